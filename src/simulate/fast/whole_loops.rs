//! The adversary's round for nodes that write first, without taking the steps one by one.
//!
//! What each node writes is then known when the round begins. So all that matters of the order is how far each
//! node has got through its writes, and a read only picks one of two terms. The choices and the bits are the same.

use std::hint::select_unpredictable;

use super::tournament::Tournament;
use crate::simulate::general::steps::{Machine, Scheduler, further};

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Read {
    /// The least and the most that it can add: before its register's write, and after.
    ranges: [[f64; 2]; 2],
    /// What it adds if it comes before, and after.
    terms: [f64; 2],
    weight: f64,
    writer: u32,
    write_step: u32,
}

#[derive(Default)]
pub struct WholeLoops {
    /// By edge.
    reads: Vec<Read>,
    /// Each node's first read, and the end of the last node's.
    firsts: Vec<usize>,
    /// By node: what its sum starts from, its reach at the start, and its first step that is not yet taken.
    own: Vec<f64>,
    reaches: Vec<f64>,
    places: Vec<u32>,
    tournament: Tournament,
}

impl<const K: usize> Scheduler<K> for WholeLoops {
    fn enter_stage(&mut self, _stage: usize, machine: &Machine<K>) {
        let program = machine.program;
        let wiring = &program.wiring;
        let nodes = wiring.nodes.len();
        let read = |edge: usize| Read {
            ranges: [[0.0; 2]; 2],
            terms: [0.0; 2],
            weight: wiring.terms[edge].weight,
            writer: wiring.channel.edges[edge].writer,
            write_step: program.write_steps[edge],
        };
        self.reads = (0..wiring.terms.len()).map(read).collect();
        self.firsts = vec![0];
        self.firsts.extend((0..nodes).map(|node| wiring.edges_into(node).end));
        self.own = vec![0.0; nodes];
        self.reaches = vec![0.0; nodes];
        self.places = vec![0; nodes];
    }

    fn run_round(&mut self, machine: &mut Machine<K>) {
        self.prepare(machine);
        self.tournament.start(&self.reaches);
        while let Some(node) = self.tournament.leader() {
            let reach = self.reach(node);
            if self.tournament.confirm(node, reach) {
                machine.state.slots[node][0] = self.run_loop(node, reach.signum());
            }
        }
        machine.count_whole_loops(1);
    }
}

impl WholeLoops {
    /// Notes each read's two terms, and leaves the registers as they will be when the round ends.
    fn prepare<const K: usize>(&mut self, machine: &mut Machine<K>) {
        for (node, cursor) in machine.cursors.iter().enumerate() {
            self.own[node] = machine.own_term(node)[0];
            self.places[node] = cursor.top;
        }
        let first_register = machine.program.wiring.channel.register(0);
        let (outputs, registers) = machine.state.slots.split_at_mut(first_register);
        for ((span, &own), reach) in self.firsts.windows(2).zip(&self.own).zip(&mut self.reaches) {
            let mut ends = [own; 2];
            for (read, register) in
                self.reads[span[0]..span[1]].iter_mut().zip(&mut registers[span[0]..])
            {
                let written = outputs[read.writer as usize][0];
                let old = read.weight * register[0];
                let new = read.weight * written;
                register[0] = written;
                let range = [old.min(new), old.max(new)];
                read.ranges = [range, [new; 2]];
                read.terms = [old, new];
                ends = [ends[0] + range[0], ends[1] + range[1]];
            }
            *reach = further(ends);
        }
    }

    /// The error furthest from zero, with its sign, that `node` can still be given.
    #[inline(always)]
    fn reach(&self, node: usize) -> f64 {
        let reads = self.reads[self.firsts[node]..self.firsts[node + 1]].iter();
        further(reads.fold([self.own[node]; 2], |[low, high], read| {
            let range =
                read.ranges[usize::from(self.places[read.writer as usize] > read.write_step)];
            [low + range[0], high + range[1]]
        }))
    }

    /// Lets through the writes that push `node` towards `sign`, and returns its new output.
    #[inline(always)]
    fn run_loop(&mut self, node: usize, sign: f64) -> f64 {
        let reads = &self.reads[self.firsts[node]..self.firsts[node + 1]];
        let mut sum = self.own[node];
        for read in reads {
            let [old, new] = read.terms;
            let place = &mut self.places[read.writer as usize];
            *place = (*place).max(select_unpredictable(
                (new - old) * sign > 0.0,
                read.write_step + 1,
                0,
            ));
            sum += read.terms[usize::from(*place > read.write_step)];
        }
        if !reads.is_empty() {
            self.places[node] = u32::MAX;
        }
        sum
    }
}
