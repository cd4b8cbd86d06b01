//! The paper's listing, written apart from the product so that the engines can be held against it.
//! It works on the outputs themselves, one number at a time.

use std::collections::HashMap;

use crate::numerics::network::System;
use crate::simulate::{OnLoss, Order};

/// What the nodes do not control. `turn` counts a node's rounds, or its loops, from 1.
pub trait World {
    fn input(&self, node: usize, turn: u64) -> f64;
    fn arrives(&self, reader: usize, writer: usize, turn: u64) -> bool;
    /// The factor by which a weight in use is off. With `reader` as `writer`, it is that of its input.
    fn skew(&self, reader: usize, writer: usize) -> f64;
    /// What the guard makes of a value of `node`'s output; without a guard, the same value.
    fn guarded(&self, node: usize, value: f64) -> f64;
}

pub struct Nodes {
    /// A node that is down has no edges in it.
    pub system: System,
    pub live: Vec<bool>,
    pub momentum: f64,
    pub outputs: Vec<f64>,
    pub previous: Vec<f64>,
    /// By reader and writer: the last value that reached the reader.
    pub registers: HashMap<(usize, usize), f64>,
    /// Where each asynchronous node has got to.
    pub loops: Vec<Loop>,
}

#[derive(Clone, Copy, Default)]
pub struct Loop {
    pub place: usize,
    sum: f64,
    pub completed: u64,
}

#[derive(Clone, Copy)]
enum Step {
    Write { reader: usize },
    Read { writer: usize, weight: f64 },
}

impl Nodes {
    /// SS-Iterative: every node sends its output, then computes a new one from what it received.
    pub fn round(&mut self, world: &impl World, round: u64, on_loss: OnLoss) {
        let sent = self.outputs.clone();
        for i in 0..sent.len() {
            if !self.live[i] {
                continue;
            }
            let mut sum = self.own_term(world, i, round);
            for (j, weight) in self.system.row(i) {
                if world.arrives(i, j, round) {
                    self.registers.insert((i, j), sent[j]);
                } else if on_loss == OnLoss::Drop {
                    continue;
                }
                sum += self.heard(world, i, j, weight);
            }
            self.previous[i] = std::mem::replace(&mut self.outputs[i], world.guarded(i, sum));
        }
    }

    /// Async-SS-Iterative: node `i` reads or writes one register. Returns whether its loop ended.
    pub fn atomic_step(&mut self, world: &impl World, i: usize, order: Order) -> bool {
        let readers = (0..self.outputs.len()).filter(|&j| self.registers.contains_key(&(j, i)));
        let writes: Vec<Step> = readers.map(|reader| Step::Write { reader }).collect();
        let reads = self.system.row(i).map(|(writer, weight)| Step::Read { writer, weight });
        let (first_read, steps): (usize, Vec<Step>) = match order {
            Order::WriteFirst => (writes.len(), writes.into_iter().chain(reads).collect()),
            Order::ComputeFirst => (0, reads.chain(writes).collect()),
        };
        let Loop { place, mut sum, completed } = self.loops[i];
        let turn = completed + 1;
        let last = steps.len().saturating_sub(1);
        if place == first_read.min(last) {
            sum = self.own_term(world, i, turn);
        }
        match steps.get(place) {
            Some(&Step::Read { writer, weight }) => {
                sum += self.heard(world, i, writer, weight);
            }
            Some(&Step::Write { reader }) if world.arrives(reader, i, turn) => {
                let value = if order == Order::WriteFirst { self.outputs[i] } else { sum };
                self.registers.insert((reader, i), world.guarded(i, value));
            }
            _ => {} // The write is lost, or the node has no neighbours.
        }
        self.loops[i] = Loop { place: place + 1, sum, completed };
        if place == last {
            self.previous[i] = std::mem::replace(&mut self.outputs[i], world.guarded(i, sum));
            self.loops[i] = Loop { place: 0, sum, completed: turn };
        }
        place == last
    }

    /// The network changes. What was there and stays keeps its value, and the rest takes that of `arbitrary`.
    /// Every node begins a new loop.
    pub fn change(&mut self, mut arbitrary: Self) {
        for i in (0..self.live.len()).filter(|&i| self.live[i]) {
            arbitrary.outputs[i] = self.outputs[i];
            arbitrary.previous[i] = self.previous[i];
            arbitrary.loops[i].completed = self.loops[i].completed;
        }
        for (edge, value) in &mut arbitrary.registers {
            *value = *self.registers.get(edge).unwrap_or(value);
        }
        *self = arbitrary;
    }

    /// What node `i` adds to its sum for its neighbour `j`.
    fn heard(&self, world: &impl World, i: usize, j: usize, weight: f64) -> f64 {
        (1.0 + self.momentum)
            * weight
            * world.skew(i, j)
            * world.guarded(j, self.registers[&(i, j)])
    }

    /// What its sum starts from. A value whose weight is 0 plays no part, even if it is NaN.
    fn own_term(&self, world: &impl World, i: usize, turn: u64) -> f64 {
        let times =
            |weight: f64, value| if weight == 0.0 { 0.0 } else { weight * world.guarded(i, value) };
        let input = self.system.gain(i) * world.skew(i, i) * world.input(i, turn);

        (1.0 + self.momentum) * (input + times(self.system.keep(), self.outputs[i]))
            - times(self.momentum, self.previous[i])
    }
}
