//! SS-Iterative for a block of trials.

mod block;
mod engine;
mod space;

pub use engine::{Rounds, Solution, Update, block_bytes};
pub use space::Space;
