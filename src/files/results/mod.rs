//! The results CSV, written and read, and the CSVs of trials and of a trace.

mod columns;
mod own;
mod read;
mod table;
mod trace;
mod write;

pub use columns::{DELTA, ITERATIONS, Metric, NAME, PointRows};
pub use read::{read, read_cells_or_points};
pub use table::{ResultsColumn, ResultsTable, nearest};
pub use trace::{TRACE_HEADINGS, TraceErrors, trace_figures, write_trace_round};
pub use write::{write_header, write_rows, write_trial, write_trial_header};
