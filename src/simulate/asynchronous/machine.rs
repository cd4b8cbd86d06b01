//! The shared memory and the nodes' places in their loops; takes atomic steps and counts rounds.

use std::hint::select_unpredictable;

use super::program::{Care, Program, Step};
use crate::random::Stream;
use crate::simulate::guard::Guard;
use crate::simulate::input::TrialInput;

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct Node {
    /// The step that it takes next.
    pub place: u32,
    /// Its first step, the one that opens its sum, and its last.
    pub top: u32,
    pub opening: u32,
    pub last: u32,
    /// Steps it must still take in this round.
    pub due: i64,
    /// The current loop, from 1.
    pub loop_number: u64,
}

impl Node {
    /// The steps of a round that finds it where it is: a whole loop, after the rest of one that it is in.
    pub fn owed(&self) -> i64 {
        let rest = select_unpredictable(self.place == self.top, 0, self.last + 1 - self.place);
        i64::from(self.last + 1 - self.top) + i64::from(rest)
    }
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
    /// The most steps that a node was due at the start of this round.
    pub most_due: i64,
    pub steps: u64,
}

impl<const K: usize> Machine<'_, K> {
    pub fn begin_round(&mut self, round: u64) {
        self.input.begin_round(round, &self.program.salts);
        self.nodes.iter_mut().for_each(|node| node.due = node.owed());
        self.most_due = self.nodes.iter().map(|node| node.due).max().unwrap_or(1);
        self.waiting = self.nodes.len();
    }

    /// About the share of the round that is done.
    pub fn share_done(&self) -> f64 {
        1.0 - self.nodes.iter().map(|node| node.due).max().unwrap_or(0) as f64
            / self.most_due as f64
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

    #[inline(always)]
    pub fn step(&mut self, node: usize) {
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
        node.due -= 1;
        self.waiting -= usize::from(node.due == 0);
    }

    fn is_lost(&self, node: usize, slot: u32) -> bool {
        let key = self.losses.key(self.nodes[node].loop_number);
        key.signed(self.program.register_in(slot).salt) < 2.0 * self.program.loss - 1.0
    }

    /// Gives each node in turn the steps that complete its loop, unless it has done its share.
    pub fn finish_loops(&mut self) {
        for node in 0..self.nodes.len() {
            while self.nodes[node].due > 0 {
                self.step(node);
            }
        }
    }
}
