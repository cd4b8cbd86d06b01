//! Runs a rule that is written as formulas.
//!
//! `memory` gives its names their slots. `lowering` turns each section into instructions, once for each
//! stage, and `tables` works out what follows from the network alone. The `evaluator` then runs each
//! instruction over a chunk of nodes or their edges, on every lane at once. Messages take the same
//! [`Channel`] as those of the paper's rule.

mod evaluator;
mod instruction;
mod lowering;
mod memory;
mod neighbourhoods;
mod order;
mod tables;

use std::ops::Range;

use super::conditions::MessageShape;
use super::messages::{Channel, Edge};
use super::slots::Slots;
use super::vector::{Turn, Vector};
use crate::numerics::network::System;
use crate::rules::formula::{Formula, Scope, Section};
use crate::simulate::scenario::{Interval, Scenario};
use instruction::{Instruction, Place};
use lowering::Lowering;
use memory::FormulaSlots;
use neighbourhoods::Neighbourhoods;
use order::Sorter;
use tables::Tables;

/// One stage's network, as a formula sees it.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub system: &'a System,
    pub salts: &'a [u32],
    pub edges: &'a [Edge],
    /// Each node's number in the whole network, and the size of that.
    pub numbers: &'a [u32],
    pub whole_size: usize,
}

pub struct FormulaWiring {
    /// By [`Section`].
    instructions: [Vec<Instruction>; 4],
    tables: Vec<f64>,
    neighbourhoods: Neighbourhoods,
    slots: FormulaSlots,
    sorter: Sorter,
    start_range: Interval,
    /// Whether `start` is left out, so that the memory stays as arbitrary as it was made.
    starts_arbitrary: bool,
    pub shape: MessageShape,
}

impl FormulaWiring {
    pub fn new(
        formula: &Formula,
        scenario: &Scenario,
        around: Surroundings,
        slots: &mut Slots,
    ) -> Self {
        let mut shape = MessageShape::of(scenario);
        let neighbourhoods = Neighbourhoods::new(around);
        let own_slots = FormulaSlots::new(formula, shape, around, slots);
        shape.inbox = Some(own_slots.inbox);
        let mut tables = Tables::new(around, &neighbourhoods);
        let mut lowering = Lowering::new(formula, &own_slots, &neighbourhoods, &mut tables, slots);
        let instructions = Section::ALL.map(|section| lowering.lower(section));
        Self {
            sorter: Sorter::new(&instructions, &neighbourhoods, slots),
            instructions,
            tables: tables.numbers,
            neighbourhoods,
            slots: own_slots,
            start_range: scenario.start.range,
            starts_arbitrary: scenario.start.arbitrary,
            shape,
        }
    }

    /// About the slots that [`Self::new`] takes.
    pub fn slot_count(formula: &Formula, shape: MessageShape, system: &System) -> usize {
        let largest_degree = (0..system.len()).map(|node| system.links().span(node).len()).max();
        let longest_code = formula.sections.iter().map(|code| code.values.len()).max();
        // Few values are in use at once.
        let temporaries = (longest_code.unwrap_or(0) / 4 + 2)
            * neighbourhoods::chunk_size(largest_degree.unwrap_or(0));
        FormulaSlots::count(formula, shape, system) + temporaries
    }

    /// About the bytes of its tables and indices.
    pub fn bytes(formula: &Formula, system: &System) -> f64 {
        let mut numbers = 0;
        for code in &formula.sections {
            for (&(_, scope), is_tabled) in code.values.iter().zip(tables::needed(code)) {
                if is_tabled {
                    numbers += if scope == Scope::Edge { system.edges() } else { system.len() };
                }
            }
        }
        (8 * numbers + 16 * (system.edges() + system.len())) as f64
    }

    /// What gives a node its first state and output.
    pub fn first_sections(&self) -> &'static [Section] {
        if self.starts_arbitrary { &[Section::Output] } else { &[Section::Start, Section::Output] }
    }

    /// All the nodes, in ranges that [`Self::run`] can take.
    pub fn chunks(&self) -> &[Range<usize>] {
        &self.neighbourhoods.chunks
    }

    /// The slot where `output` leaves a node's.
    pub fn output_slot(&self, node: usize) -> usize {
        self.slots.outputs + node
    }

    /// Gives `node` what `input` and `round` stand for from now on.
    #[inline(always)]
    pub fn begin_turn<T: Turn>(&self, turn: &mut T, node: usize, input: T::Vector, round: u64) {
        turn.set(self.slots.inputs + node, input);
        if let Some(rounds) = self.slots.rounds {
            turn.set(rounds + node, turn.splat(round as f64));
        }
    }

    /// Hands the channel the message that `node` has just made in `send`.
    #[inline(always)]
    pub fn post<T: Turn>(&self, turn: &mut T, channel: &Channel, node: usize) {
        let mut stamp = turn.splat(0.0);
        if let Some(stamps) = &self.slots.stamps {
            stamp = turn.get(stamps.sent + node) + turn.splat(1.0);
            turn.set(stamps.sent + node, stamp);
        }
        let nodes = self.neighbourhoods.salts.len();
        channel.send(
            turn,
            node,
            #[inline(always)]
            |turn, outbox, number| {
                // The outboxes after the nodes' own are those that lead back along each edge.
                let slot = |draft: Place| draft.slot(node, outbox.wrapping_sub(nodes));
                let zero = turn.splat(0.0);
                match (self.slots.drafts.get(number), self.slots.sends) {
                    (Some(&draft), _) => turn.get(slot(draft)),
                    (None, Some(sends)) => turn.get(slot(sends)).if_equal(zero, zero, stamp),
                    (None, None) if self.slots.drafts.is_empty() => zero,
                    (None, None) => stamp,
                }
            },
        );
    }
}
