//! Users' own readings: tracked by the algorithm, or calibrated against each other.

pub mod calibrate;
#[cfg(feature = "cli")]
pub mod stream;
pub mod track;
