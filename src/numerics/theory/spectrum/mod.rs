//! Spectral radii: the factors by which the error shrinks each round in the long run.
//!
//! Rounding moves the eigenvalues of a matrix that is far from normal a long way. So each strongly
//! connected block is first rescaled, and every method gives a [`Radius`] with limits.
//!
//! The rescaling makes the block as near to symmetric as it can be. General eigen-solvers do not, and
//! can be far off; a large one would also double the time of a build.
//!
//! - ρ(|B|): in a narrow band, by bisection on the signs of pivots, which no scaling disturbs. If the
//!   block can be made symmetric, by Lanczos's method. Otherwise by power and inverse iteration, with
//!   Collatz and Wielandt's limits.
//! - ρ(B): the same number if the signs never cancel. If B commutes with its transpose (is *normal*),
//!   by Lanczos's method. Otherwise by Arnoldi's, repeated with a small disturbance: answers that
//!   differ are an estimate, and then only a power of B with a norm below 1 gives a verdict.
//! - The rate under round-robin: by Young's formula for paths, trees and grids, and otherwise by
//!   Arnoldi's method. For a symmetric W, Ostrowski and Reich's theorem gives the verdict.
//!
//! Work is counted, not timed, so the same input always gives the same figures. A warning of `run` gets
//! a quarter of the usual work.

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
