//! Self-stabilizing Jacobi iteration.

mod error;
mod limits;
mod network;
mod random;
mod kernel;
mod theory;
pub use error::Error;
