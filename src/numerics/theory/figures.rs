//! Sizes and norms.

use serde::{Deserialize, Serialize};

use crate::base::wording::short;
use crate::numerics::network::{System, connectivity};

/// The figures of a network that cost one pass over its edges.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Figures {
    /// The number of nodes.
    pub n: usize,
    /// Directed edges: the off-diagonal non-zeros of B.
    pub edges: usize,
    /// Connected components, ignoring direction.
    pub components: usize,
    /// Nodes with no edge.
    pub isolated_nodes: usize,
    /// ‖A‖∞.
    pub norm_a: f64,
    /// ‖B‖∞.
    pub norm_b: f64,
    /// Whether |Wᵢᵢ| exceeds the rest of every row.
    pub diagonally_dominant: bool,
    /// Dominant, with every |Wᵢᵢ| ≥ 1: the paper's own condition.
    pub normalized: bool,
    /// ‖A‖ / (1 − ‖B‖), if ‖B‖ < 1: the theorem's steady error per unit of δ.
    pub c1: Option<f64>,
}

impl Figures {
    /// For people.
    pub(crate) fn norms(&self) -> String {
        format!("‖A‖ = {}, ‖B‖ = {}", short(self.norm_a), short(self.norm_b))
    }

    pub(crate) fn of(system: &System) -> Self {
        let (components, dominant) =
            rayon::join(|| connectivity::weak(system.links()), || system.is_dominant());
        Self {
            n: system.len(),
            edges: system.edges(),
            components: components.sizes.len(),
            isolated_nodes: components.isolated().count(),
            norm_a: system.norm_a(),
            norm_b: system.norm_b(),
            diagonally_dominant: dominant,
            normalized: dominant && system.diagonal().iter().all(|value| value.abs() >= 1.0),
            c1: system.c1(),
        }
    }
}
