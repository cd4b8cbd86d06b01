//! Each node's loop, compiled to atomic steps of one form so that running them needs few branches.

use std::ops::Range;

use crate::network::System;
use crate::random::edge_salt;
use crate::simulate::scenario::{Order, Scenario};

/// slot `target` ← slot `base` + `weight` · slot `source`.
///
/// A read adds a register to the node's sum. A write copies into a register, from a base of zero.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub target: u32,
    pub base: u32,
    pub source: u32,
    /// The node's step after this one.
    pub next: u32,
    /// Where the sum is copied afterwards: the output if the loop ends, and otherwise itself.
    pub publish: u32,
    pub weight: f64,
    /// Before the step, the node reads its input and starts a new sum (line 04 of the listing).
    pub opens_sum: bool,
    pub ends_loop: bool,
    pub care: Care,
}

/// What a step needs beyond its sum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Care {
    None,
    /// A write that may not happen.
    MayBeLost,
    /// It completes a sum that momentum may have carried out of the guard's box.
    Guarded,
}

/// The register of one directed edge.
#[derive(Clone, Copy, Debug, Default)]
pub struct Register {
    pub writer: u32,
    pub reader: u32,
    pub salt: u32,
    pub write_step: u32,
}

/// Slots are laid out as outputs, sums, registers (in the order of B's entries), a zero, and with momentum
/// the outputs of the loop before.
pub struct Program {
    pub steps: Vec<Step>,
    /// Each node's first step, and the end of the last node's.
    pub tops: Vec<u32>,
    /// Each node's reads among its steps.
    pub reads: Vec<Range<u32>>,
    pub registers: Vec<Register>,
    pub salts: Vec<u32>,
    pub gains: Vec<f64>,
    /// Of a node's own output. It and all other weights are 1 + β times the system's, for the momentum β.
    pub keep: f64,
    pub momentum: f64,
    pub norm_b: f64,
    pub order: Order,
    /// The chance that a write does not happen.
    pub loss: f64,
    /// Whether each step is only its sum, and a new sum starts at a read, from the input alone.
    pub is_plain: bool,
}

impl Program {
    /// About the bytes that each edge takes here.
    pub const EDGE_BYTES: usize = 2 * size_of::<Step>() + size_of::<Register>();

    pub fn new(system: &System, salts: Vec<u32>, scenario: &Scenario) -> Self {
        let (n, links, momentum) = (system.len(), system.links(), scenario.algorithm.momentum);
        let mut program = Self {
            steps: Vec::with_capacity(2 * system.edges()),
            tops: vec![0],
            reads: Vec::with_capacity(n),
            registers: vec![Register::default(); system.edges()],
            salts,
            gains: (0..n).map(|node| (1.0 + momentum) * system.gain(node)).collect(),
            keep: (1.0 + momentum) * system.keep(),
            momentum,
            norm_b: system.norm_b(),
            order: scenario.schedule.order,
            loss: scenario.faults.loss,
            is_plain: false,
        };
        let mut written: Vec<Vec<usize>> = vec![Vec::new(); n];
        for (edge, (i, j, _)) in links.entries().enumerate() {
            let salt = edge_salt(program.salts[i], program.salts[j]);
            program.registers[edge] =
                Register { writer: j as u32, reader: i as u32, salt, write_step: 0 };
            written[j].push(edge);
        }
        for (node, edges) in written.iter().enumerate() {
            if program.order == Order::WriteFirst {
                program.add_writes(edges, node);
                program.add_reads(system, node);
            } else {
                program.add_reads(system, node);
                program.add_writes(edges, program.sum_slot(node));
            }
            program.close_loop(node);
            if scenario.algorithm.guard && momentum > 0.0 {
                program.guard_sum(node);
            }
        }
        Self { is_plain: program.check_plain(), ..program }
    }

    fn check_plain(&self) -> bool {
        let opens_by_writing =
            |step: &Step| step.opens_sum && step.base as usize == self.zero_slot();
        [self.keep, self.momentum, self.loss] == [0.0; 3]
            && !self.steps.iter().any(opens_by_writing)
    }

    /// The step at which `node` reads its input.
    pub fn opening(&self, node: usize) -> u32 {
        self.reads[node].start.min(self.tops[node + 1] - 1)
    }

    pub fn nodes(&self) -> usize {
        self.salts.len()
    }

    pub fn sum_slot(&self, node: usize) -> usize {
        self.nodes() + node
    }

    pub fn register_slot(&self, edge: usize) -> usize {
        2 * self.nodes() + edge
    }

    pub fn register_in(&self, slot: u32) -> &Register {
        &self.registers[slot as usize - 2 * self.nodes()]
    }

    pub fn zero_slot(&self) -> usize {
        self.register_slot(self.registers.len())
    }

    pub fn previous_slot(&self, node: usize) -> usize {
        self.zero_slot() + 1 + node
    }

    pub fn slots(&self) -> usize {
        self.previous_slot(if self.momentum > 0.0 { self.nodes() } else { 0 })
    }

    /// A node that reads nothing has its whole sum at the step that opens it, which may be a write.
    fn guard_sum(&mut self, node: usize) {
        if let Some(last) = self.reads[node].clone().last() {
            self.steps[last as usize].care = Care::Guarded;
        }
    }

    fn add(&mut self, [target, base, source]: [usize; 3], weight: f64, care: Care) {
        let [target, base, source, next] =
            [target, base, source, self.steps.len() + 1].map(|x| x as u32);
        self.steps.push(Step {
            target,
            base,
            source,
            next,
            publish: 0,
            weight,
            opens_sum: false,
            ends_loop: false,
            care,
        });
    }

    fn add_writes(&mut self, edges: &[usize], source: usize) {
        for &edge in edges {
            self.registers[edge].write_step = self.steps.len() as u32;
            self.add(
                [self.register_slot(edge), self.zero_slot(), source],
                1.0,
                if self.loss > 0.0 { Care::MayBeLost } else { Care::None },
            );
        }
    }

    fn add_reads(&mut self, system: &System, node: usize) {
        let (first, sum) = (self.steps.len() as u32, self.sum_slot(node));
        for (edge, (_, weight)) in system.links().span(node).zip(system.row(node)) {
            self.add(
                [sum, sum, self.register_slot(edge)],
                (1.0 + self.momentum) * weight,
                Care::None,
            );
        }
        self.reads.push(first..self.steps.len() as u32);
    }

    fn close_loop(&mut self, node: usize) {
        let top = self.tops[node];
        if self.steps.len() == top as usize {
            // An isolated node touches no register; its loop counts as one step.
            self.add([self.sum_slot(node), self.sum_slot(node), self.zero_slot()], 0.0, Care::None);
        }
        let last = self.steps.len() - 1;
        self.tops.push(last as u32 + 1);
        let opening = self.opening(node);
        self.steps[opening as usize].opens_sum = true;
        self.steps[last].ends_loop = true;
        self.steps[last].next = top;
        let sum = self.sum_slot(node) as u32;
        self.steps[top as usize..last].iter_mut().for_each(|step| step.publish = sum);
        self.steps[last].publish = node as u32;
    }
}
