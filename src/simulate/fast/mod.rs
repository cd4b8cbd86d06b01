//! Engines for the scenarios that most people run. Each gives the results of the general engine, up to
//! rounding, and is tested against it. `shortcuts.rs` says when each may run. They get no new features.

pub mod batch;
mod forgetting;
pub mod rescaling;
pub mod rounds;
mod tournament;
pub mod whole_loops;
