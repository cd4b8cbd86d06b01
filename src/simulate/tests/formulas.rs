//! The vectorised evaluator against the scalar one, which here runs a plain trial one node at a time.

use std::collections::BTreeMap;

use super::random_formula::random_rule;
use crate::base::random::{Purpose, Stream, edge_salt, further_salt, salt};
use crate::numerics::kernel::SimdLevel;
use crate::numerics::network::System;
use crate::rules::formula::scalar::NodeValues;
use crate::rules::formula::{Formula, Given, Operation, Scope, Section, Target};
use crate::simulate::{Scenario, Shortcuts, Tuning};
use crate::testing::{generated, random, scenario, trial_errors};

struct PlainTrial<'a> {
    system: &'a System,
    scenario: &'a Scenario,
    formula: &'a Formula,
    trial: u64,
    delta: f64,
    round: u64,
    /// By node, item of the memory and edge.
    memory: Vec<Vec<Vec<f64>>>,
    /// The messages that have come and are still unread, by reader and writer.
    mail: BTreeMap<(usize, usize), Vec<f64>>,
    /// By node and edge.
    fresh: Vec<Vec<f64>>,
}

impl PlainTrial<'_> {
    fn neighbours(&self, node: usize) -> Vec<(usize, f64)> {
        self.system.links().row(node).collect()
    }

    fn draw(&self, purpose: Purpose, salt: u32) -> f64 {
        Stream::new(self.scenario.seed, self.trial, purpose).key(self.round).signed(salt)
    }

    fn read(&self, node: usize, operation: Operation, scope: Scope, edge: usize) -> f64 {
        let neighbours = self.neighbours(node);
        let diagonal = self.system.diagonal()[node];
        let mut own_salt = salt(node as u32);
        if scope == Scope::Edge {
            own_salt = edge_salt(own_salt, salt(neighbours[edge].0 as u32));
        }
        let draw = |place| self.draw(Purpose::Formula, further_salt(own_salt, place));
        match operation {
            Operation::Memory(index) => self.memory[node][index][edge],
            Operation::Arbitrary(place) => draw(place),
            Operation::Random(place) => draw(place) * 0.5 + 0.5,
            Operation::Given(Given::Input) => {
                self.draw(Purpose::Input, own_salt) * self.delta + 0.0
            }
            Operation::Given(Given::Round) => self.round as f64,
            Operation::Given(Given::Nodes) => self.system.len() as f64,
            Operation::Given(Given::Diagonal) => diagonal,
            Operation::Given(Given::InputWeight) => 1.0 / diagonal,
            Operation::Given(Given::Degree | Given::OutDegree) => neighbours.len() as f64,
            Operation::Given(Given::Fresh) => self.fresh[node][edge],
            Operation::Given(Given::Entry) => neighbours[edge].1,
            Operation::Given(Given::Weight) => -neighbours[edge].1 / diagonal,
            Operation::Given(Given::TheirDegree) => {
                self.neighbours(neighbours[edge].0).len() as f64
            }
            _ => unreachable!(),
        }
    }

    /// Returns the output, if that is the section.
    fn run(&mut self, node: usize, section: Section) -> f64 {
        let code = self.formula.code(section);
        let neighbours = self.neighbours(node);
        let mut values = NodeValues::default();
        let read = |operation, scope, edge| self.read(node, operation, scope, edge);
        values.compute(code, &vec![true; code.values.len()], neighbours.len(), read);
        let result = |wanted: Target, edge: usize| {
            let (_, value) = code.results.iter().find(|(target, _)| *target == wanted)?;
            Some(values.get(code, *value, edge))
        };
        for (index, variable) in self.formula.memory.iter().enumerate() {
            let count = if variable.scope == Scope::Edge { neighbours.len() } else { 1 };
            if let Some(new) = (0..count).map(|edge| result(Target::Memory(index), edge)).collect()
            {
                self.memory[node][index] = new;
            }
        }
        for (edge, &(reader, _)) in neighbours.iter().enumerate() {
            let loss_salt = edge_salt(salt(reader as u32), salt(node as u32));
            let is_lost =
                self.draw(Purpose::Loss, loss_salt) < 2.0 * self.scenario.faults.loss - 1.0;
            if section == Section::Send && result(Target::Sends, edge) != Some(0.0) && !is_lost {
                let numbers = 0..self.formula.heard.len();
                let message = numbers.filter_map(|number| result(Target::Message(number), edge));
                self.mail.insert((reader, node), message.collect());
            }
        }
        result(Target::Output, 0).unwrap_or(f64::NAN)
    }

    fn update(&mut self, node: usize) {
        for (edge, (writer, _)) in self.neighbours(node).into_iter().enumerate() {
            let message = self.mail.remove(&(node, writer));
            self.fresh[node][edge] = f64::from(message.is_some());
            for (&index, number) in self.formula.heard.iter().zip(message.unwrap_or_default()) {
                self.memory[node][index][edge] = number;
            }
        }
        self.run(node, Section::Update);
        self.fresh[node].fill(0.0);
    }

    fn errors(mut self) -> Vec<f64> {
        let nodes = 0..self.system.len();
        let mut errors = Vec::new();
        for node in nodes.clone() {
            self.run(node, Section::Start);
        }
        for round in 1..=self.scenario.sweep.last_round() {
            self.round = round;
            let is_synchronous = self.scenario.schedule.is_synchronous();
            for node in nodes.clone() {
                self.run(node, Section::Send);
                if !is_synchronous {
                    self.update(node);
                }
            }
            let mut error: f64 = 0.0;
            for node in nodes.clone() {
                if is_synchronous {
                    self.update(node);
                }
                error = error.max(self.run(node, Section::Output).abs());
            }
            errors.push(error);
        }
        errors
    }
}

fn plain_errors(system: &System, scenario: &Scenario, trial: u64) -> Vec<f64> {
    let formula = scenario.formula().unwrap();
    let degrees = (0..system.len()).map(|node| system.links().span(node).len());
    let at_delta = |&delta: &f64| PlainTrial {
        system,
        scenario,
        formula,
        trial,
        delta,
        round: 0,
        memory: vec![vec![Vec::new(); formula.memory.len()]; system.len()],
        mail: BTreeMap::new(),
        fresh: degrees.clone().map(|degree| vec![0.0; degree]).collect(),
    };
    scenario.sweep.delta.iter().map(at_delta).flat_map(PlainTrial::errors).collect()
}

#[test]
fn random_formulas_give_the_bits_of_the_scalar_evaluator() {
    let systems = [
        generated("kind = 'erdos-renyi', n = 9, p = 0.25", "weights.rule = 'laplacian'"),
        generated("kind = 'barabasi-albert', n = 14, m = 3", ""),
        generated("kind = 'ring', n = 40", ""),
    ];
    let mut random = random(11);
    for case in 0..240 {
        let system = &systems[case % 3];
        let schedule = if case % 4 == 3 { "round-robin" } else { "sync" };
        let loss = if case % 5 < 2 { 0.3 } else { 0.0 };
        let rule = random_rule(&mut random);
        let scenario = scenario(&format!(
            "input.center = 0\nsweep = {{ delta = [0, 1], iterations = [1, 2, 3] }}
            schedule.kind = '{schedule}'\nfaults.loss = {loss}\n{rule}"
        ));
        let expected = [0, 17].map(|trial| plain_errors(system, &scenario, trial));
        for simd in SimdLevel::available() {
            let errors = trial_errors(system, &scenario, 18, Tuning { simd, ..Tuning::default() });
            assert_eq!([&errors[0], &errors[17]], expected.each_ref(), "{case} {simd:?}\n{rule}");
        }
    }
}

#[test]
fn a_hub_is_ordered_as_a_small_node_is() {
    let system = generated("kind = 'star', n = 150", "");
    let scenario = scenario(
        "input.center = 0\nsweep = { delta = 1, iterations = [1, 2] }
        [rule]\ngoal = 'input'\nstart = 'x = input; heard.x = 0'\nsend = 'message.x = floor(9 * x)'
        update = 'x = input + median(heard.x) + sum(heard.x * (rank(heard.x) % 7))'",
    );
    let errors = trial_errors(&system, &scenario, 1, Tuning::default());
    assert_eq!(errors[0], plain_errors(&system, &scenario, 0));
}

#[test]
fn the_papers_rule_as_a_formula_gives_the_built_in_errors() {
    let system = generated("kind = 'barabasi-albert', n = 11, m = 2", "");
    let settings = [
        "",
        "faults.loss = 0.3",
        "faults = { loss = 0.3, burst = 3 }",
        "messages.delay = 2",
        "messages.noise = 0.01",
        "messages = { bits = 5, range = [-1, 2], rounding = 'stochastic' }",
        "faults.liar = [{ round = 2, until = 9, nodes = [3], magnitude = 4 }]",
        "faults.cut = [{ round = 4, fraction = 0.3 }]",
        "faults.crash = [{ round = 4, nodes = [0] }]",
        "faults = { weight_error = 0.1, crash = [{ round = 4, nodes = [0] }] }",
        "input = { model = 'sine', drift = 0.01, jump = [{ round = 3, size = 1, nodes = [2] }] }",
    ];
    for kind in ["sync", "round-robin", "random", "stragglers", "adversarial"] {
        for order in ["write-first", "compute-first"] {
            for setting in settings {
                // The adversary then drives the built-in rule from where it would rest, and a formula from u.
                if kind == "adversarial" && setting.contains("weight_error") {
                    continue;
                }
                // With steady inputs errors tie, and rounding then decides whom the adversary picks.
                let least = if kind == "adversarial" { 0.01 } else { 0.0 };
                let errors = |rule: &str| {
                    let scenario = scenario(&format!(
                        "sweep = {{ delta = [{least}, 0.1], iterations = [0, 1, 5, 14] }}\nstart.range = 0.7
                        schedule = {{ kind = '{kind}', order = '{order}' }}\nalgorithm.rule = '{rule}'\n{setting}"
                    ));
                    trial_errors(&system, &scenario, 2, Tuning::default()).concat()
                };
                for (ours, built_in) in errors("jacobi-formula").into_iter().zip(errors("jacobi")) {
                    assert!(
                        (ours - built_in).abs() < 1e-12,
                        "{kind} {order} {setting}: {ours} {built_in}"
                    );
                }
            }
        }
    }
}

#[test]
fn memory_that_settles_changes_no_bit() {
    let rules = [
        "algorithm.rule = 'gabp'".to_owned(),
        // The highest degree spreads, and a count stops.
        "[rule]\nstart = 'x = input; most = degree; age = 0; heard.most = 0; heard.x = 0; kept = weight'
        send = 'message.most = most; message.x = x'
        update = ['most = max(most, max(heard.most)); age = min(age + 1, 9); kept = min(2 * kept, 1)',
        'x = x + sum(kept * (heard.x - x)) / (most + age) + input / 100']"
            .to_owned(),
    ];
    for topology in
        ["kind = 'barabasi-albert', n = 30, m = 4", "kind = 'erdos-renyi', n = 900, p = 0.004"]
    {
        let system = generated(topology, "");
        for rule in &rules {
            for fault in ["", "faults.corrupt = [{ round = 60, fraction = 0.5, magnitude = 0.1 }]"]
            {
                let scenario = scenario(&format!(
                    "sweep = {{ delta = 0.1, iterations = [1, 9, 10, 11, 12, 13, 14, 15, 20, 61, 160] }}\n{fault}\n{rule}"
                ));
                let plain =
                    Tuning { shortcuts: Shortcuts::for_the_general_engine(), ..Tuning::default() };
                assert_eq!(
                    trial_errors(&system, &scenario, 2, Tuning::default()),
                    trial_errors(&system, &scenario, 2, plain)
                );
            }
        }
    }
}
