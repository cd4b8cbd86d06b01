//! The paper's algorithm, node by node. Start reading here.
//!
//! The nodes solve W u = v together. Node i has an input Iᵢ, which stays near vᵢ, and an output Oᵢ,
//! which should come near uᵢ. Again and again, from any state at all, it computes
//!
//! ```text
//! Oᵢ ← Aᵢ Iᵢ + Σⱼ Bᵢⱼ Oⱼ      with Aᵢ = ω / Wᵢᵢ,  Bᵢⱼ = −Aᵢ Wᵢⱼ,  Bᵢᵢ = 1 − ω
//! ```
//!
//! The relaxation ω is 1 in the paper (Hoch, Bickson and Dolev, arXiv:0811.3176). `simulate` does
//! the same far faster, and its tests hold it against this file on the same random draws.

use std::collections::HashMap;

use crate::network::System;
use crate::simulate::{OnLoss, Order};

/// What the nodes do not control. `turn` counts a node's rounds, or its loops, from 1.
pub trait World {
    fn input(&self, node: usize, turn: u64) -> f64;
    fn arrives(&self, reader: usize, writer: usize, turn: u64) -> bool;
    /// What the guard makes of a value of `node`'s output; without a guard, the same value.
    fn guarded(&self, node: usize, value: f64) -> f64;
}

pub struct Nodes<'a> {
    pub system: &'a System,
    pub outputs: Vec<f64>,
    /// By reader and writer: the last value that reached the reader.
    pub registers: HashMap<(usize, usize), f64>,
    /// Where each asynchronous node has got to.
    pub loops: Vec<Loop>,
}

#[derive(Clone, Copy, Default)]
pub struct Loop {
    pub place: usize,
    sum: f64,
    completed: u64,
}

#[derive(Clone, Copy)]
enum Step {
    Write { reader: usize },
    Read { writer: usize, weight: f64 },
}

impl Nodes<'_> {
    /// SS-Iterative: every node sends its output, then computes a new one from what it received.
    pub fn round(&mut self, world: &impl World, round: u64, on_loss: OnLoss) {
        let sent = self.outputs.clone();
        for i in 0..sent.len() {
            let mut sum = self.own_term(world, i, round);
            for (j, weight) in self.system.row(i) {
                if world.arrives(i, j, round) {
                    self.registers.insert((i, j), sent[j]);
                } else if on_loss == OnLoss::Drop {
                    continue;
                }
                sum += weight * world.guarded(j, self.registers[&(i, j)]);
            }
            self.outputs[i] = world.guarded(i, sum);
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
        let (turn, last) = (completed + 1, steps.len().saturating_sub(1));
        if place == first_read.min(last) {
            sum = self.own_term(world, i, turn);
        }
        match steps.get(place) {
            Some(&Step::Read { writer, weight }) => {
                sum += weight * world.guarded(writer, self.registers[&(i, writer)]);
            }
            Some(&Step::Write { reader }) if world.arrives(reader, i, turn) => {
                let value = if order == Order::WriteFirst { self.outputs[i] } else { sum };
                self.registers.insert((reader, i), world.guarded(i, value));
            }
            _ => {} // The write is lost, or the node has no neighbours.
        }
        self.loops[i] = Loop { place: place + 1, sum, completed };
        if place == last {
            self.outputs[i] = world.guarded(i, sum);
            self.loops[i] = Loop { place: 0, sum, completed: turn };
        }
        place == last
    }

    /// Aᵢ Iᵢ + Bᵢᵢ Oᵢ. Without relaxation the old output plays no part, even if it is NaN.
    fn own_term(&self, world: &impl World, i: usize, turn: u64) -> f64 {
        let keep = self.system.keep();
        let kept = if keep == 0.0 { 0.0 } else { keep * world.guarded(i, self.outputs[i]) };
        self.system.gain(i) * world.input(i, turn) + kept
    }
}
