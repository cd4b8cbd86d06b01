//! The results CSV, written and read, and the per-trial CSV.

mod columns;
mod read;
mod table;
mod write;

pub use columns::{Block, DELTA, Figure, ITERATIONS};
pub use read::read;
pub use table::{Column, Results, nearest};
pub use write::{fields, header, rows, trial_header, write_trial};
