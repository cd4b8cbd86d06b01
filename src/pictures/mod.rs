//! Pictures: `chart` decides what to show, and `plot` draws it.

pub mod chart;
mod library;
pub mod plot;

pub use library::Plot;
