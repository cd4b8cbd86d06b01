//! From a config to its results: the way in for the library and for every command.

pub mod analysis;
pub mod cautions;
pub mod config;
mod recording;
mod single;
pub mod stress;
pub mod study;
mod trimming;
mod verdict;

pub use single::Experiment;
