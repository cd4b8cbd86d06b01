//! Memory for a block of trials, used again by the next. Parts not needed stay empty.

use crate::kernel::Lanes;

#[derive(Default)]
pub struct Space {
    /// N, in a superposed pass.
    pub(super) noise: Recurrence,
    /// R in a superposed pass, and otherwise all of c.
    pub(super) rest: Recurrence,
    pub(super) spare: Vec<Lanes>,
    pub(super) input: Vec<Lanes>,
    /// −u: the error of a value of zero.
    pub(super) origin: Vec<Lanes>,
}

#[derive(Default)]
pub struct Recurrence {
    pub outputs: Vec<Lanes>,
    /// With momentum, those of the round before.
    pub previous: Vec<Lanes>,
    /// The last value received on each edge.
    pub held: Vec<Lanes>,
}

impl Recurrence {
    pub fn parts(&self) -> [&Vec<Lanes>; 3] {
        [&self.outputs, &self.previous, &self.held]
    }

    pub fn parts_mut(&mut self) -> [&mut Vec<Lanes>; 3] {
        [&mut self.outputs, &mut self.previous, &mut self.held]
    }
}

impl Space {
    /// Blocks for v, for u and for scratch.
    pub fn for_solving(&mut self) -> [&mut Vec<Lanes>; 3] {
        [&mut self.noise.outputs, &mut self.rest.outputs, &mut self.spare]
    }
}
