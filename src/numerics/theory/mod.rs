//! What the mathematics says of a system: bounds, spectral radii, gains and the exact solution.
//! Knows nothing of simulation.
//!
//! A figure is right, or it is marked as an estimate. A verdict never rests on an estimate.

mod analysis;
mod auto_params;
mod banded;
mod bounds;
mod budget;
mod contraction;
mod convergence;
mod dense;
mod figures;
mod forgetting;
mod gains;
mod iterative;
mod powers;
mod reference;
mod regime;
mod spectrum;
mod unweighted;
mod work_budget;
mod young;

pub use analysis::Analysis;
pub use auto_params::{pick_momentum, pick_relaxation};
pub use bounds::{Bound, Bounds, Floor};
pub use budget::{Budget, ErrorTarget};
pub use contraction::Contraction;
pub use convergence::{Convergence, Ground, outweighs};
pub use dense::peak;
pub use figures::Figures;
pub use forgetting::rounds_to_forget;
pub use reference::Reference;
pub use regime::{Delivery, Regime, Timing, Turns};
pub use spectrum::{Radius, Spectrum};
pub use work_budget::WorkBudget;
pub use young::{radius_behind, young_factor};

#[cfg(test)]
mod tests;
