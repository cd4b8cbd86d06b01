//! From a config to its results: the way in for the library and for every command.

pub mod config;
mod recording;
mod single;
pub mod study;

pub use single::Experiment;
