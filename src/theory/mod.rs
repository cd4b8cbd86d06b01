//! What the mathematics says of a system: bounds, spectral radius, gains and the exact solution.
//! Knows nothing of simulation.

mod analysis;
mod banded;
mod bounds;
mod dense;
mod gains;
mod iterative;
mod lanczos;
mod reference;
mod spectrum;

pub use analysis::{Analysis, Budget, Figures};
pub use bounds::{Bounds, Timing};
pub use reference::Reference;
pub use spectrum::Spectrum;

#[cfg(test)]
mod tests;
