//! The adversary's round for nodes that write first, without taking the steps one by one.
//!
//! What each node writes is then known when the round begins. So all that matters of the order is how far each
//! node has got through its writes, and a read only picks one of two terms. The choices and the bits are the same.

use std::hint::select_unpredictable;

use super::machine::Machine;
use super::program::Program;
use super::tournament::Tournament;
use crate::simulate::scenario::Order;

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

/// For one program.
#[derive(Clone, Default)]
pub struct WholeLoops {
    /// By register, and each node's first.
    reads: Vec<Read>,
    firsts: Vec<usize>,
    /// By node: what its sum starts from, its reach at the start, and its first step that is not yet taken.
    own: Vec<f64>,
    reaches: Vec<f64>,
    places: Vec<u32>,
    tournament: Tournament,
}

/// The end of a range that is further from zero.
pub fn further([low, high]: [f64; 2]) -> f64 {
    if high >= -low { high } else { low }
}

impl WholeLoops {
    pub fn suits(program: &Program) -> bool {
        program.order == Order::WriteFirst && program.loss == 0.0 && program.momentum == 0.0
    }

    pub fn run_round<const K: usize>(&mut self, machine: &mut Machine<K>) {
        if self.firsts.is_empty() {
            self.lay_out(machine.program);
        }
        self.prepare(machine);
        self.tournament.start(&self.reaches);
        while let Some(node) = self.tournament.leader() {
            let reach = self.reach(node);
            if self.tournament.confirm(node, reach) {
                machine.slots[node][0] = self.run_loop(node, reach.signum());
            }
        }
        machine.nodes.iter_mut().for_each(|node| node.loop_number += 1);
        (machine.waiting, machine.steps) = (0, machine.steps + machine.code.len() as u64);
    }

    fn lay_out(&mut self, program: &Program) {
        self.firsts.push(0);
        for span in &program.reads {
            let edges = span.clone().zip(&program.registers[self.reads.len()..]);
            self.reads.extend(edges.map(|(step, register)| Read {
                ranges: [[0.0; 2]; 2],
                terms: [0.0; 2],
                weight: program.steps[step as usize].weight,
                writer: register.writer,
                write_step: register.write_step,
            }));
            self.firsts.push(self.reads.len());
        }
        (self.own, self.reaches) = (vec![0.0; program.nodes()], vec![0.0; program.nodes()]);
    }

    /// Notes each read's two terms, and leaves the registers as they will be when the round ends.
    fn prepare<const K: usize>(&mut self, machine: &mut Machine<K>) {
        self.own.iter_mut().enumerate().for_each(|(node, own)| *own = machine.own_term(node)[0]);
        self.places.clone_from(&machine.program.tops);
        let (outputs, registers) = machine.slots.split_at_mut(machine.program.register_slot(0));
        for ((span, &own), reach) in self.firsts.windows(2).zip(&self.own).zip(&mut self.reaches) {
            let mut ends = [own; 2];
            for (read, register) in
                self.reads[span[0]..span[1]].iter_mut().zip(&mut registers[span[0]..])
            {
                let written = outputs[read.writer as usize][0];
                let [old, new] = [std::mem::replace(&mut register[0], written), written]
                    .map(|x| read.weight * x);
                let range = [old.min(new), old.max(new)];
                (read.ranges, read.terms) = ([range, [new; 2]], [old, new]);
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
        let (reads, mut sum) =
            (&self.reads[self.firsts[node]..self.firsts[node + 1]], self.own[node]);
        for read in reads {
            let ([old, new], place) = (read.terms, &mut self.places[read.writer as usize]);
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
