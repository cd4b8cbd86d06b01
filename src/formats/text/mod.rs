//! Bytes to lines, and numbers as people write them.

mod lines;
pub mod number;

pub use lines::{Lines, open, read_hashed};
