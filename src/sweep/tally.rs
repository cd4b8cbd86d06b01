//! Statistics over trials, in constant memory, that merge.

use serde::{Deserialize, Serialize};

use crate::simulate::Scenario;
use crate::theory::Bounds;

/// The statistics of some consecutive trials. Checkpoints and shards store it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub trials: u64,
    /// Whether the cells' `bound` and `paper_bound` mean anything.
    pub bounded: bool,
    /// By δ, then iterations.
    pub cells: Vec<Moments>,
    /// By corruption, then δ.
    pub recoveries: Vec<Recovery>,
    /// For each cell, or empty if there is no such bound. `None` if some of the trials were stored
    /// by a release that did not keep it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tight_bounds: Option<Vec<Mean>>,
}

/// Stored as `null` if it is infinite.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Option<f64>")]
pub struct Mean(pub f64);

impl From<Option<f64>> for Mean {
    fn from(stored: Option<f64>) -> Self {
        Self(stored.unwrap_or(f64::INFINITY))
    }
}

/// Means and a standard deviation rather than sums, which would overflow or underflow: errors
/// range from 10⁻²⁹⁰ to 10³⁰⁸.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "StoredMoments", from = "StoredMoments")]
pub struct Moments {
    pub mean: f64,
    /// The population standard deviation.
    pub spread: f64,
    pub min: f64,
    pub max: f64,
    pub bound: f64,
    pub paper_bound: f64,
    pub steps: f64,
    pub violations: u64,
}

/// The fields in order. JSON has no infinity, so that is `null`.
type StoredMoments = ([Option<f64>; 7], u64);

impl From<Moments> for StoredMoments {
    fn from(m: Moments) -> Self {
        let values = [m.mean, m.spread, m.min, m.max, m.bound, m.paper_bound, m.steps];
        (values.map(|value| value.is_finite().then_some(value)), m.violations)
    }
}

impl From<StoredMoments> for Moments {
    fn from((values, violations): StoredMoments) -> Self {
        let [mean, spread, min, max, bound, paper_bound, steps] =
            values.map(|value| value.unwrap_or(f64::INFINITY));
        Self { mean, spread, min, max, bound, paper_bound, steps, violations }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Recovery {
    pub recovered: u64,
    pub total_rounds: u64,
    pub worst_rounds: u64,
}

/// The mean of values that are not negative, without overflow.
pub fn mean(values: &[f64]) -> f64 {
    let share = 1.0 / values.len() as f64;
    values.iter().map(|value| value * share).sum()
}

fn blend(a: f64, b: f64, share: f64) -> f64 {
    if a.max(b).is_finite() { a + share * (b - a) } else { f64::INFINITY }
}

impl Moments {
    /// `errors` is not empty, and holds nothing negative and no NaN.
    pub fn of(errors: &[f64]) -> Self {
        let min = errors.iter().fold(f64::INFINITY, |min, &x| if x < min { x } else { min });
        let max = errors.iter().fold(0.0, |max, &x| if x > max { x } else { max });
        let mean = mean(errors).clamp(min, max);
        let spread = if max.is_finite() {
            let scale = max.max(f64::MIN_POSITIVE);
            let inverse = 1.0 / scale;
            let squares: f64 = errors.iter().map(|x| ((x - mean) * inverse).powi(2)).sum();
            scale * (squares / errors.len() as f64).sqrt()
        } else {
            f64::INFINITY
        };
        Self { mean, spread, min, max, ..Self::default() }
    }

    /// Chan's rule; `share` is the part of all trials that `other` stands for.
    fn merge(&mut self, other: &Self, share: f64) {
        let blend = |a, b| blend(a, b, share);
        let max = self.max.max(other.max);
        let scale = max.max(f64::MIN_POSITIVE);
        let [a, b, gap] =
            [self.spread, other.spread, other.mean - self.mean].map(|x| (x / scale).powi(2));
        let variance = (1.0 - share) * (a + share * gap) + share * b;
        *self = Self {
            mean: blend(self.mean, other.mean),
            spread: if max.is_finite() { scale * variance.sqrt() } else { f64::INFINITY },
            min: self.min.min(other.min),
            max,
            bound: blend(self.bound, other.bound),
            paper_bound: blend(self.paper_bound, other.paper_bound),
            steps: blend(self.steps, other.steps),
            violations: self.violations + other.violations,
        };
    }
}

impl Tally {
    pub fn empty(scenario: &Scenario, bounds: &Bounds) -> Self {
        let recoveries = scenario.faults.corrupt.len() * scenario.sweep.delta.len();
        Self {
            trials: 0,
            bounded: bounds.strict.is_some(),
            tight_bounds: Some(vec![Mean(0.0); bounds.tight.map_or(0, |_| scenario.sweep.cells())]),
            cells: vec![Moments::default(); scenario.sweep.cells()],
            recoveries: vec![Recovery::default(); recoveries],
        }
    }

    /// Whether a stored tally has the shape that `scenario` gives.
    pub fn fits(&self, scenario: &Scenario) -> bool {
        let expected = Self::empty(scenario, &Bounds::default());
        let tight = self.tight_bounds.as_ref().map_or(0, Vec::len);
        (self.cells.len(), self.recoveries.len())
            == (expected.cells.len(), expected.recoveries.len())
            && (tight == 0 || tight == self.cells.len())
    }

    /// Rounding depends on the order, so callers merge in order of trial.
    pub fn merge(&mut self, other: &Self) {
        if self.trials == 0 {
            return self.clone_from(other);
        }
        if other.trials == 0 {
            return;
        }
        self.trials += other.trials;
        let share = other.trials as f64 / self.trials as f64;
        self.cells.iter_mut().zip(&other.cells).for_each(|(cell, other)| cell.merge(other, share));
        self.tight_bounds =
            self.tight_bounds.take().zip(other.tight_bounds.as_ref()).map(|(ours, theirs)| {
                ours.iter().zip(theirs).map(|(a, b)| Mean(blend(a.0, b.0, share))).collect()
            });
        for (recovery, other) in self.recoveries.iter_mut().zip(&other.recoveries) {
            recovery.recovered += other.recovered;
            recovery.total_rounds += other.total_rounds;
            recovery.worst_rounds = recovery.worst_rounds.max(other.worst_rounds);
        }
    }
}
