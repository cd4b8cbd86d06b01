//! The shared memory and the nodes' places in their loops; takes atomic steps and counts rounds.

use super::program::{Care, Program, Step};
use crate::random::Stream;
use crate::simulate::guard::Guard;
use crate::simulate::input::TrialInput;

#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// The step that it takes next.
    pub place: u32,
    /// Loops it must end in this round: one, or two if the round found it in the middle of one.
    pub owed: i64,
    /// The current loop, from 1.
    pub loop_number: u64,
}

/// Each slot holds `K` errors, which share the schedule and the draws.
pub struct Machine<'a, const K: usize> {
    pub program: &'a Program,
    /// The program's steps, one load nearer.
    pub code: &'a [Step],
    pub slots: Vec<[f64; K]>,
    pub nodes: Vec<Node>,
    /// The δ of each of the `K`.
    pub scales: [f64; K],
    pub input: TrialInput,
    pub losses: Stream,
    pub guard: Option<&'a Guard>,
    /// u, which the slots are distances from.
    pub solution: Vec<f64>,
    /// Nodes that have yet to begin and end a whole loop in this round.
    pub waiting: usize,
    pub steps: u64,
}

impl<const K: usize> Machine<'_, K> {
    pub fn begin_round(&mut self, round: u64) {
        self.input.begin_round(round, &self.program.salts);
        for (node, &top) in self.nodes.iter_mut().zip(&self.program.tops) {
            node.owed = 1 + i64::from(node.place != top);
        }
        self.waiting = self.nodes.len();
    }

    /// What a node's sum starts from in its current loop.
    #[inline(always)]
    pub fn own_term(&self, node: usize) -> [f64; K] {
        let Program { gains, salts, keep, momentum, .. } = self.program;
        let drive = gains[node] * self.input.read(node, salts[node], self.nodes[node].loop_number);
        let own = if *keep == 0.0 {
            self.scales.map(|scale| scale * drive)
        } else {
            std::array::from_fn(|k| self.scales[k] * drive + keep * self.slots[node][k])
        };
        if *momentum == 0.0 {
            return own;
        }
        let previous = self.slots[self.program.previous_slot(node)];
        std::array::from_fn(|k| own[k] - momentum * previous[k])
    }

    /// The errors of a value of `node`'s output, once the guard has seen it.
    pub fn guarded(&self, node: usize, errors: [f64; K]) -> [f64; K] {
        let Some(guard) = self.guard else { return errors };
        std::array::from_fn(|k| guard.apply(node, self.scales[k], errors[k], self.solution[node]))
    }

    /// The output that has just gone into the node's sum will be the previous one in its next.
    #[cold]
    fn remember_output(&mut self, node: usize) {
        let (program, sum) = (self.program, self.program.sum_slot(node));
        self.slots[program.previous_slot(node)] = self.slots[node];
        if program.reads[node].is_empty() {
            self.slots[sum] = self.guarded(node, self.slots[sum]);
        }
    }

    /// Returns whether the step ended the node's loop.
    #[inline(always)]
    pub fn step(&mut self, node: usize) -> bool {
        let sum = self.nodes.len() + node;
        let step = &self.code[self.nodes[node].place as usize];
        self.nodes[node].place = step.next;
        self.steps += 1;
        if step.opens_sum {
            self.slots[sum] = self.own_term(node);
            if self.program.momentum > 0.0 {
                self.remember_output(node);
            }
        }
        let (base, source) = (self.slots[step.base as usize], self.slots[step.source as usize]);
        let value = std::array::from_fn(|k| base[k] + step.weight * source[k]);
        match step.care {
            Care::None => self.slots[step.target as usize] = value,
            Care::MayBeLost if self.is_lost(node, step.target) => {}
            Care::MayBeLost => self.slots[step.target as usize] = value,
            Care::Guarded => self.slots[step.target as usize] = self.guarded(node, value),
        }
        // Without a branch, which a random schedule would mispredict.
        self.slots[step.publish as usize] = self.slots[sum];
        let node = &mut self.nodes[node];
        node.loop_number += u64::from(step.ends_loop);
        self.waiting -= usize::from(step.ends_loop & (node.owed == 1));
        node.owed -= i64::from(step.ends_loop);
        step.ends_loop
    }

    fn is_lost(&self, node: usize, slot: u32) -> bool {
        let key = self.losses.key(self.nodes[node].loop_number);
        key.signed(self.program.register_in(slot).salt) < 2.0 * self.program.loss - 1.0
    }

    /// Gives each node in turn the steps that complete its loop, unless it has done its share.
    pub fn finish_loops(&mut self) {
        for node in 0..self.nodes.len() {
            while self.nodes[node].owed > 0 {
                while !self.step(node) {}
            }
        }
    }
}
