//! SS-Iterative for a block of trials.

mod block;
mod disturbances;
mod engine;
mod process;
mod workspace;

pub use engine::{Rounds, Solution, Update, block_bytes};
pub use workspace::Workspace;
