//! One stage's nodes and edges, with a slot for every value. All its trials share this.

use std::ops::Range;

use super::conditions::{Conditions, MessageShape};
use super::formula::{FormulaWiring, Surroundings};
use super::messages::{Channel, Edge};
use super::own_rule::OwnRule;
use super::slots::{Content, Exposure, Remembered, Slots};
use super::sums::Sums;
use super::terms::Term;
use crate::base::random::{Purpose, edge_salt, own_salt};
use crate::node::Node;
use crate::numerics::network::System;
use crate::rules::Goal;
use crate::simulate::scenario::Scenario;
use crate::simulate::shortcuts::Shortcut;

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
    uses_memory: bool,
    pub norm_b: f64,
    pub trim: usize,
    pub goal: Goal,
    rule: Option<OwnRule>,
    /// With this, the nodes do not use their terms.
    pub formula: Option<FormulaWiring>,
    /// Whether its turns may do without `Turn::HAS_EXTRAS`.
    pub is_lean: bool,
    /// Whether rounds that nobody looks at may run in place.
    pub runs_in_place: bool,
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
            .map(|formula| FormulaWiring::new(formula, conditions, around, &mut slots));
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
            runs_in_place: previous.is_some() && conditions.shortcuts.allow(Shortcut::InPlace),
            nodes,
            salts,
            channel,
            terms,
            first_terms,
            previous,
            uses_memory: previous.is_some() || system.keep() != 0.0,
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

    #[inline(always)]
    pub fn sums(&self) -> Sums<'_> {
        Sums {
            nodes: &self.nodes,
            terms: &self.terms,
            first_terms: &self.first_terms,
            previous: self.previous,
            uses_memory: self.uses_memory,
            trim: self.trim,
            rule: self.rule.as_ref(),
            channel: &self.channel,
        }
    }
}
