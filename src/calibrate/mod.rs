//! Finds and removes the faults of sensors, from what their neighbours read. Knows no files.
//!
//! From a trusted `sample`, `weights` learns what each node's neighbours say of it, and `habits` how far it
//! usually strays from that. `watch` then follows the readings, and keeps the `episode`s in which a
//! sensor is at fault. With nothing trusted, `compare` holds the stations' means against each other.
//!
//! Every threshold is in units of a node's own spread and its own time scale, so none has the readings' units.

mod blame;
mod compare;
mod episode;
mod evidence;
mod finding;
mod habits;
mod lesson;
mod model;
mod recall;
mod sample;
mod watch;
mod weights;

pub use episode::Status;
pub use finding::Finding;
pub use lesson::{LEAST_STEPS, Lesson, Trust};
pub use sample::Sample;
pub use watch::Watch;

#[cfg(test)]
mod tests;
