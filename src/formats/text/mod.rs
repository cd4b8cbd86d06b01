//! Bytes to lines, and numbers as people write them.

mod binary;
mod lines;
pub mod number;

pub use lines::{Decoding, Lines, open, read_hashed};
