//! Finds and removes the faults of sensors, from what their neighbours read. Knows no files.
//!
//! From a trusted `sample`, `weights` learns what each node's neighbours say of it, and `baseline` how far it
//! usually strays from that. `monitor` then follows the readings, and keeps the `episode`s in which a
//! sensor is at fault. With nothing trusted, `compare` holds the stations' means against each other.
//!
//! Every threshold is in units of a node's own spread and its own time scale, so none has the readings' units.

mod baseline;
mod blame;
mod compare;
mod episode;
mod evidence;
mod finding;
mod fitted;
mod model;
mod monitor;
mod recall;
mod sample;
mod weights;

pub use episode::Status;
pub use finding::Finding;
pub use fitted::{FittedModel, LEAST_STEPS, Trust};
pub use monitor::Monitor;
pub use sample::TrustedSample;

#[cfg(test)]
mod tests;
