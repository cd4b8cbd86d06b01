//! What the fast rounds are given.

use std::sync::Arc;

use crate::numerics::kernel::{Edges, Lanes};
use crate::numerics::network::System;
use crate::simulate::faults::OnLoss;
use crate::simulate::input::Draws;
use crate::simulate::pass::Horizon;
use crate::simulate::prepared::PreparedStage;
use crate::simulate::scenario::{InputModel, Order, Scenario};
use crate::simulate::stages::Stage;

/// How a round is computed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RoundKernel {
    /// All nodes at once.
    Together,
    /// Round-robin.
    InTurn(Order),
    Lossy {
        loss: f64,
        on_loss: OnLoss,
    },
}

impl RoundKernel {
    pub fn holds_messages(self) -> bool {
        matches!(self, Self::Lossy { on_loss: OnLoss::Hold, .. } | Self::InTurn(_))
    }
}

/// What becomes of u once the start's distance from it is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SolutionUse {
    Overwritten,
    /// For faults and the guard, which act on O itself.
    Kept,
}

/// About the bytes of a block under way.
pub fn block_bytes(
    system: &System,
    update: RoundKernel,
    solution: SolutionUse,
    scenario: &Scenario,
) -> f64 {
    let has_previous =
        scenario.algorithm.momentum > 0.0 || update == RoundKernel::InTurn(Order::WriteFirst);
    let extras = [
        scenario.input.model != InputModel::Uniform,
        solution == SolutionUse::Kept,
        has_previous,
        has_previous,
    ];
    let blocks = 3 + extras.into_iter().filter(|&needed| needed).count();
    let held = if update.holds_messages() { 2 * system.edges() } else { 0 };
    (blocks * system.len() + held) as f64 * size_of::<Lanes>() as f64
}

/// The bytes of one δ's own R.
pub fn fork_bytes(system: &System, update: RoundKernel) -> usize {
    let held = if update.holds_messages() { system.edges() } else { 0 };
    (2 * system.len() + held) * size_of::<Lanes>()
}

#[derive(Clone, Copy)]
pub struct FastRounds<'a> {
    pub stages: &'a [Stage<'a>],
    pub prepared_stages: &'a [Arc<PreparedStage>],
    /// For each stage, unless the update is [`RoundKernel::Together`].
    pub edges: &'a [Arc<Edges>],
    /// For each stage.
    pub horizons: &'a [Horizon],
    pub update: RoundKernel,
    pub solution: SolutionUse,
    pub draws: Draws,
    pub momentum: f64,
}
