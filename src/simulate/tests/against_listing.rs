//! The general engine and the fast ones, held against the `listing` on the same draws.

use std::collections::BTreeSet;

use super::plain_trial::PlainTrial;
use crate::numerics::kernel::{Kernel, SimdLevel};
use crate::numerics::network::{System, ordering};
use crate::simulate::{Scenario, Shortcuts, Tuning};
use crate::testing::{
    cells, from_entries, generated, random, random_contracting, random_dominant, scenario, sweep,
    trial_errors,
};

const SWEEP: &str = "sweep = { delta = [0, 1e-3, 0.7], iterations = [0, 1, 2, 5, 6, 7, 20, 37] }";
const MODELS: [&str; 6] = [
    "model = 'uniform'",
    "model = 'corners'",
    "model = 'constant'",
    "model = 'sine', period = 7.5",
    "model = 'random-walk', step = 0.9",
    "model = 'gaussian'",
];
const FAULTS: [&str; 9] = [
    "faults.loss = 0.3",
    "faults = { loss = 0.3, on_loss = 'drop' }",
    "faults.corrupt = [{ round = 5, fraction = 0.3 }, { round = 5, magnitude = 2 }]",
    "faults.corrupt = [{ round = 6, kind = 'nan' }]",
    "faults.corrupt = [{ round = 5, fraction = 0.5, kind = 'bit-flip' }]",
    "faults.corrupt = [{ round = 0, kind = 'nan' }, { round = 6, fraction = 1, magnitude = 1e308 }]\nalgorithm.guard = true",
    "faults = { loss = 0.2, corrupt = [{ round = 5, fraction = 1, kind = 'bit-flip' }] }\nalgorithm.guard = true",
    "faults.loss = 0.5\nstart.range = [-1e6, 1e6]\nalgorithm.guard = true",
    "algorithm.guard = true\nstart.range = [0, 0]",
];

fn tunings() -> Vec<Tuning> {
    let kernels = [Kernel::Auto, Kernel::Sparse, Kernel::Dense];
    SimdLevel::available()
        .into_iter()
        .flat_map(|simd| kernels.map(|kernel| Tuning { kernel, simd, ..Tuning::default() }))
        .collect()
}

#[track_caller]
fn compare(system: &System, scenario: &Scenario, trials: u64, tunings: &[Tuning]) {
    let listed = |trial| {
        scenario
            .sweep
            .delta
            .iter()
            .flat_map(move |&delta| PlainTrial::new(system, scenario, trial, delta).errors())
    };
    let expected: Vec<f64> = (0..trials).flat_map(listed).collect();
    let general =
        |simd| Tuning { simd, shortcuts: Shortcuts::for_the_general_engine(), ..tunings[0] };
    let levels = if tunings.len() > 1 { SimdLevel::available() } else { vec![tunings[0].simd] };
    for tuning in tunings.iter().copied().chain(levels.into_iter().map(general)) {
        let actual = trial_errors(system, scenario, trials, tuning).concat();
        assert_eq!(actual.len(), expected.len());
        for (index, (&actual, &expected)) in actual.iter().zip(&expected).enumerate() {
            // The guard's box has a margin of 1e-9, which the plain one's lacks.
            let slack = if scenario.algorithm.guard { 1e-6 } else { 1e-11 };
            let close =
                expected.is_finite() && (actual - expected).abs() <= slack * (1.0 + expected);
            assert!(
                close || actual == expected,
                "value {index} is {actual}, not {expected}: n = {}, {tuning:?}, {scenario:?}",
                system.len()
            );
        }
    }
}

#[test]
fn every_kernel_and_instruction_set_at_awkward_sizes() {
    let scenario = scenario(SWEEP);
    let mut random = random(1);
    let mut systems = vec![
        generated("kind = 'ring', n = 13", ""),
        generated("kind = 'star', n = 9", "weights.rule = 'laplacian'\nweights.coupling = 0.2"),
        generated(
            "kind = 'complete', n = 31",
            "weights.rule = 'laplacian'\nweights.coupling = 0.1",
        ),
        generated("kind = 'unit-disc', n = 101", ""),
        generated("kind = 'unit-disc', n = 67, side = 2", "algorithm.relaxation = 0.7"),
    ];
    for (n, density, relaxation) in [
        (1, 0.0, 1.0),
        (2, 1.0, 0.5),
        (5, 0.9, 1.0),
        (7, 0.2, 1.02),
        (25, 0.7, 0.8),
        (131, 0.03, 1.0),
    ] {
        systems.push(random_dominant(&mut random, n, density, relaxation));
    }
    let mut formats = BTreeSet::new();
    for (system, trials) in systems.iter().zip([17, 1, 3, 19, 2].into_iter().cycle()) {
        compare(system, &scenario, trials, &tunings());
        formats.insert(sweep(system, &scenario, 1, Tuning::default()).simulator.format());
    }
    assert_eq!(Vec::from_iter(formats), ["dense", "equal-weight", "sliding-sum", "sparse"]);
}

#[test]
fn several_tiles_with_an_iterated_solution() {
    let scenario = scenario("sweep = { delta = 0.1, iterations = [0, 3] }");
    compare(&generated("kind = 'unit-disc', n = 1543, side = 10", ""), &scenario, 2, &tunings());
    compare(&random_dominant(&mut random(2), 775, 0.004, 0.9), &scenario, 2, &tunings());
}

#[test]
fn draws_follow_their_nodes_when_rows_are_reordered_and_split() {
    let n = 30_011_u32;
    let scattered = |i: u32| i * 7919 % n;
    let entries: Vec<_> = (0..n)
        .flat_map(|i| {
            [(i, 4.0), (i + 1, -1.0), (i + n - 1, 0.5)]
                .map(|(j, w)| (scattered(i), scattered(j % n), w))
        })
        .collect();
    let system = from_entries(n as usize, &entries, 1.0);
    assert!(ordering::for_locality(system.links()).is_some());
    let scenario = scenario(
        "sweep = { delta = 0.1, iterations = [0, 2, 4] }\nfaults.corrupt = [{ round = 3, fraction = 0.001, magnitude = 9 }]",
    );
    compare(&system, &scenario, 2, &[Tuning::default()]);
}

#[test]
fn every_input_model() {
    let system = random_dominant(&mut random(3), 9, 0.3, 1.0);
    for model in MODELS {
        compare(&system, &scenario(&format!("{SWEEP}\ninput = {{ {model} }}")), 18, &tunings());
    }
}

#[test]
fn synchronous_faults_and_the_guard() {
    let levels: Vec<Tuning> =
        tunings().into_iter().filter(|tuning| tuning.kernel == Kernel::Auto).collect();
    for (faults, relaxation) in FAULTS.iter().flat_map(|faults| [(faults, 1.0), (faults, 0.6)]) {
        compare(
            &random_dominant(&mut random(4), 11, 0.2, relaxation),
            &scenario(&format!("{SWEEP}\n{faults}")),
            17,
            &levels,
        );
    }
}

#[test]
fn asynchronous_steps_in_both_orders() {
    let mut random = random(5);
    let extras = MODELS
        .map(|model| format!("input = {{ {model} }}"))
        .into_iter()
        .chain(FAULTS.map(String::from));
    for (extra, relaxation) in extras.zip([1.0, 0.6].into_iter().cycle()) {
        for (kind, order) in ["round-robin", "random"]
            .into_iter()
            .flat_map(|kind| [(kind, "write-first"), (kind, "compute-first")])
        {
            let scenario = scenario(&format!(
                "{SWEEP}\nschedule = {{ kind = '{kind}', order = '{order}' }}\n{extra}"
            ));
            compare(
                &random_dominant(&mut random, 7, 0.25, relaxation),
                &scenario,
                3,
                &[Tuning::default()],
            );
        }
    }
}

#[test]
fn random_steps_in_long_loops() {
    for order in ["write-first", "compute-first"] {
        let scenario =
            scenario(&format!("{SWEEP}\nschedule = {{ kind = 'random', order = '{order}' }}"));
        compare(&random_dominant(&mut random(6), 17, 0.9, 1.0), &scenario, 2, &[Tuning::default()]);
    }
}

const CHANGES: [&str; 5] = [
    "faults.crash = [{ round = 2, until = 6, nodes = [1, 4] }, { round = 5, fraction = 0.3 }]",
    "faults.cut = [{ round = 0, until = 7, fraction = 0.5 }]\nfaults.crash = [{ round = 7, until = 19, nodes = [0] }]",
    "faults.crash = [{ round = 5, until = 19, nodes = [2] }]\nfaults.on_change = 'keep'\nfaults.corrupt = [{ round = 5, nodes = [2, 3] }, { round = 6, fraction = 0.5 }]",
    "faults.weight_error = 0.05",
    "faults.weight_error = 0.05\nfaults.cut = [{ round = 1, until = 6, fraction = 0.2 }]",
];
const TIMINGS: [&str; 5] = [
    "kind = 'sync'",
    "kind = 'round-robin'",
    "kind = 'round-robin', order = 'compute-first'",
    "kind = 'random'",
    "kind = 'random', order = 'compute-first'",
];

#[test]
fn changing_networks_and_weights_that_are_off() {
    let extras = [
        "",
        "faults.loss = 0.3",
        "algorithm.momentum = 0.2",
        "input = { model = 'random-walk', step = 0.5 }",
        "input.model = 'constant'",
    ];
    let systems = [
        generated("kind = 'barabasi-albert', n = 8, m = 2", ""),
        random_dominant(&mut random(31), 7, 0.3, 0.8),
    ];
    for (changes, timing) in
        CHANGES.iter().flat_map(|changes| TIMINGS.map(|timing| (changes, timing)))
    {
        let guarded = "algorithm.guard = true\nstart.range = [-50, 50]";
        for extra in
            extras.into_iter().chain((!changes.contains("weight_error")).then_some(guarded))
        {
            let scenario =
                scenario(&format!("{SWEEP}\nschedule = {{ {timing} }}\n{changes}\n{extra}"));
            for system in systems.iter() {
                compare(system, &scenario, 2, &[Tuning::default()]);
            }
        }
    }
}

#[test]
fn momentum_in_every_kernel_with_faults_and_the_guard() {
    let plain = scenario(&format!("{SWEEP}\nalgorithm.momentum = 0.3"));
    for topology in ["kind = 'ring', n = 13", "kind = 'unit-disc', n = 67, side = 2"] {
        compare(&generated(topology, ""), &plain, 17, &tunings());
    }
    let mut random = random(32);
    for (faults, timing) in FAULTS.iter().flat_map(|faults| TIMINGS.map(|timing| (faults, timing)))
    {
        let scenario = scenario(&format!(
            "{SWEEP}\nschedule = {{ {timing} }}\nalgorithm.momentum = 0.3\n{faults}"
        ));
        let relaxation = [1.0, 0.7][random.below(2)];
        compare(
            &random_dominant(&mut random, 7, 0.25, relaxation),
            &scenario,
            2,
            &[Tuning::default()],
        );
    }
}

#[test]
fn the_guard_outside_the_theorem() {
    let mut random = random(24);
    for faults in &FAULTS[5..] {
        for kind in ["sync", "random"] {
            let scenario = scenario(&format!("{SWEEP}\nschedule.kind = '{kind}'\n{faults}"));
            compare(&random_contracting(&mut random, 6, 0.9), &scenario, 3, &[Tuning::default()]);
        }
    }
}

#[test]
fn more_deltas_than_one_asynchronous_pass_holds() {
    let keys = "sweep = { delta = { points = 17 }, iterations = [3, 9] }\nschedule.kind = 'random'";
    compare(
        &generated("kind = 'path', n = 4", ""),
        &scenario(&format!("{keys}\n{}", FAULTS[4])),
        2,
        &[Tuning::default()],
    );
}

#[test]
fn atomic_steps_are_counted() {
    let system = generated("kind = 'star', n = 5", "");
    let scenario = scenario("sweep = { delta = 0, iterations = 9 }\nschedule.kind = 'random'");
    let steps = |trial| {
        let mut plain = PlainTrial::new(&system, &scenario, trial, 0.0);
        plain.errors();
        plain.steps as f64
    };
    assert_ne!(steps(0), steps(1), "each trial has its own schedule");
    assert_eq!(cells(&system, &scenario, 2)[0].atomic_steps, Some((steps(0) + steps(1)) / 2.0));
}
