//! Tables of sensor readings, wide or long, read and written one time step at a time.

mod columns;
mod grouping;
mod judge;
mod options;
mod reader;
mod writer;

pub use options::Options;
pub use reader::{Reader, Step};
pub use writer::Rows;
