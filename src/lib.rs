//! Self-stabilizing Jacobi iteration.

mod error;
mod limits;
mod network;
mod random;
mod kernel;
pub use error::Error;
