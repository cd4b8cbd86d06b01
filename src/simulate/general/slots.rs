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
    /// They start at 0: those of the world, and those that a rule's `start` will set.
    Status,
}

/// Remembered values of one kind, in consecutive slots.
pub struct Part {
    pub first_slot: usize,
    pub values: Box<[Remembered]>,
    pub content: Content,
    pub exposure: Exposure,
    /// If it moves round a ring of such parts. `first_slot` is then where it is at the start.
    pub ring: Option<RingPlace>,
}

#[derive(Clone, Copy)]
pub struct RingPlace {
    /// How far it is behind the head.
    pub age: usize,
    pub depth: usize,
}

impl RingPlace {
    #[inline(always)]
    pub fn position(self, head: usize) -> usize {
        let position = head + self.age;
        if position < self.depth { position } else { position - self.depth }
    }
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

    /// Where it is if its ring has this `head`.
    pub fn slots_at(&self, head: usize) -> Range<usize> {
        let size = self.values.len();
        let first = match self.ring {
            Some(place) => self.first_slot - place.age * size + place.position(head) * size,
            None => self.first_slot,
        };
        first..first + size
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
        self.parts.push(Part { first_slot, values, content, exposure, ring: None });
        first_slot
    }

    pub fn put_last_in_ring(&mut self, place: RingPlace) {
        if let Some(part) = self.parts.last_mut() {
            part.ring = Some(place);
        }
    }
}
