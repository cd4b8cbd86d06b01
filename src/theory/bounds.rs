//! The paper's error bounds, and the ones that hold in every trial.

use crate::network::System;

/// The three cases with bounds of their own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timing {
    Synchronous,
    /// Asynchronous as printed. News can take two rounds to cross an edge.
    WriteFirst,
    ComputeFirst,
}

/// A bound of the form δ · `noise` + z · `decay`, where z is the distance at the start.
#[derive(Clone, Copy, Debug)]
pub struct BoundTerms {
    noise: f64,
    decay: f64,
}

impl BoundTerms {
    #[inline]
    pub fn value(self, delta: f64, z: f64) -> f64 {
        // An infinite z stays so after `decay` has underflowed.
        if z.is_finite() { delta * self.noise + z * self.decay } else { f64::INFINITY }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    c1: f64,
    norm_b: f64,
    timing: Timing,
}

impl Bounds {
    /// `None` unless ‖B‖ < 1.
    pub fn new(system: &System, timing: Timing) -> Option<Self> {
        Some(Self { c1: system.c1()?, norm_b: system.norm_b(), timing })
    }

    fn power(&self, rounds: u64) -> f64 {
        self.norm_b.powf(rounds as f64)
    }

    /// δ c₁ (1 − ‖B‖ᵗ) + ‖B‖ᵗ z; asynchronously δ c₁ + ‖B‖ᵗ z, with ⌈t/2⌉ for t as printed.
    pub fn strict(&self, rounds: u64) -> BoundTerms {
        let decay = match self.timing {
            Timing::WriteFirst => self.power(rounds.div_ceil(2)),
            _ => self.power(rounds),
        };
        let share = match self.timing {
            Timing::Synchronous if rounds == 0 => 0.0,
            Timing::Synchronous => -(rounds as f64 * self.norm_b.ln()).exp_m1(),
            _ => 1.0,
        };
        BoundTerms { noise: self.c1 * share, decay }
    }

    /// Theorems 1 and 2 of the paper, with the constants of their proofs.
    pub fn paper(&self, rounds: u64) -> BoundTerms {
        let noise = match self.timing {
            Timing::Synchronous => self.c1,
            _ => 1.0 / (1.0 - self.norm_b),
        };
        BoundTerms { noise, decay: self.power(rounds) }
    }

    /// The fewest rounds in which the strict bound at δ = 0 falls from `z` to `tolerance`.
    pub fn rounds_to(&self, z: f64, tolerance: f64) -> u64 {
        let contractions = rounds_at_rate(self.norm_b, z, tolerance);
        match self.timing {
            Timing::WriteFirst => contractions.saturating_mul(2).saturating_sub(1),
            _ => contractions,
        }
    }
}

/// The least t with `rate`ᵗ · `from` ≤ `to`, for a rate below 1.
pub fn rounds_at_rate(rate: f64, from: f64, to: f64) -> u64 {
    if from <= to { 0 } else { (((to.ln() - from.ln()) / rate.ln()).ceil() as u64).max(1) }
}
