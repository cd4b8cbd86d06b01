//! The slots of what a formula remembers, is given and sends.

use super::instruction::{Place, Storage};
use super::surroundings::Surroundings;
use crate::base::random::{Purpose, further_salt};
use crate::numerics::network::System;
use crate::rules::formula::{Formula, Given, Scope, Section, Target};
use crate::simulate::general::conditions::MessageShape;
use crate::simulate::general::slots::{Content, Exposure, Remembered, Slots};

/// Each `usize` is a first slot.
pub struct FormulaSlots {
    /// For each name that `start` sets.
    pub memory: Vec<Place>,
    /// Each number of the messages that were heard, by edge; and after those their stamps, if they have any.
    pub inbox: usize,
    pub stamps: Option<Stamps>,
    pub inputs: usize,
    pub rounds: Option<usize>,
    /// Whether a node sends one message, or one for each edge.
    pub message_scope: Scope,
    /// Where `send` leaves `sends`.
    pub sends: Option<Place>,
    /// Where `output` is left.
    pub outputs: usize,
}

/// A message's stamp is how many times its writer has run `send`. No fault damages one.
pub struct Stamps {
    /// By node: its latest.
    pub sent: usize,
    /// By edge: that of the message last heard, and the highest that an `update` has seen.
    pub heard: usize,
    pub seen: usize,
}

impl FormulaSlots {
    pub fn new(
        formula: &Formula,
        shape: MessageShape,
        around: Surroundings,
        starts_arbitrary: bool,
        slots: &mut Slots,
    ) -> Self {
        let values = |scope: Scope, number: usize| -> Vec<Remembered> {
            let own = |salt| further_salt(salt, number as u32);
            match scope {
                Scope::Node => Remembered::of_nodes(around.salts, own).collect(),
                Scope::Edge => {
                    around.edges.iter().map(|edge| edge.remembered(own(edge.salt))).collect()
                }
            }
        };
        let remember = |slots: &mut Slots, index: usize| {
            let scope = formula.memory[index].scope;
            let content = if starts_arbitrary {
                Content::Private(Purpose::RuleMemory)
            } else {
                Content::Status
            };
            let first =
                slots.remember(values(scope, index).into_iter(), content, Exposure::OfReader);
            Place::in_slots(first, scope)
        };
        let status = |slots: &mut Slots, scope: Scope| {
            slots.remember(values(scope, 0).into_iter(), Content::Status, Exposure::Safe)
        };

        let inbox = slots.count;
        let mut memory = vec![None; formula.memory.len()];
        for (number, &index) in formula.heard.iter().enumerate() {
            let place = remember(slots, index);
            memory[index] = Some(Place { storage: Storage::Inbox, first: number, ..place });
        }
        let mut stamps = None;
        if shape.is_stamped {
            let heard = status(slots, Scope::Edge);
            stamps = Some(Stamps {
                heard,
                seen: status(slots, Scope::Edge),
                sent: status(slots, Scope::Node),
            });
        }
        let memory = (0..memory.len())
            .map(|index| memory[index].unwrap_or_else(|| remember(slots, index)))
            .collect();

        let send = formula.code(Section::Send);
        let mut sends = None;
        if let Some(&(_, value)) = send.results.iter().find(|(target, _)| *target == Target::Sends)
        {
            let (_, scope) = send.values[value];
            let count = if scope == Scope::Edge { around.edges.len() } else { around.salts.len() };
            sends = Some(Place::in_slots(slots.scratch(count), scope));
        }
        Self {
            message_scope: if shape.is_addressed { Scope::Edge } else { Scope::Node },
            sends,
            inputs: status(slots, Scope::Node),
            rounds: formula.uses(Given::Round).then(|| status(slots, Scope::Node)),
            // An asynchronous node shows its new output only when its loop ends.
            outputs: if shape.is_asynchronous { slots.scratch(around.salts.len()) } else { 0 },
            memory,
            inbox,
            stamps,
        }
    }

    /// About the slots that [`Self::new`] takes.
    pub fn count(formula: &Formula, shape: MessageShape, system: &System) -> usize {
        let size = |scope| if scope == Scope::Edge { system.edges() } else { system.len() };
        let memory: usize = formula.memory.iter().map(|variable| size(variable.scope)).sum();
        let stamps = if shape.is_stamped { 2 * system.edges() + 2 * system.len() } else { 0 };
        memory + stamps + 2 * system.len()
    }
}
