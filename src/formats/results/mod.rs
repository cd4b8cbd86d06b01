//! The results CSV, written and read, and the CSVs of trials and of a trace.

mod columns;
mod read;
mod table;
mod write;

pub use columns::{Block, DELTA, Figure, ITERATIONS};
pub use read::read;
pub use table::{Column, Results, nearest};
pub use write::{TRACE_HEADER, fields, header, rows, trial_header, write_states, write_trial};
