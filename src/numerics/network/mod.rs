//! Graphs, generators, weight rules and the checked system (A, B). Knows no files or configs.

pub mod connectivity;
mod csr;
mod generators;
pub mod geometry;
mod graph;
pub mod ordering;
mod system;
mod weights;

pub use csr::{Csr, Entry};
pub use generators::Generator;
pub use graph::{Graph, Names, Positions};
pub use system::System;
pub use weights::WeightRule;

/// A network ready to run: its nodes and the checked system W u = v on them.
#[derive(Debug)]
pub struct Network {
    pub system: System,
    pub names: Names,
    pub positions: Option<Positions>,
    /// What made W of a graph, unless W was given.
    pub rule: Option<WeightRule>,
}

#[cfg(test)]
mod tests;
