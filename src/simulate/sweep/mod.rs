//! Blocks of trials over rayon, and statistics that merge. Knows no terminals or formats.

mod recorder;
mod rows;
mod runner;
mod sketch;
mod tally;

pub use rows::{Cell, RecoveryReport, standard_error};
pub use runner::{Kept, Listener, Sweep, Threads, memory_needed};
pub use tally::Tally;
