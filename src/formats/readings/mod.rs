//! Tables of sensor readings, wide or long, read and written one time step at a time.

mod grouping;
mod judge;
mod reader;
mod shape;
mod writer;

pub use reader::{Options, Reader, Step};
pub use shape::Shape;
pub use writer::Rows;
