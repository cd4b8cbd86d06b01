//! From a config to its results: the way in for the library and for every command.

pub mod analysis;
pub mod cautions;
pub mod config;
mod recording;
mod saturation;
mod sensor_network;
mod single;
pub mod stress;
pub mod study;
#[cfg(feature = "cli")]
mod tracing;
mod trimming;
mod verdict;

pub use sensor_network::SensorNetwork;
pub use single::Experiment;
