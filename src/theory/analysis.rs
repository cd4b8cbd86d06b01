//! Everything theory says of one network, gathered for `analyze`.

use serde::{Deserialize, Serialize};

use super::bounds::rounds_at_rate;
use super::gains::Gains;
use super::{Bounds, Spectrum, Timing};
use crate::network::{Network, System, connectivity};

const WORST_ROWS: usize = 5;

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

/// What theory says of a network. A figure that does not exist, or costs too much, is `None`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// Sizes and norms.
    #[serde(flatten)]
    pub figures: Figures,
    /// ρ(B), the factor by which the error shrinks each round in the long run.
    pub spectral_radius: Option<f64>,
    /// Whether `spectral_radius` is only an estimate.
    pub spectral_radius_estimated: bool,
    /// Whether the synchronous iteration converges from every start.
    pub converges: Option<bool>,
    /// The largest steady error per unit of δ, over all inputs and nodes.
    pub worst_case_gain: Option<f64>,
    /// The largest steady standard deviation of a node under independent noise of variance 1.
    pub rms_gain: Option<f64>,
    /// Messages in one round.
    pub messages_per_round: usize,
    /// Messages in one round if each node held its row of W⁻¹ instead.
    pub messages_with_inverse: Option<u64>,
    pub(crate) worst_rows: Vec<WorstRow>,
    /// `worst_case_gain` for each node.
    #[serde(skip)]
    pub(crate) node_gains: Option<Vec<f64>>,
}

#[derive(Clone, Debug, Serialize)]
pub struct WorstRow {
    #[serde(skip)]
    pub index: usize,
    pub node: String,
    /// The row's Σⱼ |Bᵢⱼ|.
    pub norm: f64,
}

/// What an error of at most `tolerance` takes.
#[derive(Clone, Debug, Serialize)]
pub struct Budget {
    pub tolerance: f64,
    /// The distance from u assumed at the start.
    pub start_distance: Option<f64>,
    pub rounds_guaranteed: Option<u64>,
    pub rounds_predicted: Option<u64>,
    pub max_delta_guaranteed: Option<f64>,
    pub max_delta: Option<f64>,
}

impl Analysis {
    pub(crate) fn of(network: &Network) -> Self {
        let system = &network.system;
        let spectrum = Spectrum::of(system);
        let gains = match spectrum.converges {
            Some(true) => Gains::of(system, spectrum.radius),
            _ => Gains::default(),
        };
        let largest = |values: &Vec<f64>| {
            values.iter().all(|x| x.is_finite()).then(|| values.iter().copied().fold(0.0, f64::max))
        };
        let mut rows: Vec<(f64, usize)> =
            (0..system.len()).map(|i| (system.row_norm(i), i)).collect();
        rows.sort_by(|a, b| b.0.total_cmp(&a.0));
        let worst = |&(norm, index): &(f64, usize)| WorstRow {
            index,
            node: network.names.get(index),
            norm,
        };
        Self {
            figures: Figures::of(system),
            spectral_radius: Some(spectrum.radius).filter(|radius| radius.is_finite()),
            spectral_radius_estimated: !spectrum.exact,
            converges: spectrum.converges,
            worst_case_gain: gains.worst_case.as_ref().and_then(largest),
            rms_gain: gains.variance.as_ref().and_then(largest).map(f64::sqrt),
            messages_per_round: system.edges(),
            messages_with_inverse: connectivity::reachable_pairs(system.links()),
            worst_rows: rows.iter().take(WORST_ROWS).map(worst).collect(),
            node_gains: gains.worst_case,
        }
    }

    /// `start` and `center` are the largest |O(0)| and |v|. The worst-case gain bounds ‖W⁻¹‖,
    /// so no trial starts further than `start` + gain · `center` from u.
    pub(crate) fn budget(
        &self,
        system: &System,
        timing: Timing,
        [start, center]: [f64; 2],
        tolerance: f64,
    ) -> Budget {
        let distance = self.worst_case_gain.or(system.c1()).map(|gain| start + gain * center);
        let rate =
            self.spectral_radius.filter(|&radius| self.converges == Some(true) && radius < 1.0);
        Budget {
            tolerance,
            start_distance: distance,
            rounds_guaranteed: Bounds::new(system, timing)
                .zip(distance)
                .map(|(b, z)| b.rounds_to(z, tolerance)),
            rounds_predicted: rate
                .zip(distance)
                .map(|(rate, z)| rounds_at_rate(rate, z, tolerance)),
            max_delta_guaranteed: system.c1().map(|c1| tolerance / c1),
            max_delta: self.worst_case_gain.map(|gain| tolerance / gain),
        }
    }
}
