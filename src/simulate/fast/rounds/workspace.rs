//! Memory for a block of trials, used again by the next. Parts not needed stay empty.

use crate::numerics::kernel::Lanes;

pub struct Workspace {
    /// N.
    pub(super) noise: Recurrence,
    /// The one R that serves all δ, or after a fork one for each.
    pub(super) rests: Vec<Recurrence>,
    pub(super) spare: Vec<Lanes>,
    pub(super) input: Vec<Lanes>,
    /// −u: the error of a value of zero.
    pub(super) zeros: Vec<Lanes>,
}

impl Default for Workspace {
    fn default() -> Self {
        Self {
            noise: Recurrence::default(),
            rests: vec![Recurrence::default()],
            spare: Vec::new(),
            input: Vec::new(),
            zeros: Vec::new(),
        }
    }
}

impl Workspace {
    /// Blocks for v, for u and for scratch.
    pub(super) fn for_solving(&mut self) -> [&mut Vec<Lanes>; 3] {
        [&mut self.noise.outputs, &mut self.rests[0].outputs, &mut self.spare]
    }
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

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Outputs,
    Previous,
    Held,
}

impl Part {
    pub const ALL: [Self; 3] = [Self::Outputs, Self::Previous, Self::Held];
}

impl Recurrence {
    pub fn part(&self, part: Part) -> &[Lanes] {
        match part {
            Part::Outputs => &self.outputs,
            Part::Previous => &self.previous,
            Part::Held => &self.held,
        }
    }

    pub fn part_mut(&mut self, part: Part) -> &mut [Lanes] {
        match part {
            Part::Outputs => &mut self.outputs,
            Part::Previous => &mut self.previous,
            Part::Held => &mut self.held,
        }
    }
}
