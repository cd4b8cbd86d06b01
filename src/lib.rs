//! Self-stabilizing Jacobi iteration.

mod error;
mod limits;
mod network;
mod random;
mod kernel;
mod theory;
mod simulate;
mod sweep;
mod formats;
mod config;
pub use error::Error;
