//! Memory for a block of trials, used again by the next. Parts not needed stay empty.

use crate::kernel::Lanes;

#[derive(Default)]
pub struct Workspace {
    /// N, in a superposed pass.
    pub(super) noise: Recurrence,
    /// R in a superposed pass, and otherwise all of c.
    pub(super) rest: Recurrence,
    /// Once a pass has forked, the R of each δ, in place of `rest`.
    pub(super) forks: Vec<Recurrence>,
    pub(super) spare: Vec<Lanes>,
    pub(super) input: Vec<Lanes>,
    /// −u: the error of a value of zero.
    pub(super) origin: Vec<Lanes>,
}

#[derive(Clone, Default)]
pub struct Recurrence {
    pub outputs: Vec<Lanes>,
    /// With momentum, or where nodes in turn write first: those of the round before.
    pub previous: Vec<Lanes>,
    /// The last value received on each edge. For nodes in turn it is the register, and is held only until the next round.
    pub held: Vec<Lanes>,
    /// Whether it is zero or too small to matter, and so is left as it is.
    pub is_gone: bool,
}

impl Recurrence {
    pub fn parts(&self) -> [&Vec<Lanes>; 3] {
        [&self.outputs, &self.previous, &self.held]
    }

    pub fn parts_mut(&mut self) -> [&mut Vec<Lanes>; 3] {
        [&mut self.outputs, &mut self.previous, &mut self.held]
    }
}

/// The one R that serves all δ, or else one for each.
pub fn rests<'a>(rest: &'a mut Recurrence, forks: &'a mut [Recurrence]) -> &'a mut [Recurrence] {
    if forks.is_empty() { std::slice::from_mut(rest) } else { forks }
}

impl Workspace {
    pub(super) fn rests(&self) -> &[Recurrence] {
        if self.forks.is_empty() { std::slice::from_ref(&self.rest) } else { &self.forks }
    }

    /// Blocks for v, for u and for scratch.
    pub(super) fn for_solving(&mut self) -> [&mut Vec<Lanes>; 3] {
        [&mut self.noise.outputs, &mut self.rest.outputs, &mut self.spare]
    }
}
