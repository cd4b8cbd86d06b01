//! The system W u = v: how it is built, multiplied, understood and solved. Knows no trials or files.

pub mod kernel;
pub mod network;
#[cfg(feature = "cli")]
pub mod solve;
pub mod theory;
