//! Work that is left out, held against runs that do it all.

use crate::base::error::Result;
use crate::numerics::network::System;
use crate::simulate::{Observer, Plan, Process, Sample, Scenario, Simulator, Tuning, Workspace};
use crate::testing::{
    assert_close, generated, random, random_contracting, random_dominant, scenario, site, sweep,
    trial_errors,
};

const LATE: &str = "sweep = { delta = [1e-9, 1], iterations = [3, 4000, 4001, 9000] }";

#[derive(Default)]
struct Witness {
    errors: Vec<f64>,
    steps: Vec<u64>,
    rounds_run: u64,
    progress: Vec<f64>,
}

impl Witness {
    #[track_caller]
    fn assert_same_as(&self, full: &Self) {
        assert_eq!((&self.steps, self.errors.len()), (&full.steps, full.errors.len()));
        for (&own, &full) in self.errors.iter().zip(&full.errors) {
            assert_close(own, full, 1e-12);
        }
    }
}

impl Observer for Witness {
    fn sample(&mut self, sample: &Sample) {
        self.errors.extend(sample.errors.iter().flat_map(|lanes| lanes.0));
        self.steps.push(sample.steps);
    }

    fn got_to(&mut self, rounds: f64) -> Result<()> {
        self.progress.push(rounds);
        Ok(())
    }

    fn round_done(&mut self, round: u64, _: &dyn Process) -> Result<()> {
        self.rounds_run += u64::from(round > 0);
        Ok(())
    }
}

fn plan<'a>(system: &'a System, scenario: &'a Scenario) -> Plan<'a> {
    Plan::new(site(system), scenario, Tuning::default()).unwrap()
}

fn watch(plan: Plan) -> Witness {
    watch_from(0, plan)
}

fn watch_from(trial: u64, plan: Plan) -> Witness {
    let trials = trial..trial + plan.block_size();
    let mut witness = Witness::default();
    Simulator::new(plan, false)
        .unwrap()
        .run(trials, &mut Workspace::default(), &mut witness)
        .unwrap();
    witness
}

#[test]
fn skipping_forgotten_rounds_changes_only_rounding() {
    let systems = [
        generated("kind = 'ring', n = 13", ""),
        generated("kind = 'unit-disc', n = 40, side = 2", ""),
        random_dominant(&mut random(41), 9, 0.4, 0.7),
    ];
    let variants = [
        "",
        "schedule.kind = 'round-robin'",
        "schedule = { kind = 'round-robin', order = 'compute-first' }",
        "input = { model = 'sine', period = 7.5 }",
        "input.model = 'gaussian'",
        "faults.weight_error = 0.01",
        "faults.corrupt = [{ round = 3995 }, { round = 5000 }]",
        "faults.corrupt = [{ round = 3995, kind = 'nan' }]\nalgorithm.guard = true",
        "faults.crash = [{ round = 3990, until = 6000, nodes = [2] }]",
    ];
    for (system, variant) in systems.iter().flat_map(|system| variants.map(|keys| (system, keys))) {
        let scenario = scenario(&format!("{LATE}\n{variant}"));
        let short = watch(plan(system, &scenario));
        let full = watch(plan(system, &scenario).traced());
        assert_eq!(full.rounds_run, 9000);
        let never_recovers = variant.contains("crash");
        assert!(short.rounds_run < if never_recovers { 9000 } else { 4500 }, "{variant}");
        short.assert_same_as(&full);
    }
}

#[test]
fn a_random_schedule_counts_the_steps_of_forgotten_rounds() {
    let sweep = "sweep = { delta = [1e-9, 1], iterations = [3, 500, 501, 560, 1200] }";
    let variants = [
        "schedule.kind = 'random'",
        "schedule = { kind = 'random', order = 'compute-first' }\ninput.model = 'sine'",
        "schedule.kind = 'stragglers'\ninput.model = 'gaussian'",
        "schedule.kind = 'random'\nfaults.corrupt = [{ round = 495 }, { round = 700 }]",
        "schedule.kind = 'random'\nfaults.cut = [{ round = 490, until = 800, fraction = 0.1 }]",
    ];
    let networks =
        ["kind = 'ring', n = 3", "kind = 'ring', n = 13", "kind = 'unit-disc', n = 20, side = 4"];
    for (network, variant) in
        networks.iter().flat_map(|network| variants.map(|keys| (network, keys)))
    {
        let system = generated(network, "");
        let scenario = scenario(&format!("{sweep}\n{variant}"));
        for trial in 0..4 {
            let [short, full] = [plan(&system, &scenario), plan(&system, &scenario).traced()]
                .map(|plan| watch_from(trial, plan));
            assert!(short.rounds_run < 1000 && full.rounds_run == 1200, "{network}, {variant}");
            short.assert_same_as(&full);
        }
    }
    // With weights of both signs, a run from 1 bounds nothing.
    let signed = random_dominant(&mut random(44), 9, 0.4, 1.0);
    let scenario = scenario(&format!("{sweep}\n{}", variants[0]));
    assert_eq!(watch(plan(&signed, &scenario)).rounds_run, 1200);
}

#[test]
fn no_round_is_skipped_without_a_proof() {
    let ring = generated("kind = 'ring', n = 13", "");
    for variant in [
        "algorithm.momentum = 0.1",
        "faults.loss = 0.1",
        "input.model = 'random-walk'",
        "faults.corrupt = [{ round = 1, kind = 'nan' }]",
    ] {
        let scenario = scenario(&format!("{LATE}\n{variant}"));
        assert_eq!(watch(plan(&ring, &scenario)).rounds_run, 9000, "{variant}");
    }
    // ‖B‖ > 1 here, so a small remainder of the start might grow again.
    let lopsided = random_contracting(&mut random(42), 6, 1.0);
    let scenario = scenario(LATE);
    let short = watch(plan(&lopsided, &scenario));
    let full = watch(plan(&lopsided, &scenario).traced());
    short.assert_same_as(&full);
}

/// A loss too small ever to happen makes the adversary take its steps one by one.
#[test]
fn the_adversary_of_whole_loops_makes_the_choices_of_single_steps() {
    let keys =
        "sweep = { delta = [0, 0.3], iterations = [1, 2, 9, 30] }\nschedule.kind = 'adversarial'";
    let mut random = random(43);
    for (n, density, relaxation) in [(2, 1.0, 1.0), (9, 0.1, 1.0), (9, 0.4, 0.7), (25, 0.3, 1.0)] {
        let system = random_dominant(&mut random, n, density, relaxation);
        for faults in ["", "faults.corrupt = [{ round = 5, fraction = 0.3 }]"] {
            let [whole, single] = ["", "faults.loss = 1e-300"].map(|loss| {
                trial_errors(
                    &system,
                    &scenario(&format!("{keys}\n{faults}\n{loss}")),
                    3,
                    Tuning::default(),
                )
            });
            assert_eq!(whole, single);
        }
    }
}

#[test]
fn a_long_round_reports_progress_on_the_way() {
    let star =
        generated("kind = 'star', n = 2200", "weights = { rule = 'laplacian', coupling = 1e-4 }");
    let scenario = scenario("sweep = { delta = 1, iterations = 1 }\nschedule.kind = 'random'");
    let progress = watch(plan(&star, &scenario)).progress;
    // The hub's 4,398 steps come one in 2,200, so 2²² steps are about 0.43 of the round.
    assert_close(progress[1], 0.43, 0.1);
    assert!(progress.is_sorted() && progress.last() == Some(&1.0), "{progress:?}");
}

/// Checkpoints of round-robin runs may hold any number of trials, not only whole blocks.
#[test]
fn round_robin_goes_on_from_the_middle_of_a_block() {
    let ring = generated("kind = 'ring', n = 13", "");
    let scenario =
        scenario("sweep = { delta = 0.1, iterations = 9 }\nschedule.kind = 'round-robin'");
    let [first, all] = [5, 40].map(|trials| sweep(&ring, &scenario, trials, Tuning::default()));
    let mut resumed = first.run_whole(&()).unwrap();
    let whole = all.run_whole(&()).unwrap();
    all.run(&mut resumed, &(), &mut ()).unwrap();
    assert_eq!((resumed.trials, resumed.cells[0].max), (40, whole.cells[0].max));
    assert_close(resumed.cells[0].mean, whole.cells[0].mean, 1e-14);
}
