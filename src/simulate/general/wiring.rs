//! One stage's nodes and edges, with a slot for every value. All its trials share this.

use std::ops::Range;

use super::messages::{Channel, Edge};
use super::slots::{Exposure, Remembered, Slots};
use super::vector::Turn;
use crate::network::System;
use crate::node::{Memory, Node};
use crate::random::{Purpose, edge_salt, own_salt};
use crate::simulate::scenario::Scenario;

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
    pub slots: Slots,
}

impl Wiring {
    /// About the bytes of the wiring itself.
    pub fn bytes(system: &System) -> f64 {
        let node = size_of::<Node>() + 2 * size_of::<Remembered>() + 8;
        let edge = size_of::<Edge>() + size_of::<Term>() + size_of::<Remembered>();
        (node * system.len() + edge * system.edges()) as f64
    }

    /// The slots that [`Wiring::new`] takes.
    pub fn slot_count(system: &System, scenario: &Scenario) -> usize {
        let memory = if scenario.algorithm.momentum > 0.0 { 2 } else { 1 };
        memory * system.len() + Channel::slot_count(scenario, system.len(), system.edges())
    }

    pub fn new(system: &System, salts: Vec<u32>, scenario: &Scenario) -> Self {
        let momentum = scenario.algorithm.momentum;
        let mut slots = Slots::default();
        let own = |salt_of: fn(u32) -> u32| {
            (0..).zip(&salts).map(move |(node, &salt)| Remembered {
                salt: salt_of(salt),
                owner: node,
                reader: node,
            })
        };
        slots.remember(own(|salt| salt), Purpose::Start, Exposure::Corruptible);
        let mut previous = None;
        if momentum > 0.0 {
            previous =
                Some(slots.remember(own(own_salt), Purpose::Register, Exposure::Corruptible));
        }

        let edges = system.links().entries().map(|(reader, writer, _)| Edge {
            writer: writer as u32,
            reader: reader as u32,
            salt: edge_salt(salts[reader], salts[writer]),
        });
        let channel = Channel::new(scenario, system.len(), edges.collect(), &mut slots);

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
        Self { nodes, salts, channel, terms, first_terms, previous, slots }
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

    /// `node` reads its input, and starts a sum.
    #[inline(always)]
    pub fn begin<T: Turn>(&self, turn: &T, node: usize, input: T::Vector) -> T::Vector {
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
    pub fn combine<T: Turn>(&self, turn: &T, node: usize, sum: T::Vector) -> T::Vector {
        let heard = self.terms[self.edges_into(node)].iter().map(
            #[inline(always)]
            |term| (term.weight, turn.get(term.slot as usize)),
        );
        self.nodes[node].finish(sum, heard, turn.guard(node))
    }
}
