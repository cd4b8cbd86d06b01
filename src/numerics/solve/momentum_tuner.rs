//! Finds the momentum as it goes, from how fast the rounds converge, and takes it back if it does harm.
//!
//! If the slowest part of the error has a real eigenvalue λ, it shrinks by a factor r each round, with
//! r² − (1 + β) λ r + β = 0. So r gives λ, and λ the best β (Hageman and Young). That approaches the
//! spectral radius from below. Eigenvalues far from real make the error grow instead, or shrink more
//! slowly than without momentum. Then β is capped, and in the end it is 0.

use crate::numerics::theory::{radius_behind, young_factor};

/// Less momentum than this is not worth its risk.
const LEAST: f64 = 0.01;
/// Growth by this much more than real eigenvalues can cause ends a stretch at once.
const BLOW_UP: f64 = 1e3;

/// What to do with the next round.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Advice {
    GoOn,
    /// A stretch has ended well, and its end is a point to go back to.
    Mark,
    GoBack,
}

pub struct MomentumTuner {
    pub momentum: f64,
    adapts: bool,
    cap: f64,
    /// The rate of plain rounds, as far as it was known when momentum last did well.
    plain_rate: f64,
    /// Rounds into the stretch, and the largest change in each half of its second half and at its start.
    age: u64,
    peaks: [f64; 2],
    first: f64,
}

impl MomentumTuner {
    /// With `None` for the momentum, it is tuned as the rounds run.
    pub fn new(momentum: Option<f64>) -> Self {
        Self {
            momentum: momentum.unwrap_or(0.0),
            adapts: momentum.is_none(),
            cap: 1.0,
            plain_rate: 0.0,
            age: 0,
            peaks: [0.0; 2],
            first: 0.0,
        }
    }

    /// A quarter of a stretch: long enough for the faster parts of the error to fade.
    fn quarter(&self) -> u64 {
        (1.0 / (1.0 - self.momentum.sqrt())).max(4.0) as u64
    }

    /// `change` is the size of what a plain round would change, and `noise` that of its rounding.
    pub fn observe(&mut self, change: f64, noise: f64) -> Advice {
        if !self.adapts {
            return Advice::GoOn;
        }
        let quarter = self.quarter();
        let damping = self.momentum.sqrt();
        if self.age == 0 {
            self.first = change;
            self.peaks = [0.0; 2];
        } else if self.age >= 2 * quarter {
            let peak = &mut self.peaks[usize::from(self.age >= 3 * quarter)];
            *peak = peak.max(change);
        }
        self.age += 1;
        let blown = self.momentum > 0.0
            && (change.is_nan() || change > BLOW_UP * quarter as f64 * self.first.max(noise));
        if !blown && self.age < 4 * quarter {
            return Advice::GoOn;
        }
        let rounds = std::mem::take(&mut self.age) as f64;
        let rate = if blown {
            (change / self.first).powf(1.0 / rounds)
        } else {
            (self.peaks[1] / self.peaks[0]).powf(1.0 / quarter as f64)
        };
        if !blown && self.peaks[1] <= 100.0 * quarter as f64 * noise {
            return Advice::Mark;
        }
        let harms = rate.is_nan()
            || (rate >= 1.0 && change > self.first)
            || (self.momentum >= self.cap && rate > self.plain_rate && rate < 1.0);
        if self.momentum > 0.0 && (blown || harms) {
            // With this much, the part that grew should shrink about as fast as it grew beside the rest.
            self.cap = Some((damping / rate).powi(4).min(self.momentum.powi(2)))
                .filter(|&cap| cap >= LEAST)
                .unwrap_or(0.0);
            self.momentum = self.cap;
            self.adapts = self.cap > 0.0;
            return if change > self.first || blown { Advice::GoBack } else { Advice::Mark };
        }
        if rate < 1.0 && rate > damping.powf(0.6) {
            let radius = radius_behind(rate, self.momentum);
            let best = young_factor(radius) - 1.0;
            // One step may make the stretches only so much longer, as a slow spell can be a passing one.
            let next = best.min(1.0 - (1.0 - self.momentum) / 8.0).min(self.cap);
            self.plain_rate = if self.cap < 1.0 { self.plain_rate } else { radius };
            self.momentum = if next >= LEAST { next.max(self.momentum) } else { self.momentum };
        }
        Advice::Mark
    }
}
