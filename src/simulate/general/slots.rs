//! Where each value of a simulation is kept, and which of them outlast a round.

use std::ops::Range;

use crate::base::random::Purpose;

/// A value that outlasts a round.
#[derive(Clone, Copy, Debug)]
pub struct Remembered {
    /// Addresses its draws.
    pub salt: u32,
    /// The node whose output it is, or once was.
    pub owner: u32,
    /// The node that will use it.
    pub reader: u32,
}

impl Remembered {
    /// One for each of the nodes with these `salts`.
    pub fn of_nodes(salts: &[u32], salt_of: impl Fn(u32) -> u32) -> impl Iterator<Item = Self> {
        (0..).zip(salts).map(move |(node, &salt)| Self {
            salt: salt_of(salt),
            owner: node,
            reader: node,
        })
    }
}

/// What remembered values are, with the stream that makes them arbitrary at the start.
#[derive(Clone, Copy)]
pub enum Content {
    /// Their owner's output, now or earlier. These are guarded, and count in the distance z.
    Output(Purpose),
    /// Numbers of the owner's own.
    Private(Purpose),
    /// Of the world, not of a node. They start at 0.
    Status,
}

/// Remembered values of one kind, in consecutive slots.
pub struct Part {
    pub first_slot: usize,
    pub values: Box<[Remembered]>,
    pub content: Content,
    pub exposure: Exposure,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Exposure {
    /// A corruption of the owner or of the reader damages the value.
    Corruptible,
    /// Only a corruption of the reader does.
    OfReader,
    Safe,
}

impl Part {
    pub fn holds_outputs(&self) -> bool {
        matches!(self.content, Content::Output(_))
    }

    pub fn slots(&self) -> Range<usize> {
        self.first_slot..self.first_slot + self.values.len()
    }

    pub fn each(&self) -> impl Iterator<Item = (usize, &Remembered)> {
        self.slots().zip(&self.values)
    }
}

/// Hands out the slots. Every stage of a scenario asks for the same parts in the same order.
#[derive(Default)]
pub struct Slots {
    pub count: usize,
    pub parts: Vec<Part>,
}

impl Slots {
    pub fn outputs(&self) -> impl Iterator<Item = &Part> {
        self.parts.iter().filter(|part| part.holds_outputs())
    }

    /// Slots that start at 0, and that faults leave alone. Returns the first.
    pub fn scratch(&mut self, count: usize) -> usize {
        self.count += count;
        self.count - count
    }

    /// Returns the first slot.
    pub fn remember(
        &mut self,
        values: impl Iterator<Item = Remembered>,
        content: Content,
        exposure: Exposure,
    ) -> usize {
        let values: Box<[Remembered]> = values.collect();
        let first_slot = self.scratch(values.len());
        self.parts.push(Part { first_slot, values, content, exposure });
        first_slot
    }
}
