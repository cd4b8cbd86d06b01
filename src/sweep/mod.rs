//! Blocks of trials over rayon, and statistics that merge. Knows no terminals or formats.

mod recorder;
mod rows;
mod runner;
mod shard;
mod tally;

pub use rows::{Cell, RecoveryReport};
pub use runner::{Listener, Progress, Sweep, memory_needed};
pub use shard::Shard;
pub use tally::Tally;
