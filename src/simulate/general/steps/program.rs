//! Each node's loop, as a list of atomic steps. A step reads or writes one register.

use std::ops::Range;

use crate::numerics::network::System;
use crate::simulate::general::conditions::Conditions;
use crate::simulate::general::wiring::Wiring;
use crate::simulate::scenario::{Order, Scenario};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Access {
    Read,
    Write,
    /// The loop of an isolated node counts as one step.
    Nothing,
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub access: Access,
    pub edge: u32,
    /// Before the access, the node reads its input and starts a new sum (line 04 of the paper's listing).
    pub opens_sum: bool,
    /// The node has now read all its registers, and combines them.
    pub closes_sum: bool,
    /// This is the loop's first write.
    pub sends: bool,
}

/// The places of one node's steps.
#[derive(Clone, Debug)]
pub struct Loop {
    pub steps: Range<u32>,
    pub reads: Range<u32>,
}

impl Loop {
    /// The step that opens its sum. A node that reads nothing opens it at a write.
    pub fn opening(&self) -> u32 {
        self.reads.start.min(self.steps.end - 1)
    }
}

pub struct Program {
    pub wiring: Wiring,
    pub steps: Vec<Step>,
    /// By node.
    pub loops: Vec<Loop>,
    /// By edge: the step that writes its register.
    pub write_steps: Vec<u32>,
    pub order: Order,
    /// The first slot of each node's sum, which ends as its next output.
    sums: usize,
}

impl Program {
    /// About the bytes of the program itself.
    pub fn bytes(system: &System, scenario: &Scenario) -> f64 {
        let edge = 2 * size_of::<Step>() + size_of::<u32>();
        Wiring::bytes(system, scenario)
            + (size_of::<Loop>() * system.len() + edge * system.edges()) as f64
    }

    /// A node copies each register that it reads, since the writer may replace it before the node combines.
    /// A fast engine that sums as it reads has no use for those copies.
    pub fn new(system: &System, salts: Vec<u32>, conditions: Conditions) -> Self {
        let mut wiring = Wiring::new(system, salts, conditions);
        let sums = match &wiring.formula {
            Some(formula) => formula.output_slot(0),
            None => {
                let sums = wiring.slots.scratch(system.len());
                let copies = wiring.slots.scratch(system.edges());
                for (slot, term) in (copies..).zip(&mut wiring.terms) {
                    term.slot = slot as u32;
                }
                sums
            }
        };
        let mut written: Vec<Vec<usize>> = vec![Vec::new(); system.len()];
        for (index, edge) in wiring.channel.edges.iter().enumerate() {
            written[edge.writer as usize].push(index);
        }
        let mut program = Self {
            steps: Vec::with_capacity(2 * system.edges()),
            loops: Vec::with_capacity(system.len()),
            write_steps: vec![0; system.edges()],
            order: conditions.scenario.schedule.order,
            wiring,
            sums,
        };
        for (node, edges) in written.iter().enumerate() {
            program.add_loop(node, edges);
        }
        program
    }

    /// Whether steps in random order would wait for memory.
    pub fn is_large(&self) -> bool {
        self.steps.len() > 20_000
    }

    #[inline(always)]
    pub fn sum_slot(&self, node: usize) -> usize {
        self.sums + node
    }

    fn add_loop(&mut self, node: usize, written: &[usize]) {
        let top = self.steps.len() as u32;
        if self.order == Order::WriteFirst {
            self.add_writes(written);
        }
        let first_read = self.steps.len() as u32;
        for edge in self.wiring.edges_into(node) {
            self.add(Access::Read, edge);
        }
        let reads = first_read..self.steps.len() as u32;
        if self.order == Order::ComputeFirst {
            self.add_writes(written);
        }
        if self.steps.len() as u32 == top {
            self.add(Access::Nothing, 0);
        }
        let new_loop = Loop { steps: top..self.steps.len() as u32, reads };
        let closing = new_loop.reads.clone().next_back().unwrap_or(new_loop.opening());
        self.steps[new_loop.opening() as usize].opens_sum = true;
        self.steps[closing as usize].closes_sum = true;
        if written.is_empty() && self.wiring.formula.is_some() {
            // Its `send` may change its memory.
            let step = if self.order == Order::WriteFirst { top } else { closing };
            self.steps[step as usize].sends = true;
        } else if written.is_empty() && self.wiring.channel.has_delay() {
            // Or its first, arbitrary messages would stay under way for ever.
            self.steps[closing as usize].sends = true;
        }
        self.loops.push(new_loop);
    }

    fn add_writes(&mut self, edges: &[usize]) {
        for &edge in edges {
            self.write_steps[edge] = self.steps.len() as u32;
            self.add(Access::Write, edge);
        }
        if let Some(&first) = edges.first() {
            self.steps[self.write_steps[first] as usize].sends = true;
        }
    }

    fn add(&mut self, access: Access, edge: usize) {
        let edge = edge as u32;
        self.steps.push(Step { access, edge, opens_sum: false, closes_sum: false, sends: false });
    }
}
