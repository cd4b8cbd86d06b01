//! Whether the iteration converges under a config's own schedule, relaxation and loss.

use super::contraction::Contraction;
use super::effort::Effort;
use super::regime::{Delivery, Regime, Timing};
use super::spectrum::{Radius, Spectrum, round_robin_rate};
use crate::network::System;

/// What a verdict rests on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ground {
    /// ‖B‖ < 1, and no message is lost.
    Theorem,
    /// ρ(|B|) < 1, which is enough for every schedule, and for stale values.
    Contraction,
    /// Every round is the same matrix, whose spectral radius decides.
    Rate,
    /// B has no negative entry and ρ(B) ≥ 1, so that no schedule converges.
    Growth,
    /// Terms are missing from the sums, so u is no resting point.
    Loss,
    /// Rounds differ, and ρ(|B|) is not known to be below 1.
    Open,
}

pub struct Convergence<'a> {
    pub spectrum: Spectrum,
    pub contraction: Option<Contraction<'a>>,
    /// The factor per round, where every round is alike.
    pub rate: Option<Radius>,
    pub ground: Ground,
    /// `None` if it is not known.
    pub converges: Option<bool>,
}

impl<'a> Convergence<'a> {
    /// Each radius may cost `effort`.
    pub fn of(system: &'a System, regime: Regime, effort: &Effort) -> Self {
        let (for_spectrum, for_rate) = (effort.clone(), effort.clone());
        let in_turn = regime.is_stationary() && regime.timing != Timing::Synchronous;
        let (spectrum, rate) = rayon::join(
            move || Spectrum::of(system, &for_spectrum),
            move || in_turn.then(|| round_robin_rate(system, regime.timing, &for_rate)),
        );
        let contraction = Contraction::given(system, spectrum.absolute);
        let spectrum = spectrum.knowing_contraction(contraction.is_some());
        let grows = spectrum.absolute.is_below_one() == Some(false) && system.has_sign(1.0);
        let proved = if grows { Some(false) } else { contraction.as_ref().map(|_| true) };
        let rate = regime.is_stationary().then(|| rate.unwrap_or(spectrum.signed).knowing(proved));
        let (ground, converges) = match (regime.delivery, rate) {
            (Delivery::Lacking, _) if system.edges() > 0 => (Ground::Loss, Some(false)),
            (Delivery::Reliable, _) if system.c1().is_some() => (Ground::Theorem, Some(true)),
            _ if contraction.is_some() => (Ground::Contraction, Some(true)),
            (_, Some(rate)) => (Ground::Rate, rate.is_below_one()),
            _ if grows => (Ground::Growth, Some(false)),
            _ => (Ground::Open, None),
        };
        Self { spectrum, contraction, rate, ground, converges }
    }
}
