//! The part of a rule's memory that follows from the network alone, such as the precisions of belief propagation.
//!
//! It takes the same course in every trial. If that comes to rest, to the last bit, it is worked out here once,
//! and from then on counts among the fixed values. That holds only while nothing disturbs a message or the memory.

use super::network_facts::NetworkFacts;
use crate::rules::formula::scalar::NodeValues;
use crate::rules::formula::{Formula, Operation, Scope, Section, Target};

/// It is not followed for longer, or for more than this share of the run.
const MOST_ROUNDS: u64 = 40;
const SHARE_OF_RUN: u64 = 4;

#[derive(Default)]
pub struct Settled {
    /// By item of the memory.
    pub is_settled: Vec<bool>,
    /// By item of the memory, then by node or edge.
    pub values: Vec<Vec<f64>>,
    /// From this round on it stays as it is, in every outbox too.
    pub from_round: u64,
}

/// Each item of the memory that nothing but the network and other such items bears on.
fn candidates(formula: &Formula) -> Vec<bool> {
    let mut is_candidate = vec![true; formula.memory.len()];
    loop {
        let before = is_candidate.clone();
        for code in &formula.sections {
            let is_fixed = code.fixed_values(&before);
            for &(target, value) in &code.results {
                if let Some(item) = formula.item_set_by(target) {
                    is_candidate[item] &= is_fixed[value];
                }
            }
        }
        if is_candidate == before {
            return is_candidate;
        }
    }
}

impl Settled {
    /// `None` if there is no such part, or if it does not come to rest early in a run of so many `rounds`.
    pub fn of(formula: &Formula, facts: &NetworkFacts, rounds: u64) -> Option<Self> {
        let is_settled = candidates(formula);
        if !is_settled.contains(&true) {
            return None;
        }
        let mut values = vec![Vec::new(); is_settled.len()];
        for (item, variable) in
            formula.memory.iter().enumerate().filter(|&(item, _)| is_settled[item])
        {
            values[item] = vec![0.0; facts.count(variable.scope)];
        }
        let mut settled = Self { is_settled, values, from_round: 0 };
        settled.run(formula, Section::Start, facts);
        for round in 1..=MOST_ROUNDS.min(rounds / SHARE_OF_RUN) {
            let changed_in_send = settled.run(formula, Section::Send, facts);
            let changed_in_update = settled.run(formula, Section::Update, facts);
            if !changed_in_send && !changed_in_update {
                settled.from_round = round + 2;
                return Some(settled);
            }
        }
        None
    }

    /// A fixed value that is given or remembered, at a `node` or at an `edge`.
    pub fn read(
        &self,
        facts: &NetworkFacts,
        operation: Operation,
        scope: Scope,
        [node, edge]: [usize; 2],
    ) -> f64 {
        match operation {
            Operation::Given(given) => facts.given(given, node, edge),
            Operation::Memory(item) => {
                self.values[item][if scope == Scope::Edge { edge } else { node }]
            }
            _ => f64::NAN,
        }
    }

    /// Every node runs a section, and its messages arrive. Returns whether any bit changed.
    fn run(&mut self, formula: &Formula, section: Section, facts: &NetworkFacts) -> bool {
        let code = formula.code(section);
        let is_fixed = code.fixed_values(&self.is_settled);
        let mut results = code.results.clone();
        results.retain(|&(target, _)| {
            formula.item_set_by(target).is_some_and(|item| self.is_settled[item])
        });
        if results.is_empty() {
            return false;
        }
        let mut next = self.values.clone();
        let mut node_values = NodeValues::default();
        for node in 0..facts.count(Scope::Node) {
            let edges = facts.edges_in_order(node);
            node_values.compute(code, &is_fixed, edges.len(), |operation, scope, index| {
                self.read(
                    facts,
                    operation,
                    scope,
                    [node, edges.get(index).map_or(0, |&edge| edge as usize)],
                )
            });
            for &(target, value) in &results {
                let Some(item) = formula.item_set_by(target) else { continue };
                let is_message = matches!(target, Target::Message(_));
                if is_message && code.values[value].1 == Scope::Node {
                    for &edge in facts.edges_from(node) {
                        next[item][edge as usize] = node_values.get(code, value, 0);
                    }
                } else if formula.memory[item].scope == Scope::Node {
                    next[item][node] = node_values.get(code, value, 0);
                } else {
                    // Where links go both ways, the kth edge from a node leads back along the kth edge into it.
                    let first_edge = edges.iter().copied().min().unwrap_or(0);
                    for (index, &edge) in edges.iter().enumerate() {
                        let to = if is_message {
                            facts.edges_from(node)[(edge - first_edge) as usize]
                        } else {
                            edge
                        };
                        next[item][to as usize] = node_values.get(code, value, index);
                    }
                }
            }
        }
        let mut pairs = next.iter().flatten().zip(self.values.iter().flatten());
        let has_changed = pairs.any(|(new, old)| new.to_bits() != old.to_bits());
        self.values = next;
        has_changed
    }
}
