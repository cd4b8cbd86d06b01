//! Pictures: `chart` decides what to show, and `plot` draws it.

pub mod chart;
pub mod plot;
