//! Self-stabilizing Jacobi iteration.

mod error;
mod limits;
mod network;
mod random;
pub use error::Error;
