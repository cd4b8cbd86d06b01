//! The adversary's round for nodes that write first, without taking the steps one by one.
//!
//! What each node writes is then known when the round begins. So all that matters of the order is how far each
//! node has got through its writes, and a read only picks one of two terms. The choices and the bits are the same.

use std::collections::BinaryHeap;
use std::hint::select_unpredictable;

use super::machine::Machine;
use super::program::Program;
use crate::simulate::scenario::Order;

#[derive(Clone, Copy)]
struct Read {
    /// The least and the most that it can add: before its register's write, and after.
    ranges: [[f64; 2]; 2],
    /// What it adds if it comes before.
    old: f64,
    writer: u32,
    write_step: u32,
}

#[derive(Default)]
pub struct WholeLoops {
    /// By register, and each node's first.
    reads: Vec<Read>,
    firsts: Vec<usize>,
    /// By node: what its sum starts from, and its first step that is not yet taken.
    own: Vec<f64>,
    places: Vec<u32>,
    queue: BinaryHeap<u128>,
}

/// Larger errors come first, and then lower nodes.
fn rank(reach: f64, node: usize) -> u128 {
    u128::from(reach.abs().to_bits()) << 64 | u128::from(!(node as u64))
}

impl WholeLoops {
    pub fn suits(program: &Program) -> bool {
        program.order == Order::WriteFirst && program.loss == 0.0 && program.momentum == 0.0
    }

    pub fn run_round<const K: usize>(&mut self, machine: &mut Machine<K>) {
        self.prepare(machine);
        let mut queue = std::mem::take(&mut self.queue);
        queue.extend((0..self.own.len()).map(|node| rank(self.reach(node), node)));
        while let Some(mut first) = queue.peek_mut() {
            let node = !(*first as u64) as usize;
            let reach = self.reach(node);
            if rank(reach, node) < *first {
                *first = rank(reach, node);
            } else {
                std::collections::binary_heap::PeekMut::pop(first);
                machine.slots[node][0] = self.run_loop(node, reach.signum());
            }
        }
        self.queue = queue;
        machine.nodes.iter_mut().for_each(|node| node.loop_number += 1);
        (machine.waiting, machine.steps) = (0, machine.steps + machine.code.len() as u64);
    }

    /// Notes each read's two terms, and leaves the registers as they will be when the round ends.
    fn prepare<const K: usize>(&mut self, machine: &mut Machine<K>) {
        let (program, n) = (machine.program, machine.nodes.len());
        self.own.clear();
        self.own.extend((0..n).map(|node| machine.own_term(node)[0]));
        self.places.clone_from(&program.tops);
        self.reads.clear();
        self.firsts.clear();
        let (outputs, registers) = machine.slots.split_at_mut(program.register_slot(0));
        for span in &program.reads {
            let (first, steps) =
                (self.reads.len(), &program.steps[span.start as usize..span.end as usize]);
            self.firsts.push(first);
            let edges = steps.iter().zip(&program.registers[first..]).zip(&mut registers[first..]);
            self.reads.extend(edges.map(|((step, register), value)| {
                let written = outputs[register.writer as usize][0];
                let (old, new) = (
                    step.weight * std::mem::replace(&mut value[0], written),
                    step.weight * written,
                );
                Read {
                    ranges: [[old.min(new), old.max(new)], [new; 2]],
                    old,
                    writer: register.writer,
                    write_step: register.write_step,
                }
            }));
        }
        self.firsts.push(self.reads.len());
    }

    /// The error furthest from zero, with its sign, that `node` can still be given.
    fn reach(&self, node: usize) -> f64 {
        let reads = self.reads[self.firsts[node]..self.firsts[node + 1]].iter();
        let [low, high] = reads.fold([self.own[node]; 2], |[low, high], read| {
            let range =
                read.ranges[usize::from(self.places[read.writer as usize] > read.write_step)];
            [low + range[0], high + range[1]]
        });
        if high >= -low { high } else { low }
    }

    /// Lets through the writes that push `node` towards `sign`, and returns its new output.
    fn run_loop(&mut self, node: usize, sign: f64) -> f64 {
        let (reads, mut sum) =
            (&self.reads[self.firsts[node]..self.firsts[node + 1]], self.own[node]);
        for read in reads {
            let (new, place) = (read.ranges[1][0], &mut self.places[read.writer as usize]);
            *place = (*place).max(select_unpredictable(
                (new - read.old) * sign > 0.0,
                read.write_step + 1,
                0,
            ));
            sum += f64::from_bits(select_unpredictable(
                *place > read.write_step,
                new.to_bits(),
                read.old.to_bits(),
            ));
        }
        if !reads.is_empty() {
            self.places[node] = u32::MAX;
        }
        sum
    }
}
