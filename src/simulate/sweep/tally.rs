//! Statistics over trials, in constant memory, that merge.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::sketch::Sketch;
use crate::base::progress::Spread;
use crate::numerics::theory::Bounds;
use crate::simulate::Scenario;

/// The kinds of bound, as [`Tally::lacking`] stores them. Where the strict one is lacking, so is the paper's.
pub const STRICT: usize = 0;
pub const TIGHT: usize = 1;
pub const PAPER: usize = 2;

/// The statistics of some consecutive trials. Checkpoints and shards store it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub trials: u64,
    /// Whether the cells' `bound` and `paper_bound` mean anything.
    pub bounded: bool,
    /// Where a bound is lacking that other cells have: the place among the iterations, and its kind.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub lacking: BTreeSet<(usize, usize)>,
    /// By δ, then iterations.
    pub cells: Vec<Moments>,
    /// By event, as [`crate::simulate::Faults::events`] counts them, then δ.
    pub recoveries: Vec<Recovery>,
    /// For each cell, or empty if there is no such bound. `None` if some of the trials were stored
    /// by a release that did not keep it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tight_bounds: Option<Vec<Mean>>,
    /// With a tolerance: for each cell the trials within it, and for each δ when they first were.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub within: Vec<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub arrivals: Vec<Recovery>,
    /// With `measure.settle`: for each cell, the trials that have settled.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub settlings: Vec<Recovery>,
    /// With `measure.messages`: for each cell, the mean number sent.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub messages: Vec<Mean>,
    /// With quantiles: for each cell, until [`Tally::settle`] turns them into `quantiles`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sketches: Vec<Sketch>,
    /// By cell, then quantile.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub quantiles: Vec<Mean>,
    /// If the trials are those of whole layouts: for each cell, the population standard deviation
    /// of the layouts' means.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub between: Vec<Mean>,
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

/// The trials that got somewhere, and the rounds that they took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Recovery {
    pub recovered: u64,
    pub total_rounds: u64,
    pub worst_rounds: u64,
    /// The trials whose error was still falling when they were struck.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub unsettled: u64,
    /// `None` if some of the trials were stored by a release that did not keep them, or if there are none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub squares: Option<Squares>,
}

/// Sums of squares, for a standard error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Squares {
    /// Of each trial's rounds.
    pub trials: f64,
    /// Of each whole layout's mean.
    pub layouts: f64,
}

pub(super) fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl Recovery {
    pub fn add(&mut self, rounds: u64) {
        self.merge(&Self {
            recovered: 1,
            total_rounds: rounds,
            worst_rounds: rounds,
            unsettled: 0,
            squares: Some(Squares { trials: (rounds as f64).powi(2), layouts: 0.0 }),
        });
    }

    pub fn mean_rounds(&self) -> f64 {
        self.total_rounds as f64 / self.recovered as f64
    }

    fn merge(&mut self, other: &Self) {
        if self.recovered == 0 {
            self.squares = other.squares;
        } else if other.recovered > 0 {
            self.squares = self.squares.zip(other.squares).map(|(ours, theirs)| Squares {
                trials: ours.trials + theirs.trials,
                layouts: ours.layouts + theirs.layouts,
            });
        }
        self.recovered += other.recovered;
        self.total_rounds += other.total_rounds;
        self.unsettled += other.unsettled;
        self.worst_rounds = self.worst_rounds.max(other.worst_rounds);
    }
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

    /// Chan's rule for the standard deviation of two groups whose own are `spreads`.
    fn joint_spread(&self, other: &Self, spreads: [f64; 2], share: f64) -> f64 {
        let scale = self.max.max(other.max).max(f64::MIN_POSITIVE);
        let [a, b, gap] =
            [spreads[0], spreads[1], other.mean - self.mean].map(|x| (x / scale).powi(2));
        let variance = (1.0 - share) * (a + share * gap) + share * b;
        if scale.is_finite() { scale * variance.sqrt() } else { f64::INFINITY }
    }

    /// `share` is the part of all trials that `other` stands for.
    fn merge(&mut self, other: &Self, share: f64) {
        let blend = |a, b| blend(a, b, share);
        *self = Self {
            mean: blend(self.mean, other.mean),
            spread: self.joint_spread(other, [self.spread, other.spread], share),
            min: self.min.min(other.min),
            max: self.max.max(other.max),
            bound: blend(self.bound, other.bound),
            paper_bound: blend(self.paper_bound, other.paper_bound),
            steps: blend(self.steps, other.steps),
            violations: self.violations + other.violations,
        };
    }
}

impl Tally {
    /// For a sweep with so many `columns` of rounds. Means of 0 or ∞ are left out.
    pub fn spread(&self, columns: usize) -> Spread {
        let mut spread = Spread { trials: self.trials, anywhere: 0.0, at_the_end: 0.0 };
        let to_sample = (self.trials as f64 / (self.trials as f64 - 1.0).max(1.0)).sqrt();
        for (index, cell) in self.cells.iter().enumerate().filter(|(_, cell)| cell.mean.is_normal())
        {
            let share = to_sample * cell.spread / cell.mean;
            spread.anywhere = spread.anywhere.max(share);
            if index % columns == columns - 1 {
                spread.at_the_end = spread.at_the_end.max(share);
            }
        }
        spread
    }

    pub fn empty(scenario: &Scenario, bounds: &[Bounds]) -> Self {
        let strict = bounds.iter().any(|bounds| bounds.strict.is_some());
        let tight = bounds.iter().any(|bounds| bounds.tight.is_some());
        let mut lacking = BTreeSet::new();
        for (column, bounds) in bounds.iter().enumerate() {
            if strict && bounds.strict.is_none() {
                lacking.insert((column, STRICT));
            }
            if tight && bounds.tight.is_none() {
                lacking.insert((column, TIGHT));
            }
            if bounds.strict.is_some() && bounds.paper.is_none() {
                lacking.insert((column, PAPER));
            }
        }
        let cells = scenario.sweep.cells();
        let deltas = scenario.sweep.delta.len();
        let tolerances = usize::from(scenario.measure.tolerance.is_some());
        Self {
            trials: 0,
            bounded: strict,
            lacking,
            tight_bounds: Some(vec![Mean(0.0); if tight { cells } else { 0 }]),
            cells: vec![Moments::default(); cells],
            recoveries: vec![Recovery::default(); scenario.faults.events() * deltas],
            within: vec![0; tolerances * cells],
            arrivals: vec![Recovery::default(); tolerances * deltas],
            settlings: vec![Recovery::default(); if scenario.measure.settle { cells } else { 0 }],
            messages: vec![Mean(0.0); if scenario.measure.messages { cells } else { 0 }],
            sketches: vec![Sketch::default(); scenario.measure.quantiles.len().min(1) * cells],
            quantiles: Vec::new(),
            between: Vec::new(),
        }
    }

    /// Whether a stored tally has the shape that `scenario` gives.
    pub fn fits(&self, scenario: &Scenario) -> bool {
        let shape = |tally: &Self| {
            [
                tally.cells.len(),
                tally.recoveries.len(),
                tally.within.len(),
                tally.arrivals.len(),
                tally.settlings.len(),
                tally.messages.len(),
            ]
        };
        let expected = Self::empty(scenario, &[]);
        let cells = self.cells.len();
        let settled = (0, cells * scenario.measure.quantiles.len());
        let optional = [self.tight_bounds.as_ref().map_or(0, Vec::len), self.between.len()];
        shape(self) == shape(&expected)
            && [settled, (expected.sketches.len(), 0)]
                .contains(&(self.sketches.len(), self.quantiles.len()))
            && optional.iter().all(|&length| length == 0 || length == cells)
    }

    /// About how many numbers it holds.
    pub fn numbers(&self) -> usize {
        let buckets: usize = self.sketches.iter().map(Sketch::len).sum();
        9 * self.cells.len()
            + self.within.len()
            + 6 * self.settlings.len()
            + self.between.len()
            + self.quantiles.len()
            + 2 * buckets
    }

    /// Whether some of the trials were stored by a release that kept no [`Squares`].
    pub fn lacks_squares(&self) -> bool {
        let mut all = self.arrivals.iter().chain(&self.settlings);
        all.any(|waits| waits.recovered > 0 && waits.squares.is_none())
    }

    /// Marks it as all the trials of one layout, so that merging keeps the spread between layouts.
    pub fn into_layout(mut self) -> Self {
        for waits in self.arrivals.iter_mut().chain(&mut self.settlings) {
            let mean = waits.mean_rounds();
            if let Some(squares) = &mut waits.squares {
                squares.layouts = mean * mean;
            }
        }
        Self { between: vec![Mean(0.0); self.cells.len()], ..self }
    }

    /// By cell, then share. `shares` are those of the scenario.
    pub fn quantiles_at(&self, shares: &[f64]) -> Vec<f64> {
        let sketched = self.sketches.iter().zip(&self.cells).flat_map(|(sketch, cell)| {
            shares.iter().map(|&share| sketch.quantile(share, self.trials, [cell.min, cell.max]))
        });
        sketched.chain(self.quantiles.iter().map(|settled| settled.0)).collect()
    }

    /// Trades the sketches for the quantiles, which take less room. It merges no more after that.
    pub fn settle(&mut self, shares: &[f64]) {
        self.quantiles = self.quantiles_at(shares).into_iter().map(Mean).collect();
        self.sketches = Vec::new();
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
        for (cell, (ours, theirs)) in self.between.iter_mut().zip(&other.between).enumerate() {
            ours.0 = self.cells[cell].joint_spread(&other.cells[cell], [ours.0, theirs.0], share);
        }
        for (cell, other) in self.cells.iter_mut().zip(&other.cells) {
            cell.merge(other, share);
        }
        self.bounded &= other.bounded;
        self.lacking.extend(&other.lacking);
        self.tight_bounds =
            self.tight_bounds.take().zip(other.tight_bounds.as_ref()).map(|(ours, theirs)| {
                ours.iter().zip(theirs).map(|(a, b)| Mean(blend(a.0, b.0, share))).collect()
            });
        let recoveries = self.recoveries.iter_mut().zip(&other.recoveries);
        let arrivals = self.arrivals.iter_mut().zip(&other.arrivals);
        let settlings = self.settlings.iter_mut().zip(&other.settlings);
        for (ours, theirs) in recoveries.chain(arrivals).chain(settlings) {
            ours.merge(theirs);
        }
        for (ours, theirs) in self.messages.iter_mut().zip(&other.messages) {
            ours.0 = blend(ours.0, theirs.0, share);
        }
        for (ours, theirs) in self.within.iter_mut().zip(&other.within) {
            *ours += theirs;
        }
        for (ours, theirs) in self.sketches.iter_mut().zip(&other.sketches) {
            ours.merge(theirs);
        }
    }
}
