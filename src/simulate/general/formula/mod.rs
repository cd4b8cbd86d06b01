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
mod network_facts;
mod operands;
mod order;
mod settled;
mod surroundings;
mod tables;
mod tasks;

use std::ops::Range;

use super::conditions::{Conditions, MessageShape};
use super::messages::Channel;
use super::slots::Slots;
use super::vector::{Turn, Vector};
use crate::numerics::network::System;
use crate::rules::formula::{Formula, Given, Scope, Section};
use crate::simulate::scenario::Interval;
use crate::simulate::shortcuts::Shortcut;
use instruction::{Instruction, Storage};
use lowering::Lowering;
use memory::FormulaSlots;
use neighbourhoods::Neighbourhoods;
use network_facts::NetworkFacts;
use operands::Mail;
use order::Sorter;
use settled::Settled;
pub use surroundings::Surroundings;
use tables::Tables;

/// One stage's network, as a formula sees it.
pub struct FormulaWiring {
    /// By [`Section`].
    instructions: [Vec<Instruction>; 4],
    /// If part of the memory settles: the round from which it has, and the instructions that are then left.
    once_settled: Option<(u64, [Vec<Instruction>; 4])>,
    tables: Vec<f64>,
    neighbourhoods: Neighbourhoods,
    slots: FormulaSlots,
    sorter: Sorter,
    start_range: Interval,
    /// Whether `start` is left out, so that the memory stays as arbitrary as it was made.
    starts_arbitrary: bool,
    pub shape: MessageShape,
    /// Whether anything after `start` does.
    pub reads_input: bool,
}

impl FormulaWiring {
    pub fn new(
        formula: &Formula,
        Conditions { scenario, shortcuts, .. }: Conditions,
        around: Surroundings,
        slots: &mut Slots,
    ) -> Self {
        let mut shape = MessageShape::of(scenario);
        let neighbourhoods = Neighbourhoods::new(around);
        let own_slots = FormulaSlots::new(formula, shape, around, scenario.start.arbitrary, slots);
        shape.inbox = Some(own_slots.inbox);
        let facts = NetworkFacts::new(around, &neighbourhoods);
        let mut tables = Tables::new(&facts);
        let mut lowering = Lowering::new(formula, &own_slots, &neighbourhoods, &mut tables, slots);
        let mut lower =
            |settled: &Settled| Section::ALL.map(|section| lowering.lower(section, settled));
        let instructions = lower(&Settled::default());
        let mut once_settled = None;
        if shortcuts.allow(Shortcut::SettledMemory) && shape.is_read_in_place {
            let settled = Settled::of(formula, &facts, scenario.sweep.last_round());
            once_settled = settled.map(|settled| (settled.from_round, lower(&settled)));
        }
        Self {
            sorter: Sorter::new(&instructions, &neighbourhoods, slots),
            instructions,
            once_settled,
            tables: tables.numbers,
            neighbourhoods,
            slots: own_slots,
            start_range: scenario.start.range,
            starts_arbitrary: scenario.start.arbitrary,
            shape,
            reads_input: formula.keeps_using(Given::Input),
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
            for (&(_, scope), is_tabled) in
                code.values.iter().zip(tables::needed(code, &code.fixed_values(&[])))
            {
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

    /// Those of a `section`, in a `round` of a run that has had all the rounds before it; or else in round 0.
    pub fn instructions(&self, section: Section, round: u64) -> &[Instruction] {
        match &self.once_settled {
            Some((first, instructions)) if round >= *first => &instructions[section as usize],
            _ => &self.instructions[section as usize],
        }
    }

    /// All the nodes, in ranges that [`Self::run`] can take with these `instructions`.
    pub fn chunks(&self, instructions: &[Instruction]) -> &[Range<usize>] {
        let mut targets = instructions.iter().map(|instruction| instruction.target);
        if instructions.is_empty() {
            &[]
        } else if targets
            .any(|place| place.storage == Storage::Temporary && place.scope == Some(Scope::Edge))
        {
            &self.neighbourhoods.chunks
        } else {
            &self.neighbourhoods.long_chunks
        }
    }

    pub fn counts_rounds(&self) -> bool {
        self.slots.rounds.is_some()
    }

    /// Where the messages are, for `node` and for those that have sent as often. If what was heard is
    /// still in the outboxes, it has this `age` there.
    #[inline(always)]
    pub fn mail<'c, T: Turn>(
        &'c self,
        turn: &T,
        channel: &'c Channel,
        node: usize,
        age: Option<usize>,
    ) -> Mail<'c> {
        let stride = channel.outboxes.stride();
        // The outboxes after the nodes' own are those that lead back along each edge.
        let skipped = if self.shape.is_addressed { self.neighbourhoods.salts.len() } else { 0 };
        let outbox = [channel.sent(turn, node, 0, 0) + skipped, stride];
        match age {
            Some(age) => Mail {
                outbox,
                inbox: [channel.sent(turn, node, age, 0), stride],
                inbox_offsets: &channel.outboxes_of_edges,
            },
            None => Mail {
                outbox,
                inbox: [self.slots.inbox, channel.edges.len()],
                inbox_offsets: &self.neighbourhoods.counting,
            },
        }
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

    /// Hands the channel the message that `send` has just left in the outboxes of `node`.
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
                let zero = turn.splat(0.0);
                if number < self.shape.numbers {
                    let own = if self.shape.is_addressed { outbox } else { node };
                    return turn.get(channel.sent(turn, node, 0, number) + own);
                }
                match self.slots.sends {
                    Some(sends) => {
                        let edge = outbox.wrapping_sub(nodes);
                        turn.get(sends.slot(node, edge)).if_equal(zero, zero, stamp)
                    }
                    None if self.shape.numbers == 0 => zero,
                    None => stamp,
                }
            },
        );
    }
}
