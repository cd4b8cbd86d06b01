//! One stage's nodes and edges, with a slot for every value. All its trials share this.

use std::ops::Range;

use super::conditions::{Conditions, MessageShape};
use super::formula::{FormulaWiring, Surroundings};
use super::messages::{Channel, Edge};
use super::own_rule::OwnRule;
use super::slots::{Content, Exposure, Remembered, Slots};
use super::vector::Turn;
use crate::base::random::{Purpose, edge_salt, own_salt};
use crate::node::{Memory, Node, Value, trim_for, trimmed_range};
use crate::numerics::network::System;
use crate::rules::Goal;
use crate::simulate::scenario::Scenario;
use crate::simulate::shortcuts::Shortcut;

/// One term of a node's sum.
#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed(4))]
pub struct Term {
    pub weight: f64,
    /// Where the value is when the node combines what it has heard.
    pub slot: u32,
}

/// The output of node i is in slot i.
pub struct Wiring {
    pub nodes: Vec<Node>,
    pub salts: Vec<u32>,
    pub channel: Channel,
    /// One for each edge.
    pub terms: Vec<Term>,
    /// Each node's first term, and the end of the last node's.
    first_terms: Vec<u32>,
    /// The first slot of the outputs before the last. Only momentum has them.
    previous: Option<usize>,
    pub norm_b: f64,
    pub trim: usize,
    pub goal: Goal,
    rule: Option<OwnRule>,
    /// With this, the nodes do not use their terms.
    pub formula: Option<FormulaWiring>,
    /// Whether its turns may do without [`Turn::HAS_EXTRAS`].
    pub is_lean: bool,
    pub slots: Slots,
}

impl Wiring {
    /// About the bytes of the wiring itself.
    pub fn bytes(system: &System, scenario: &Scenario) -> f64 {
        let node = size_of::<Node>() + 12;
        let edge = size_of::<Edge>() + size_of::<Term>();
        let slots = size_of::<Remembered>() * Self::slot_count(system, scenario);
        let formula =
            scenario.formula().map_or(0.0, |formula| FormulaWiring::bytes(formula, system));
        (node * system.len() + edge * system.edges() + slots) as f64 + formula
    }

    /// About the slots that [`Wiring::new`] takes.
    pub fn slot_count(system: &System, scenario: &Scenario) -> usize {
        let outputs = if scenario.algorithm.momentum > 0.0 { 2 } else { 1 };
        let rust_code = scenario.rule.as_ref().and_then(|rule| rule.rust_code());
        let memory = outputs + rust_code.map_or(0, |code| code.memory());
        let formula = scenario.formula().map_or(0, |formula| {
            FormulaWiring::slot_count(formula, MessageShape::of(scenario), system)
        });
        memory * system.len()
            + formula
            + Channel::slot_count(scenario, system.len(), system.edges())
    }

    pub fn new(system: &System, salts: Vec<u32>, conditions: Conditions) -> Self {
        let scenario = conditions.scenario;
        let momentum = scenario.algorithm.momentum;
        let mut slots = Slots::default();
        let own = |salt_of: fn(u32) -> u32| Remembered::of_nodes(&salts, salt_of);
        slots.remember(own(|salt| salt), Content::Output(Purpose::Start), Exposure::Corruptible);
        let mut previous = None;
        if momentum > 0.0 {
            previous = Some(slots.remember(
                own(own_salt),
                Content::Output(Purpose::Register),
                Exposure::Corruptible,
            ));
        }

        let edges = system.links().entries().map(|(reader, writer, _)| Edge {
            writer: writer as u32,
            reader: reader as u32,
            salt: edge_salt(salts[reader], salts[writer]),
            outbox: writer as u32,
        });
        let edges: Box<[Edge]> = edges.collect();
        let Conditions { numbers, whole_size, .. } = conditions;
        let around = Surroundings { system, salts: &salts, edges: &edges, numbers, whole_size };
        let formula = scenario
            .formula()
            .map(|formula| FormulaWiring::new(formula, scenario, around, &mut slots));
        let shape = formula.as_ref().map_or(MessageShape::of(scenario), |formula| formula.shape);
        let channel = Channel::new(conditions, shape, &salts, edges, &mut slots);
        let code = scenario.rule.as_ref().and_then(|rule| rule.rust_code().cloned());
        let rule = code.map(|code| OwnRule::new(code, system, &salts, &mut slots));

        let mut nodes = Vec::with_capacity(system.len());
        let mut terms = Vec::with_capacity(system.edges());
        let mut first_terms = vec![0];
        for index in 0..system.len() {
            let node = Node::new(system.gain(index), system.keep(), momentum);
            for (_, entry) in system.row(index) {
                let slot = channel.register(terms.len()) as u32;
                terms.push(Term { weight: node.neighbour_weight(entry), slot });
            }
            nodes.push(node);
            first_terms.push(terms.len() as u32);
        }
        Self {
            is_lean: conditions.shortcuts.allow(Shortcut::LeanTurns),
            nodes,
            salts,
            channel,
            terms,
            first_terms,
            previous,
            norm_b: system.norm_b(),
            trim: scenario.algorithm.trim,
            goal: scenario.measure.goal,
            rule,
            formula,
            slots,
        }
    }

    /// The edges that `node` reads.
    #[inline(always)]
    pub fn edges_into(&self, node: usize) -> Range<usize> {
        self.first_terms[node] as usize..self.first_terms[node + 1] as usize
    }

    pub fn has_momentum(&self) -> bool {
        self.previous.is_some()
    }

    /// `get` gives the value in a slot. Without momentum the two values share one.
    #[inline(always)]
    pub fn memory<V>(&self, node: usize, get: impl Fn(usize) -> V) -> Memory<V> {
        Memory { output: get(node), previous: get(self.previous.unwrap_or(0) + node) }
    }

    /// `node` reads its input, and starts a sum. For a user's rule, that is the input itself.
    #[inline(always)]
    pub fn begin<T: Turn>(&self, turn: &T, node: usize, input: T::Vector) -> T::Vector {
        if T::HAS_EXTRAS && self.rule.is_some() {
            return input;
        }
        self.nodes[node].begin(
            input,
            &self.memory(
                node,
                #[inline(always)]
                |slot| turn.get(slot),
            ),
        )
    }

    /// `node` ends its update with a new `output`.
    #[inline(always)]
    pub fn store<T: Turn>(&self, turn: &mut T, node: usize, output: T::Vector) {
        let mut memory = self.memory(
            node,
            #[inline(always)]
            |slot| turn.get(slot),
        );
        memory.store(output);
        if let Some(first) = self.previous {
            turn.set(first + node, memory.previous);
        }
        turn.set(node, memory.output);
    }

    /// `node` combines that `sum` with what it has heard. Returns its new output.
    #[inline(always)]
    pub fn combine<T: Turn>(&self, turn: &mut T, node: usize, sum: T::Vector) -> T::Vector {
        let terms = &self.terms[self.edges_into(node)];
        let guard = turn.guard(node);
        let heard = terms.iter().map(
            #[inline(always)]
            |term| (term.weight, turn.get(term.slot as usize)),
        );
        if !T::HAS_EXTRAS || (self.trim == 0 && self.rule.is_none()) {
            return self.nodes[node].finish(sum, heard, guard);
        }
        let range = self.trimmed_range(turn, terms);
        let clipped = heard.map(
            #[inline(always)]
            |(weight, value)| match range {
                Some([low, high]) => (weight, value.higher(low).lower(high)),
                None => (weight, value),
            },
        );
        let Some(rule) = &self.rule else { return self.nodes[node].finish(sum, clipped, guard) };
        let mut heard = Vec::with_capacity(terms.len());
        for term in clipped {
            heard.push(term);
        }
        let output = rule.update(turn, node, sum, &heard);
        match guard {
            Some(guard) => output.guarded(guard),
            None => output,
        }
    }

    /// `None` if the node with these `terms` clips nothing.
    #[inline(always)]
    fn trimmed_range<T: Turn>(&self, turn: &T, terms: &[Term]) -> Option<[T::Vector; 2]> {
        let heard = terms.iter().map(
            #[inline(always)]
            |term| turn.get(term.slot as usize),
        );
        let infinity = turn.splat(f64::INFINITY);
        // A few ranks of a known number stay in registers.
        match trim_for(self.trim, terms.len()) {
            0 => None,
            1 => Some(trimmed_range(heard, &mut [infinity; 2], infinity)),
            2 => Some(trimmed_range(heard, &mut [infinity; 3], infinity)),
            trim => Some(trimmed_range(heard, &mut vec![infinity; trim + 1], infinity)),
        }
    }
}
