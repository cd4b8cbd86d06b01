//! Everything theory says of one network, gathered for `analyze`.

use serde::Serialize;

use super::convergence::Convergence;
use super::dense::peak;
use super::figures::Figures;
use super::gains::{Gain, Gains};
use super::regime::Timing;
use super::spectrum::{Radius, momentum_rate};
use super::work_budget::WorkBudget;
use crate::numerics::network::{Network, connectivity};

const WORST_ROWS: usize = 5;

/// What theory says of a network. A figure that does not exist, or costs too much, is `None`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// Sizes and norms.
    #[serde(flatten)]
    pub figures: Figures,
    /// ρ(B), the factor by which synchronous rounds shrink the error in the long run.
    pub spectral_radius: Option<f64>,
    /// Whether `spectral_radius` is only an estimate.
    pub spectral_radius_estimated: bool,
    /// ρ(|B|), where |B| is B without its signs.
    pub abs_spectral_radius: Option<f64>,
    /// Whether `abs_spectral_radius` is only an estimate.
    pub abs_spectral_radius_estimated: bool,
    /// The factor per round under the config's own schedule, unless its rounds differ.
    pub schedule_rate: Option<f64>,
    /// Whether `schedule_rate` is only an estimate.
    pub schedule_rate_estimated: bool,
    /// Whether the config, with its schedule, relaxation and faults, reaches u from every start.
    pub converges: Option<bool>,
    /// The reason for that verdict, in a sentence or two.
    #[serde(skip)]
    pub explanation: String,
    /// Whether synchronous rounds without loss do.
    pub converges_synchronously: Option<bool>,
    /// Whether every fair schedule does.
    pub converges_asynchronously: Option<bool>,
    /// The largest steady error per unit of δ in synchronous rounds, over all inputs and nodes.
    pub worst_case_gain: Option<f64>,
    /// Whether `worst_case_gain` covers only the nodes that looked noisiest.
    pub worst_case_gain_estimated: bool,
    /// The steady error per unit of δ that no schedule exceeds.
    pub asynchronous_gain: Option<f64>,
    /// The largest steady standard deviation of a node in synchronous rounds, under independent
    /// noise of variance 1.
    pub rms_gain: Option<f64>,
    /// Whether `rms_gain` covers only the nodes that looked noisiest.
    pub rms_gain_estimated: bool,
    /// With momentum, what `rms_gain` would be without it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rms_gain_without_momentum: Option<f64>,
    /// The relaxation in use.
    pub relaxation: f64,
    /// The momentum in use. The rate, the gains and the verdicts allow for it.
    pub momentum: f64,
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

impl Analysis {
    pub(crate) fn of(
        network: &Network,
        convergence: &Convergence,
        work_budget: &WorkBudget,
    ) -> Self {
        let system = &network.system;
        let Convergence { spectrum, contraction, rate, always, momentum, .. } = convergence;
        let plain = || match spectrum.signed.is_below_one() {
            Some(true) => {
                Gains::of(system, contraction.as_ref(), spectrum.signed.value, &work_budget.clone())
            }
            _ => Gains::default(),
        };
        let synchronous = if *momentum > 0.0 {
            momentum_rate(system, Timing::Synchronous, *momentum, &work_budget.clone())
        } else {
            spectrum.signed
        };
        let (gains, without_momentum) = match synchronous.is_below_one() {
            _ if *momentum == 0.0 => (plain(), None),
            Some(true) => (
                Gains::with_momentum(system, *momentum, synchronous.value, &work_budget.clone()),
                plain().rms,
            ),
            _ => (Gains::default(), plain().rms),
        };
        let value = |radius: Radius| Some(radius.value).filter(|value| value.is_finite());
        let is_partial = |gain: &Option<Gain>| gain.as_ref().is_some_and(|gain| gain.partial);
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
            spectral_radius: value(spectrum.signed),
            spectral_radius_estimated: !spectrum.signed.is_exact(),
            abs_spectral_radius: value(spectrum.absolute),
            abs_spectral_radius_estimated: !spectrum.absolute.is_exact(),
            schedule_rate: rate.and_then(value),
            schedule_rate_estimated: rate.is_some_and(|rate| !rate.is_exact()),
            converges: convergence.converges,
            explanation: String::new(),
            converges_synchronously: synchronous.is_below_one(),
            converges_asynchronously: spectrum
                .absolute
                .is_below_one()
                .filter(|&below| *always || !below),
            worst_case_gain: gains.worst_case.as_ref().and_then(Gain::largest),
            worst_case_gain_estimated: is_partial(&gains.worst_case),
            asynchronous_gain: if *momentum == 0.0 {
                contraction
                    .as_ref()
                    .and_then(|all| all.gains())
                    .map(|gains| peak(gains.iter().copied()))
            } else {
                None
            },
            rms_gain: gains.rms.as_ref().and_then(Gain::largest),
            rms_gain_estimated: is_partial(&gains.rms) || is_partial(&without_momentum),
            rms_gain_without_momentum: without_momentum.as_ref().and_then(Gain::largest),
            relaxation: system.relaxation(),
            momentum: *momentum,
            messages_per_round: system.edges(),
            messages_with_inverse: connectivity::reachable_pairs(system.links()),
            worst_rows: rows.iter().take(WORST_ROWS).map(worst).collect(),
            node_gains: gains.worst_case.filter(|gain| !gain.partial).map(|gain| gain.nodes),
        }
    }
}
