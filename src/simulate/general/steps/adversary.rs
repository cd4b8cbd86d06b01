//! A greedy daemon that sees every value and orders a round's steps to keep the error large.
//!
//! It grants each node one loop a round, the least that fairness allows. Each read then finds
//! either the register's old value or the one its writer is about to put there. The daemon runs
//! first the node that can reach the largest error, lets through just the writes that push that
//! error further out, and repeats with what is left. Writes that nobody gains from come last.
//! It looks ahead by the paper's sum, whatever else happens to the messages or the rule.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::machine::Machine;
use super::schedule::Scheduler;
use crate::simulate::scenario::Order;

/// It looks at the first lane only.
#[derive(Default)]
pub struct Adversary {
    /// What each node will write in this round, as far as can be told at its start.
    forecast: Vec<f64>,
    /// Nodes by the bits of the error they could reach when last looked at.
    queue: BinaryHeap<(u64, Reverse<usize>)>,
}

/// The end of a range that is further from zero.
pub fn further([low, high]: [f64; 2]) -> f64 {
    if high >= -low { high } else { low }
}

fn register<const K: usize>(machine: &Machine<K>, edge: usize) -> f64 {
    machine.state.slots[machine.program.wiring.channel.register(edge)][0]
}

fn forecast<const K: usize>(machine: &Machine<K>, node: usize) -> f64 {
    let wiring = &machine.program.wiring;
    match machine.program.order {
        Order::WriteFirst => machine.state.slots[node][0],
        Order::ComputeFirst => {
            let term = |edge: usize| wiring.terms[edge].weight * register(machine, edge);
            machine.own_term(node)[0] + wiring.edges_into(node).map(term).sum::<f64>()
        }
    }
}

impl<const K: usize> Scheduler<K> for Adversary {
    fn run_round(&mut self, machine: &mut Machine<K>) {
        let nodes = 0..machine.cursors.len();
        self.forecast.clear();
        self.forecast.extend(nodes.clone().map(|node| forecast(machine, node)));
        for node in nodes {
            self.queue.push((self.reach(machine, node).abs().to_bits(), Reverse(node)));
        }
        while let Some((rank, Reverse(node))) = self.queue.pop() {
            let reach = self.reach(machine, node);
            if reach.abs().to_bits() < rank {
                self.queue.push((reach.abs().to_bits(), Reverse(node)));
            } else {
                self.run_reads(machine, node, reach.signum());
            }
        }
        machine.finish_loops();
    }
}

impl Adversary {
    /// Lets `node` read, after those writes that push it towards `sign`.
    fn run_reads<const K: usize>(&mut self, machine: &mut Machine<K>, node: usize, sign: f64) {
        let program = machine.program;
        let reads = program.loops[node].reads.clone();
        for (place, edge) in reads.clone().zip(program.wiring.edges_into(node)) {
            let [old, new] = self.choices(machine, edge);
            if machine.is_ahead(node, place) && (new - old) * sign > 0.0 {
                let writer = program.wiring.channel.edges[edge].writer as usize;
                machine.run_through(writer, program.write_steps[edge]);
            }
            machine.run_through(node, place);
        }
        if program.order == Order::ComputeFirst && !reads.is_empty() {
            self.forecast[node] = machine.state.slots[program.sum_slot(node)][0];
        }
    }

    /// The term that an edge adds if it is read before its register's write, and if after.
    #[inline(always)]
    fn choices<const K: usize>(&self, machine: &Machine<K>, edge: usize) -> [f64; 2] {
        let program = machine.program;
        let writer = program.wiring.channel.edges[edge].writer as usize;
        let old = register(machine, edge);
        let will_write = machine.is_ahead(writer, program.write_steps[edge]);
        let new = if will_write { self.forecast[writer] } else { old };
        let weight = program.wiring.terms[edge].weight;
        [weight * old, weight * new]
    }

    /// The error furthest from zero, with its sign, that `node` can still be given.
    fn reach<const K: usize>(&self, machine: &Machine<K>, node: usize) -> f64 {
        let mut low = machine.own_term(node)[0];
        if let Some(goal) = &machine.goal {
            low += goal.offset[node];
        }
        let mut high = low;
        for edge in machine.program.wiring.edges_into(node) {
            let [old, new] = self.choices(machine, edge);
            low += old.min(new);
            high += old.max(new);
        }
        further([low, high])
    }
}
