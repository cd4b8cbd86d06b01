//! A greedy daemon that sees every value and orders a round's steps to keep the error large.
//!
//! It grants each node one loop a round, the least that fairness allows. Each read then finds
//! either the register's old value or the one its writer is about to put there. The daemon runs
//! first the node that can reach the largest error, lets through just the writes that push that
//! error further out, and repeats with what is left. Writes that nobody gains from come last.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::machine::Machine;
use super::program::Step;
use super::whole_loops::{WholeLoops, further};
use crate::simulate::scenario::Order;

#[derive(Clone, Default)]
pub struct Adversary {
    /// What each node will write in this round, as far as can be told at its start.
    forecast: Vec<f64>,
    /// Nodes by the bits of the error they could reach when last looked at.
    queue: BinaryHeap<(u64, Reverse<usize>)>,
    whole_loops: WholeLoops,
}

/// The reads of a node's loop.
fn reads<'a, const K: usize>(machine: &Machine<'a, K>, node: usize) -> &'a [Step] {
    let span = &machine.program.reads[node];
    &machine.program.steps[span.start as usize..span.end as usize]
}

/// Whether `node` has yet to take `step` in this round.
fn is_ahead<const K: usize>(machine: &Machine<K>, node: usize, step: u32) -> bool {
    machine.nodes[node].due > 0 && machine.nodes[node].place <= step
}

fn run_through<const K: usize>(machine: &mut Machine<K>, node: usize, step: u32) {
    while is_ahead(machine, node, step) {
        machine.step(node);
    }
}

impl Adversary {
    /// Looks at the first of the machine's `K` errors.
    pub fn run_round<const K: usize>(&mut self, machine: &mut Machine<K>) {
        if K == 1 && WholeLoops::suits(machine.program) {
            self.whole_loops.run_round(machine)
        } else {
            self.step_by_step(machine)
        }
    }

    fn step_by_step<const K: usize>(&mut self, machine: &mut Machine<K>) {
        let (program, nodes) = (machine.program, 0..machine.nodes.len());
        let value = |slot: u32| machine.slots[slot as usize][0];
        self.forecast.clear();
        self.forecast.extend(nodes.clone().map(|node| match program.order {
            Order::WriteFirst => machine.slots[node][0],
            Order::ComputeFirst => {
                let terms =
                    reads(machine, node).iter().map(|read| read.weight * value(read.source));
                machine.own_term(node)[0] + terms.sum::<f64>()
            }
        }));
        let mut queue = std::mem::take(&mut self.queue);
        queue.extend(nodes.map(|node| (self.reach(machine, node).abs().to_bits(), Reverse(node))));
        while let Some((rank, Reverse(node))) = queue.pop() {
            let reach = self.reach(machine, node);
            if reach.abs().to_bits() < rank {
                queue.push((reach.abs().to_bits(), Reverse(node)));
                continue;
            }
            for (step, read) in program.reads[node].clone().zip(reads(machine, node)) {
                let [old, new] = self.choices(machine, read);
                if is_ahead(machine, node, step) && (new - old) * reach.signum() > 0.0 {
                    let register = program.register_in(read.source);
                    run_through(machine, register.writer as usize, register.write_step);
                }
                run_through(machine, node, step);
            }
            if program.order == Order::ComputeFirst && !program.reads[node].is_empty() {
                self.forecast[node] = machine.slots[program.sum_slot(node)][0];
            }
        }
        self.queue = queue;
        machine.finish_loops();
    }

    /// The term that a read adds if it comes before its register's write, and if after.
    fn choices<const K: usize>(&self, machine: &Machine<K>, read: &Step) -> [f64; 2] {
        let register = machine.program.register_in(read.source);
        let (old, writer) = (machine.slots[read.source as usize][0], register.writer as usize);
        let new = if is_ahead(machine, writer, register.write_step) {
            self.forecast[writer]
        } else {
            old
        };
        [read.weight * old, read.weight * new]
    }

    /// The error furthest from zero, with its sign, that `node` can still be given.
    fn reach<const K: usize>(&self, machine: &Machine<K>, node: usize) -> f64 {
        let own = machine.own_term(node)[0];
        let (low, high) = reads(machine, node).iter().fold((own, own), |(low, high), read| {
            let [old, new] = self.choices(machine, read);
            (low + old.min(new), high + old.max(new))
        });
        further([low, high])
    }
}
