//! Every shortcut, held against the general engine in all that a run reports.

use std::collections::BTreeSet;

use crate::numerics::network::System;
use crate::simulate::shortcuts::Shortcut;
use crate::simulate::{Scenario, Shortcuts, Tuning};
use crate::testing::{generated, random, random_dominant, scenario, sweep};

const SCHEDULES: [&str; 8] = [
    "kind = 'sync'",
    "kind = 'round-robin'",
    "kind = 'round-robin', order = 'compute-first'",
    "kind = 'random'",
    "kind = 'random', order = 'compute-first'",
    "kind = 'stragglers'",
    "kind = 'adversarial'",
    "kind = 'adversarial', order = 'compute-first'",
];
const FEATURES: [&str; 12] = [
    "",
    "faults.loss = 0.3",
    "faults = { loss = 0.2, weight_error = 0.02, corrupt = [{ round = 40, magnitude = 9 }] }",
    "measure.settle = true\nfaults.cut = [{ round = 41, fraction = 0.3 }]",
    "faults = { loss = 0.1, on_loss = 'drop' }",
    "algorithm.momentum = 0.1\ninput.model = 'sine'",
    "faults.corrupt = [{ round = 40, fraction = 0.4, magnitude = 50 }]",
    "faults.corrupt = [{ round = 40, kind = 'nan' }]\nalgorithm.guard = true",
    "faults.corrupt = [{ round = 40, kind = 'bit-flip' }]\nalgorithm.guard = true",
    "faults.crash = [{ round = 40, until = 90, nodes = [2] }]\nalgorithm.guard = true",
    "faults.weight_error = 0.01\nmeasure.norm = 'rms'\nmeasure.relative = true",
    "input.model = 'random-walk'\nstart.range = [-99, 99]\nalgorithm.guard = true",
];

/// The engine's name, and every number of the tally.
fn report(system: &System, scenario: &Scenario, shortcuts: Shortcuts) -> (&'static str, Vec<f64>) {
    let sweep = sweep(system, scenario, 3, Tuning { shortcuts, ..Tuning::default() });
    let tally = sweep.run_whole(&()).unwrap();
    let mut numbers = Vec::new();
    for cell in &tally.cells {
        numbers.extend([cell.mean, cell.max, cell.bound, cell.violations as f64, cell.steps]);
    }
    numbers.extend(tally.within.iter().map(|&count| count as f64));
    let times = serde_json::to_value((&tally.recoveries, &tally.arrivals, &tally.settlings))
        .unwrap()
        .to_string();
    numbers.extend(times.split(|c: char| !c.is_ascii_digit()).flat_map(str::parse::<f64>));
    (sweep.simulator.format(), numbers)
}

#[test]
fn the_fast_engines_report_what_the_general_one_does() {
    let systems =
        [generated("kind = 'ring', n = 7", ""), random_dominant(&mut random(50), 8, 0.5, 0.9)];
    let mut engines = BTreeSet::new();
    for system in &systems {
        for schedule in SCHEDULES {
            for feature in FEATURES {
                let scenario = scenario(&format!(
                    "sweep = {{ delta = [1e-5, 0.01, 1], iterations = [2, 41, 45, 95, 400] }}\n\
                     measure.tolerance = 0.003\nschedule = {{ {schedule} }}\n{feature}"
                ));
                let (engine, fast) = report(system, &scenario, Shortcuts::ALL);
                let (name, general) =
                    report(system, &scenario, Shortcuts::for_the_general_engine());
                assert_eq!((name, fast.len()), ("general", general.len()));
                engines.insert(engine);
                for (fast, general) in fast.into_iter().zip(general) {
                    assert!(
                        fast == general || (fast - general).abs() <= 1e-9 * general.abs(),
                        "{fast} is not {general}: {schedule}, {feature}"
                    );
                }
            }
        }
    }
    for engine in ["batched", "equal-weight", "general", "lossy", "round-robin", "whole-loop"] {
        assert!(engines.contains(engine), "{engine} is not among {engines:?}");
    }
}

#[test]
fn rounds_in_place_give_the_very_same_numbers() {
    let system = random_dominant(&mut random(51), 8, 0.5, 0.9);
    let events = [
        "",
        "algorithm.relaxation = 0.8\ninput.model = 'random-walk'",
        "faults.corrupt = [{ round = 30, kind = 'nan' }, { round = 71, magnitude = 50 }]",
        "faults.crash = [{ round = 40, until = 90, nodes = [2] }]",
    ];
    for event in events {
        let scenario = scenario(&format!(
            "sweep = {{ delta = [0, 0.01, 1], iterations = [2, 3, 6, 10, 45, 96, 400] }}
            algorithm.guard = true\nalgorithm.momentum = 0.4\nstart.range = [-99, 99]\n{event}"
        ));
        assert!(scenario.allows(Shortcut::InPlace), "{event}");
        let in_place = report(&system, &scenario, Shortcuts::ALL);
        let copied = report(&system, &scenario, Shortcuts::ALL.without(Shortcut::InPlace));
        assert_eq!(format!("{in_place:?}"), format!("{copied:?}"), "{event}");
    }
}

#[test]
fn a_feature_keeps_only_the_shortcuts_that_it_lists() {
    let allows =
        |keys: &str, shortcut| Shortcuts::ALL.that_hold_for(&scenario(keys)).allow(shortcut);
    assert!(allows("", Shortcut::Bounds) && allows("algorithm.guard = true", Shortcut::Skipping));
    assert!(allows("faults.loss = 0.1", Shortcut::FastRounds));
    assert!(!allows("faults.loss = 0.1", Shortcut::Bounds));
    assert!(!allows("algorithm = { guard = true, momentum = 0.1 }", Shortcut::FastRounds));
}
