//! One trial, node by node and round by round. Knows no files or pictures.

mod digest;
mod follow;

pub use digest::{Digest, Still};
pub use follow::{TracedTrial, follow};
