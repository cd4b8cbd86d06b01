//! Rounds that are alike in all trials, by the kernels: synchronous ones, and round-robin.
//!
//! The error is always held as δ N + R. In a superposed pass one R serves every δ. In a separate one it does
//! so until the guard clamps or a bit flips; the pass then *forks*, and each δ has an R of its own.

mod block;
mod disturbances;
mod engine;
mod process;
mod workspace;

pub use engine::{FastRounds, RoundKernel, SolutionUse, block_bytes, fork_bytes};
pub use workspace::Workspace;
