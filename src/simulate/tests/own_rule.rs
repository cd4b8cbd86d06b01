//! A user's rule, held against the paper's and against hand calculation.

use std::sync::Arc;

use crate::experiment::config::Design;
use crate::experiment::study::{RunOptions, RunPlan};
use crate::{Rule, Study, Update};

struct Sum(&'static str);

impl Rule for Sum {
    fn name(&self) -> &str {
        self.0
    }

    fn update(&self, node: &Update, _: &mut [f64]) -> f64 {
        let heard: f64 = node.weights.iter().zip(node.heard).map(|(w, x)| w * x).sum();
        node.input_weight * node.input + node.own_weight * node.output + heard
    }
}

/// Its output is its second number, which it then raises by 1.
struct Counter;

impl Rule for Counter {
    fn name(&self) -> &str {
        "counter"
    }

    fn memory(&self) -> usize {
        2
    }

    fn update(&self, _: &Update, memory: &mut [f64]) -> f64 {
        memory[1] += 1.0;
        memory[1] - 1.0
    }
}

#[test]
fn the_papers_sum_as_a_rule_gives_the_papers_errors() {
    let study = Study::parse(
        "trials = 3
        topology = { kind = 'barabasi-albert', n = 9, m = 3 }
        sweep = { delta = [0, 0.2], iterations = [1, 7, 25] }
        messages.delay = [0, 1]
        faults = { loss = 0.2, corrupt = [{ round = 3, magnitude = 5 }], crash = [{ round = 5, until = 9, nodes = [2] }] }
        [vary]
        'schedule.kind' = ['sync', 'round-robin', 'random', 'stragglers']
        'schedule.order' = ['write-first', 'compute-first']
        algorithm = [{ relaxation = 0.7 }, { guard = true }, { trim = 1 }]",
    )
    .unwrap();
    for (own, built_in) in study.run_with(Sum("sum")).unwrap().iter().zip(study.run().unwrap()) {
        assert!((own.cell.error_mean - built_in.cell.error_mean).abs() < 1e-10, "{own:?}");
    }
}

#[test]
fn memory_starts_arbitrary_is_corrupted_and_outlasts_a_change() {
    for schedule in ["sync", "round-robin"] {
        let study = Study::parse(&format!(
            "trials = 2
            topology = {{ kind = 'ring', n = 4 }}
            schedule.kind = '{schedule}'
            input.center = 0
            start.range = 50
            sweep = {{ delta = 0, iterations = [1, 4, 8] }}
            faults.cut = [{{ round = 2, edges = [[0, 1]] }}]
            faults.corrupt = [{{ round = 5, fraction = 1, magnitude = 0 }}]"
        ));
        let rows = study.unwrap().run_with(Counter).unwrap();
        assert_eq!(Vec::from_iter(rows.iter().map(|row| row.cell.error_mean)), [50.0, 53.0, 2.0]);
        assert!(rows.iter().all(|row| row.cell.bound.is_none() && row.cell.violations.is_none()));
    }
}

#[test]
fn stored_results_tell_rules_apart() {
    let stored = |name: &'static str, study: &str| {
        let design =
            Design::parse(&format!("topology = {{ kind = 'ring', n = 4 }}\n{study}")).unwrap();
        let design = design.with_rule(Arc::new(Sum(name))).unwrap();
        RunPlan::of(&design, RunOptions::default(), |_| Ok(())).unwrap().meta
    };
    let studies = [
        "",
        "vary = { seed = [1, 2] }",
        "vary = { algorithm = [{ trim = 0 }, { trim = 1 }] }",
        "case = [{ name = 'a', algorithm = { guard = true } }]",
    ];
    for study in studies {
        let one = stored("one", study);
        assert!(one.difference(&stored("two", study)).is_some(), "{study}");
        assert!(one.difference(&stored("one", study)).is_none());
        assert_eq!(one.design().unwrap().points[0].scenario.rule.as_ref().unwrap().name, "one");
    }
}

#[test]
fn a_rust_rule_wins_over_a_shipped_one_of_its_name() {
    let config =
        "trials = 2\ntopology = { kind = 'ring', n = 5 }\nsweep = { delta = 0, iterations = 3 }";
    let built_in = Study::parse(config).unwrap().run().unwrap();
    let study = Study::parse(&format!("{config}\nalgorithm.rule = 'consensus'")).unwrap();
    let own = study.run_with(Sum("consensus")).unwrap();
    assert!((own[0].cell.error_mean - built_in[0].cell.error_mean).abs() < 1e-12);
}
