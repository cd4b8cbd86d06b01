//! Whether the iteration converges under a config's own schedule, relaxation and loss.

use super::contraction::Contraction;
use super::regime::{Delivery, Regime, Timing};
use super::spectrum::{Radius, Spectrum, momentum_rate, round_robin_rate};
use super::work_budget::WorkBudget;
use crate::numerics::network::System;

/// What a verdict rests on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ground {
    /// ‖B‖ < 1, and no message is lost.
    Theorem,
    /// ρ(|B|) < 1, or with momentum β, (1 + β) ρ(|B|) + β < 1. That is enough for every schedule, and for stale values.
    Contraction,
    /// Every round is the same matrix, whose spectral radius decides.
    Rate,
    /// B has no negative entry and ρ(B) ≥ 1, so that no schedule converges.
    Growth,
    /// Terms are missing from the sums, so u is no resting point.
    Loss,
    /// Rounds differ and ρ(|B|) is not known to be below 1.
    Open,
    /// Theory does not cover the scenario.
    Uncovered,
}

pub struct Convergence<'a> {
    pub spectrum: Spectrum,
    pub contraction: Option<Contraction<'a>>,
    /// Whether every schedule is known to converge, with this momentum.
    pub always: bool,
    pub momentum: f64,
    /// The factor per round, where every round is alike.
    pub rate: Option<Radius>,
    pub ground: Ground,
    /// `None` if it is not known.
    pub converges: Option<bool>,
}

/// Whether a B whose |B| has this radius contracts under every schedule, in spite of momentum.
pub fn outweighs(radius: f64, momentum: f64) -> bool {
    (1.0 + momentum) * radius + momentum < 1.0
}

impl<'a> Convergence<'a> {
    /// Each radius may cost `work_budget`.
    pub fn of(system: &'a System, regime: Regime, work_budget: &WorkBudget) -> Self {
        let for_spectrum = work_budget.clone();
        let for_rate = work_budget.clone();
        let Regime { timing, momentum, .. } = regime;
        let own_rate = move || match timing {
            _ if !regime.is_stationary() => None,
            _ if momentum > 0.0 => Some(momentum_rate(system, timing, momentum, &for_rate)),
            Timing::Synchronous => None,
            _ => Some(round_robin_rate(system, timing, &for_rate)),
        };
        let (spectrum, rate) = rayon::join(move || Spectrum::of(system, &for_spectrum), own_rate);
        let contraction = Contraction::given(system, spectrum.absolute);
        let spectrum = spectrum.knowing_contraction(contraction.is_some());
        let always = contraction.is_some()
            && (momentum == 0.0 || outweighs(spectrum.absolute.high, momentum));
        let grows = spectrum.absolute.is_below_one() == Some(false)
            && system.has_sign(1.0)
            && momentum == 0.0;
        let proved = if grows { Some(false) } else { always.then_some(true) };
        let rate = regime.is_stationary().then(|| rate.unwrap_or(spectrum.signed).knowing(proved));
        let (ground, converges) = match (regime.delivery, rate) {
            _ if !regime.has_verdict => (Ground::Uncovered, None),
            (Delivery::Lacking, _) if system.edges() > 0 => (Ground::Loss, Some(false)),
            (Delivery::Reliable, _) if system.c1().is_some() && momentum == 0.0 => {
                (Ground::Theorem, Some(true))
            }
            _ if always => (Ground::Contraction, Some(true)),
            (_, Some(rate)) => (Ground::Rate, rate.is_below_one()),
            _ if grows => (Ground::Growth, Some(false)),
            _ => (Ground::Open, None),
        };
        Self { spectrum, contraction, always, momentum, rate, ground, converges }
    }
}
