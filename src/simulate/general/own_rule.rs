//! Runs a user's [`Rule`] in place of the weighted sum, one lane at a time.

use std::sync::Arc;

use super::slots::{Content, Exposure, Remembered, Slots};
use super::terms::Heard;
use super::vector::Turn;
use crate::base::random::{Purpose, edge_salt, salt};
use crate::numerics::network::System;
use crate::rules::{Rule, Update};

pub struct OwnRule {
    code: Arc<dyn Rule>,
    /// For each of a node's numbers, the first slot.
    memory: Vec<usize>,
    /// By node.
    input_weights: Vec<f64>,
    own_weight: f64,
    /// A slot for the value that is being worked on.
    work: usize,
}

/// Used again from update to update.
#[derive(Default)]
struct Buffers {
    weights: Vec<f64>,
    /// By lane, then neighbour.
    heard: Vec<f64>,
    memory: Vec<f64>,
}

thread_local! {
    static BUFFERS: std::cell::Cell<Buffers> = std::cell::Cell::default();
}

impl OwnRule {
    pub fn new(code: Arc<dyn Rule>, system: &System, salts: &[u32], slots: &mut Slots) -> Self {
        let remember = |index: u32| {
            let values = Remembered::of_nodes(salts, |node| edge_salt(salt(index), node));
            slots.remember(values, Content::Private(Purpose::RuleMemory), Exposure::Corruptible)
        };
        let memory = (0..code.memory() as u32).map(remember).collect();
        let input_weights = (0..system.len()).map(|node| system.gain(node)).collect();
        Self { code, memory, input_weights, own_weight: system.keep(), work: slots.scratch(1) }
    }

    /// `node`'s new output, from its `input` and from what it has `heard`.
    #[inline(always)]
    pub fn update<T: Turn>(
        &self,
        turn: &mut T,
        node: usize,
        input: T::Vector,
        heard: Heard<T::Vector>,
    ) -> T::Vector {
        let mut buffers = BUFFERS.take();
        let degree = heard.terms.len();
        buffers.weights.clear();
        buffers.heard.resize(T::LANES * degree, 0.0);
        for (place, &term) in heard.terms.iter().enumerate() {
            buffers.weights.push(term.weight);
            turn.set(self.work, heard.clipped(turn, term));
            for lane in 0..T::LANES {
                buffers.heard[lane * degree + place] = turn.lane(self.work, lane);
            }
        }
        turn.set(self.work, input);
        for lane in 0..T::LANES {
            buffers.memory.clear();
            for first in &self.memory {
                buffers.memory.push(turn.lane(first + node, lane));
            }
            let update = Update {
                input: turn.lane(self.work, lane),
                input_weight: self.input_weights[node],
                output: turn.lane(node, lane),
                own_weight: self.own_weight,
                weights: &buffers.weights,
                heard: &buffers.heard[lane * degree..][..degree],
            };
            turn.set_lane(self.work, lane, self.code.update(&update, &mut buffers.memory));
            for (first, &value) in self.memory.iter().zip(&buffers.memory) {
                turn.set_lane(first + node, lane, value);
            }
        }
        BUFFERS.set(buffers);
        turn.get(self.work)
    }
}
