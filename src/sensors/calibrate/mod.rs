//! Finds and removes the faults of sensors, from what their neighbours read. Knows no files.
//!
//! From a trusted `sample`, `weights` learns what each node's neighbours say of it, and `baseline` how far it
//! usually strays from that. `monitor` then follows the readings, and keeps the `episode`s in which a
//! sensor is at fault. It acts only on what stands out from the `crowd`. With nothing trusted, `screen` leaves
//! the likely faults out of the sample, and `compare` holds the stations' means against each other.
//!
//! A node's *residual* is its reading less what its neighbours predict. It is accused when a running mean of that is
//! five standard errors from 0, and no neighbour's fault explains it better. Its neighbours then get its corrected
//! value, so the fault does not leak. It is trusted again once its readings fit with no correction.
//!
//! Beside that, the `alarm` reports a sudden departure at once, before anything is proved.
//!
//! Every threshold is in units of a node's own spread and its own time scale, so none has the readings' units.
//!
//! A `Monitor` and all that it holds are stored by `calibrate --state`. A new field needs a `serde(default)`.

mod alarm;
mod baseline;
mod blame;
mod compare;
mod crowd;
mod episode;
mod evidence;
mod finding;
mod fitted;
mod jump;
mod model;
mod monitor;
mod recall;
mod sample;
mod screen;
mod weights;

pub use alarm::USUAL_LIMIT;
pub use episode::Status;
pub use finding::Finding;
pub use fitted::{FittedModel, LEAST_STEPS, Trust};
pub use monitor::{AlarmOptions, Corrected, Flag, Monitor};
pub use sample::TrustedSample;

#[cfg(test)]
mod tests;
