//! The commands for a caller in another language: arrays and JSON in, columns and JSON out.
//!
//! It serves the Python package, and is not part of the library's interface.

mod answer;
mod control;
mod pictures;
mod readings;
mod simulation;
mod solving;
mod source;

pub use answer::Answer;
pub use control::Control;
pub use pictures::{plot, save};
pub use readings::{Readings, calibrate, node_names, track};
pub use simulation::{analyze, run, stress, trace};
pub use solving::solve;
pub use source::{Source, check_size};
