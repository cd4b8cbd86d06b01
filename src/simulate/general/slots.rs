//! Where each value of a simulation is kept, and which of them outlast a round.

use std::ops::Range;

use crate::random::Purpose;

/// A value that outlasts a round. It is arbitrary at the start, and counts in the distance z.
#[derive(Clone, Copy, Debug)]
pub struct Remembered {
    /// Addresses its draws.
    pub salt: u32,
    /// The node whose output it is, or once was.
    pub owner: u32,
    /// The node that will use it.
    pub reader: u32,
}

/// Remembered values of one kind, in consecutive slots.
pub struct Part {
    pub first_slot: usize,
    pub values: Box<[Remembered]>,
    /// The stream of their arbitrary values.
    pub purpose: Purpose,
    pub exposure: Exposure,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Exposure {
    /// A corruption of the owner or of the reader damages the value.
    Corruptible,
    Safe,
}

impl Part {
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
    /// Slots that start at 0, and that faults leave alone. Returns the first.
    pub fn scratch(&mut self, count: usize) -> usize {
        self.count += count;
        self.count - count
    }

    /// Returns the first slot.
    pub fn remember(
        &mut self,
        values: impl Iterator<Item = Remembered>,
        purpose: Purpose,
        exposure: Exposure,
    ) -> usize {
        let values: Box<[Remembered]> = values.collect();
        let first_slot = self.scratch(values.len());
        self.parts.push(Part { first_slot, values, purpose, exposure });
        first_slot
    }
}
