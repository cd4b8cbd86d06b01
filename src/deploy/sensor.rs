//! A node's update on what it has really heard: [`crate::node`], with neighbours and readings that may be missing.

use std::sync::Arc;

use crate::node::{Guard, Memory, Node, Value, trim_for, trimmed_range};
use crate::rules::{Rule, Update};

/// A neighbour that the node listens to.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    /// Its entry in the node's row of W.
    pub link: f64,
    /// The neighbour's own, which is applied to what it sends too.
    pub guard: Option<Guard<f64>>,
}

/// The node's entry on the diagonal of W.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Diagonal {
    Fixed(f64),
    /// That of the Laplacian rule, for the neighbours that are heard.
    Reweighed,
}

impl Diagonal {
    /// `entries` are those of the neighbours that are heard.
    pub fn beside(self, entries: impl Iterator<Item = f64>) -> f64 {
        match self {
            Self::Fixed(diagonal) => diagonal,
            Self::Reweighed => 1.0 - entries.sum::<f64>(),
        }
    }
}

/// All that the update takes from the config.
#[derive(Clone)]
pub struct Constants {
    pub sources: Vec<Source>,
    pub diagonal: Diagonal,
    pub relaxation: f64,
    pub momentum: f64,
    pub trim: usize,
    pub guard: Option<Guard<f64>>,
    pub rule: Option<Arc<dyn Rule>>,
}

pub struct Sensor {
    constants: Constants,
    pub memory: Memory<f64>,
    pub rule_memory: Vec<f64>,
}

impl Sensor {
    pub fn new(constants: Constants) -> Self {
        let rule_memory = vec![0.0; constants.rule.as_ref().map_or(0, |rule| rule.memory())];
        Self { constants, memory: Memory { output: 0.0, previous: 0.0 }, rule_memory }
    }

    /// The new output, which is finite. `heard` has an entry for each source.
    pub fn update(&mut self, reading: Option<f64>, heard: &[Option<f64>]) -> Option<f64> {
        self.forget_what_is_not_finite();
        let mut links = Vec::new();
        let mut values = Vec::new();
        for (source, value) in self.constants.sources.iter().zip(heard) {
            if let Some(value) = value.filter(|value| value.is_finite()) {
                links.push(source.link);
                values.push(guarded(value, source.guard));
            }
        }
        trim(&mut values, self.constants.trim);
        let output = match reading {
            Some(reading) => self.apply_rule(reading, &links, &values),
            None => weighted_mean(&links, &values)?,
        };
        let output = guarded(output, self.constants.guard);
        self.memory.store(output);
        output.is_finite().then_some(output)
    }

    fn forget_what_is_not_finite(&mut self) {
        let Memory { output, previous } = &mut self.memory;
        for value in self.rule_memory.iter_mut().chain([output, previous]) {
            if !value.is_finite() {
                *value = 0.0;
            }
        }
    }

    fn apply_rule(&mut self, input: f64, links: &[f64], heard: &[f64]) -> f64 {
        let Constants { diagonal, relaxation, momentum, .. } = self.constants;
        let diagonal = diagonal.beside(links.iter().copied());
        let input_weight = relaxation / diagonal;
        let own_weight = 1.0 - relaxation;
        let weights: Vec<f64> = links.iter().map(|link| -input_weight * link).collect();
        if let Some(rule) = &self.constants.rule {
            let output = self.memory.output;
            let update =
                Update { input, input_weight, output, own_weight, weights: &weights, heard };
            return rule.update(&update, &mut self.rule_memory);
        }
        let node = Node::new(input_weight, own_weight, momentum);
        let weights = weights.iter().map(|&entry| node.neighbour_weight(entry));
        node.finish(node.begin(input, &self.memory), weights.zip(heard.iter().copied()), None)
    }
}

fn guarded(value: f64, guard: Option<Guard<f64>>) -> f64 {
    guard.map_or(value, |guard| value.guarded(guard))
}

fn trim(values: &mut [f64], asked: usize) {
    let trim = trim_for(asked, values.len());
    if trim == 0 {
        return;
    }
    let mut ranks = vec![0.0; trim + 1];
    let [low, high] = trimmed_range(values.iter().copied(), &mut ranks, f64::INFINITY);
    for value in values {
        *value = value.clamp(low, high);
    }
}

/// What a node with no reading outputs, as in `track`.
fn weighted_mean(links: &[f64], values: &[f64]) -> Option<f64> {
    let total: f64 = links.iter().map(|link| link.abs()).sum();
    if total == 0.0 {
        return None;
    }
    Some(links.iter().zip(values).map(|(link, value)| link.abs() / total * value).sum())
}
