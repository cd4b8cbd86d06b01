//! What the synchronous engine is given.

use crate::kernel::Lanes;
use crate::network::System;
use crate::simulate::faults::OnLoss;
use crate::simulate::input::Draws;
use crate::simulate::ready::Ready;
use crate::simulate::stages::Stage;

/// How a round is computed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Update {
    /// The kernel draws uniform input on the way, with no block to hold it.
    DrawingInput,
    StoredInput,
    Lossy {
        loss: f64,
        on_loss: OnLoss,
    },
}

impl Update {
    pub(super) fn holds_messages(self) -> bool {
        matches!(self, Self::Lossy { on_loss: OnLoss::Hold, .. })
    }
}

/// What becomes of u once the start's distance from it is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Solution {
    Overwritten,
    /// For faults and the guard, which act on O itself.
    Kept,
}

/// About the bytes of a block under way.
pub fn block_bytes(system: &System, update: Update, solution: Solution, momentum: f64) -> f64 {
    let extras = [
        update != Update::DrawingInput,
        solution == Solution::Kept,
        momentum > 0.0,
        momentum > 0.0,
    ];
    let blocks = 3 + extras.into_iter().filter(|&needed| needed).count();
    let held = if update.holds_messages() { 2 * system.edges() } else { 0 };
    (blocks * system.len() + held) as f64 * size_of::<Lanes>() as f64
}

#[derive(Clone, Copy)]
pub struct Rounds<'a> {
    pub stages: &'a [Stage<'a>],
    pub readies: &'a [Ready],
    pub update: Update,
    pub solution: Solution,
    pub draws: Draws,
    pub momentum: f64,
}
