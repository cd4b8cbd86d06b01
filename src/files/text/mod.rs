//! Bytes to lines, and numbers as people write them.

mod binary;
mod lines;
pub mod number;

pub use lines::{Decoding, Lines, error_at, hex, open, read_hashed};
