//! Spectral radii: the factors by which the error shrinks each round in the long run.
//!
//! Rounding moves the eigenvalues of a matrix that is far from normal a long way. So each strongly
//! connected block is first rescaled, and every method gives a [`Radius`] with limits.

mod arnoldi;
mod blocks;
mod lanczos;
mod perron;
mod pivots;
mod radius;
mod round_robin;
mod signed;
mod structure;

pub use blocks::Spectrum;
pub use radius::Radius;
pub use round_robin::{RoundRobin, round_robin_rate};
