//! A node that runs a formula, with the evaluator that the simulator is tested against.
//!
//! A neighbour that is not heard, or does not run the rule, has no edge. An edge that comes back has the values
//! that `start` gives it. A node with no reading runs nothing, and begins again with `start`, as after a crash.

use std::sync::Arc;

use super::sensor::{Constants, Diagonal};
use super::wire::Fingerprint;
use crate::base::random::{Purpose, Sequence, Stream};
use crate::rules::formula::scalar::NodeValues;
use crate::rules::formula::{Formula, Given, Operation, Scope, Section, Target};
use crate::simulate::Interval;

/// All that a formula takes from the config, beside the weights.
#[derive(Clone)]
pub struct FormulaSetup {
    pub formula: Arc<Formula>,
    pub fingerprint: Fingerprint,
    pub nodes: usize,
    pub start_range: Interval,
    /// For each neighbour, whether it listens to this node.
    pub is_reader: Vec<bool>,
}

/// What is known of a neighbour at the end of a period.
#[derive(Default)]
pub struct Heard {
    /// `None` unless it is heard, and runs the rule.
    pub degree: Option<u64>,
    /// The newest message that `update` has not seen.
    pub mail: Option<Vec<f64>>,
}

pub struct FormulaNode {
    pub setup: FormulaSetup,
    /// Each source's entry in W.
    entries: Vec<f64>,
    diagonal: Diagonal,
    /// `None` while it does not run.
    input: Option<f64>,
    round: u64,
    /// The sources that have an edge now, ascending.
    edges: Vec<usize>,
    /// By item: one number, or one for each source.
    memory: Vec<Vec<f64>>,
    /// By neighbour. The sources come first.
    degrees: Vec<Option<u64>>,
    has_ever_run: Vec<bool>,
    is_fresh: Vec<bool>,
    draws: Sequence,
}

impl FormulaNode {
    /// `seed` is that of `arbitrary()` and `random()`.
    pub fn new(setup: FormulaSetup, constants: &Constants, seed: u64) -> Self {
        let neighbours = setup.is_reader.len();
        Self {
            entries: constants.sources.iter().map(|source| source.link).collect(),
            diagonal: constants.diagonal,
            input: None,
            round: 0,
            edges: Vec::new(),
            memory: vec![vec![0.0; constants.sources.len().max(1)]; setup.formula.memory.len()],
            degrees: vec![None; neighbours],
            has_ever_run: vec![false; neighbours],
            is_fresh: vec![false; neighbours],
            draws: Stream::new(seed, 0, Purpose::Formula).sequence(),
            setup,
        }
    }

    /// `None` while it does not run.
    pub fn degree(&self) -> Option<u64> {
        self.input.map(|_| self.edges.len() as u64)
    }

    /// Begins a round. Returns the numbers for each neighbour, which are none if it is sent nothing.
    pub fn send(&mut self) -> Vec<Vec<f64>> {
        let mut messages = vec![Vec::new(); self.degrees.len()];
        if self.input.is_none() {
            return messages;
        }
        self.round += 1;
        let values = self.run(Section::Send);
        let code = self.setup.formula.code(Section::Send);
        for (neighbour, message) in messages.iter_mut().enumerate() {
            let edge = self.edges.binary_search(&neighbour).ok();
            let result = |wanted: Target| {
                let &(_, value) = code.results.iter().find(|(target, _)| *target == wanted)?;
                let edge = if code.values[value].1 == Scope::Edge { edge } else { Some(0) };
                Some(edge.map(|edge| values.get(code, value, edge)))
            };
            let sends =
                result(Target::Sends).unwrap_or(Some(1.0)).is_some_and(|sends| sends != 0.0);
            if sends && self.setup.is_reader[neighbour] {
                let numbers = (0..self.setup.formula.heard.len())
                    .map(|number| result(Target::Message(number))?);
                *message = numbers.collect::<Option<_>>().unwrap_or_default();
            }
        }
        messages
    }

    /// Ends a round, and returns the output. `heard` has an entry for each neighbour.
    pub fn update(&mut self, reading: Option<f64>, heard: Vec<Heard>) -> Option<f64> {
        let was_running = self.input.is_some();
        self.input = reading;
        for (neighbour, Heard { degree, .. }) in heard.iter().enumerate() {
            self.degrees[neighbour] = *degree;
            self.has_ever_run[neighbour] |= degree.is_some();
        }
        reading?;
        if was_running {
            self.follow_the_network();
            self.take_mail(heard);
            self.run(Section::Update);
            self.is_fresh.fill(false);
        } else {
            self.round = 0;
            self.edges = (0..self.entries.len()).collect();
            self.run(Section::Start);
            self.follow_the_network();
        }
        let values = self.run(Section::Output);
        let code = self.setup.formula.code(Section::Output);
        code.results.first().map(|&(_, output)| values.get(code, output, 0))
    }

    /// Drops the edges of sources that are gone, and starts those of sources that are back.
    fn follow_the_network(&mut self) {
        let live =
            (0..self.entries.len()).filter(|&source| self.degrees[source].is_some()).collect();
        let before = std::mem::replace(&mut self.edges, live);
        let new: Vec<usize> =
            self.edges.iter().copied().filter(|source| !before.contains(source)).collect();
        if new.is_empty() {
            return;
        }
        let kept = self.memory.clone();
        self.run(Section::Start);
        let started = std::mem::replace(&mut self.memory, kept);
        for (item, variable) in self.setup.formula.memory.iter().enumerate() {
            if variable.scope == Scope::Edge {
                for &source in &new {
                    self.memory[item][source] = started[item][source];
                }
            }
        }
    }

    fn take_mail(&mut self, heard: Vec<Heard>) {
        for (source, Heard { mail, .. }) in heard.into_iter().enumerate().take(self.entries.len()) {
            self.is_fresh[source] = mail.is_some();
            for (&item, number) in self.setup.formula.heard.iter().zip(mail.unwrap_or_default()) {
                self.memory[item][source] = number;
            }
        }
    }

    /// Stores what the section leaves in the memory, and returns all its values.
    fn run(&mut self, section: Section) -> NodeValues {
        let formula = Arc::clone(&self.setup.formula);
        let code = formula.code(section);
        let mut values = NodeValues::default();
        let mut draws = self.draws.clone();
        let read = |operation, scope, edge: usize| {
            let source = if scope == Scope::Edge { self.edges[edge] } else { 0 };
            let Interval(low, high) = self.setup.start_range;
            match operation {
                Operation::Memory(item) => self.memory[item][source],
                Operation::Given(given) => self.given(given, source, section),
                Operation::Arbitrary(_) => low + (high - low) * draws.unit(),
                _ => draws.unit(),
            }
        };
        values.compute(code, &vec![true; code.values.len()], self.edges.len(), read);
        self.draws = draws;
        for &(target, value) in &code.results {
            let Target::Memory(item) = target else { continue };
            let places =
                if formula.memory[item].scope == Scope::Edge { &self.edges[..] } else { &[0] };
            for (edge, &place) in places.iter().enumerate() {
                self.memory[item][place] = values.get(code, value, edge);
            }
        }
        values
    }

    fn given(&self, given: Given, source: usize, section: Section) -> f64 {
        let diagonal =
            || self.diagonal.beside(self.edges.iter().map(|&source| self.entries[source]));
        match given {
            Given::Input => self.input.unwrap_or(f64::NAN),
            Given::Round if section == Section::Start => 0.0,
            Given::Round => self.round as f64,
            Given::Nodes => self.setup.nodes as f64,
            Given::Diagonal => diagonal(),
            Given::InputWeight => 1.0 / diagonal(),
            Given::Degree => self.edges.len() as f64,
            Given::OutDegree => self.out_degree() as f64,
            Given::Fresh => f64::from(self.is_fresh[source]),
            Given::Entry => self.entries[source],
            Given::Weight => -self.entries[source] / diagonal(),
            // It hears this node at least, though it may not know yet.
            Given::TheirDegree => {
                self.degrees[source].unwrap_or(0).max(u64::from(self.setup.is_reader[source]))
                    as f64
            }
        }
    }

    /// A reader that has yet to begin is counted, so that shares which are kept for it add up whenever it does.
    fn out_degree(&self) -> usize {
        let counts =
            |&neighbour: &usize| self.degrees[neighbour].is_some() || !self.has_ever_run[neighbour];
        (0..self.degrees.len())
            .filter(|&neighbour| self.setup.is_reader[neighbour])
            .filter(counts)
            .count()
    }
}
