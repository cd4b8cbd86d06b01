//! Spectral radii: the factors by which the error shrinks each round in the long run.
//!
//! Rounding moves the eigenvalues of a matrix that is far from normal a long way. So each strongly
//! connected block is first rescaled, and every method gives a [`Radius`] with limits.

mod arnoldi;
mod blocks;
mod lanczos;
mod momentum;
mod perron;
mod pivots;
mod radius;
mod round;
mod round_robin;
mod signed;
mod structure;

pub use blocks::Spectrum;
pub use momentum::{momentum_rate, real_range};
pub use radius::Radius;
pub use round::Round;
pub use round_robin::round_robin_rate;
