//! The momentum and the relaxation that "auto" stands for. `None` means that the spectrum gives no safe choice.
//!
//! Each takes the networks that a trial runs on, of which the first is tuned for and all must converge.
//!
//! - Synchronous momentum is 2 / (1 + √(1 − ρ²)) − 1, for a spectral radius ρ < 1. The rate is then √β.
//! - Synchronous relaxation is 2 / (2 − the lowest eigenvalue − the highest), which can tame a system
//!   that diverges.
//! - In turn, computing first, it is 2 / (1 + √(1 − μ²)), for the highest eigenvalue μ. That is the
//!   best for paths, trees and grids.

use super::regime::{Regime, Timing};
use super::spectrum::real_range;
use super::work_budget::WorkBudget;
use super::young::young_factor;
use crate::numerics::network::System;

/// Rounded up, since a little too much costs far less than a little too little.
fn tidy(value: f64) -> f64 {
    (value * 1e8).ceil() / 1e8
}

fn ranges(systems: &[&System]) -> Option<Vec<[f64; 2]>> {
    systems
        .iter()
        .map(|system| real_range(system, &WorkBudget::usual(system)).filter(|range| range[1] < 1.0))
        .collect()
}

/// Young's relaxation, and one more than the best momentum.
fn young([low, high]: [f64; 2]) -> Option<f64> {
    let radius = high.max(-low);
    Some(tidy(young_factor(radius))).filter(|&factor| factor < 2.0)
}

/// With real eigenvalues inside ± 1, synchronous rounds converge under any momentum below 1.
pub fn pick_momentum(systems: &[&System], regime: Regime) -> Option<f64> {
    if !regime.is_stationary() || regime.timing != Timing::Synchronous {
        return None;
    }
    let ranges = ranges(systems)?;
    if ranges.iter().any(|range| range[0] <= -1.0) {
        return None;
    }
    let factor = young(ranges[0])?;
    Some(((factor - 1.0) * 1e8).round() / 1e8)
}

/// For systems without relaxation. In synchronous rounds it centres the spectrum on 0. Gauss–Seidel
/// converges under any relaxation below 2 if the eigenvalues are real and below 1 (Ostrowski).
pub fn pick_relaxation(systems: &[&System], regime: Regime) -> Option<f64> {
    if !regime.is_stationary() || regime.timing == Timing::WriteFirst {
        return None;
    }
    let ranges = ranges(systems)?;
    if regime.timing == Timing::ComputeFirst {
        return if regime.momentum == 0.0 { young([0.0, ranges[0][1]]) } else { None };
    }
    let [low, high] = ranges.into_iter().reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
    // Rounded down, which is the safe side.
    Some((2e8 / (2.0 - low - high) + 0.1).floor() / 1e8)
        .filter(|&relaxation| relaxation > 0.0 && relaxation * (1.0 - low) < 2.0)
}
