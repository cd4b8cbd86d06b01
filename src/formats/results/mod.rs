//! The results CSV, written and read, and the per-trial CSV.

mod columns;
mod read;
mod write;

pub use columns::{MEASURES, measures};
pub use read::{Results, Row, read};
pub use write::{PER_TRIAL_HEADER, write, write_trial};
