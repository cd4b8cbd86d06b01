//! How a healthy sensor behaves beside its neighbours.

use serde::{Deserialize, Serialize};

use super::jump;
use super::sample::{median, moments, quantile};

/// In a node's own spread: the most that one step counts for as evidence of an offset.
pub const CLIP: f64 = 2.0;
const MOST_PERSISTENCE: f64 = 0.9999;

/// A node's residual is its reading less what its neighbours predict.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Baseline {
    /// The residual's standard deviation, and that of its change from one step to the next.
    pub spread: f64,
    pub jitter: f64,
    /// The mean square of the residual once it is clipped, in spreads.
    pub clipped: f64,
    /// The steps that are worth one independent residual.
    pub memory: f64,
    /// The correlation of one residual with the next.
    pub persistence: f64,
    /// The largest of the residual's jumps, and their standard deviation.
    pub largest_jump: f64,
    pub usual_jump: f64,
    /// The steps that these figures rest on.
    pub steps: f64,
    /// The longest run of equal readings, and of gaps.
    pub longest_rest: f64,
    pub longest_gap: f64,
    /// The lowest and the highest reading. A sensor may saturate at either.
    pub range: [f64; 2],
    /// How far it strays from its median neighbour. States from before the alarm lack it.
    #[serde(default)]
    pub distance_spread: Option<f64>,
    /// The change in that distance which one step in twenty exceeds. In those states it is 0.
    #[serde(default)]
    pub common_leap: f64,
}

fn longest_run(readings: &[f64], goes_on: impl Fn(&f64, &f64) -> bool) -> f64 {
    readings.chunk_by(|a, b| goes_on(a, b)).map(<[f64]>::len).max().unwrap_or(0) as f64
}

impl Baseline {
    /// `weights` is the number that were fitted to these readings.
    pub fn of(readings: &[f64], residuals: &[f64], weights: usize) -> Option<Self> {
        let (count, _, variance) = moments(residuals.iter().copied());
        let steps = count as f64;
        let fitted = weights as f64;
        if count <= 2 * weights {
            return None;
        }
        // A fit is better on its own data than on any other. No sensor is finer than a millionth of its swing.
        let floor = 1e-6 * moments(readings.iter().copied()).2.sqrt();
        let spread = (variance * (steps + fitted) / (steps - fitted)).sqrt().max(floor);
        let clipped: Vec<f64> = residuals
            .iter()
            .filter(|residual| !residual.is_nan())
            .map(|residual| (residual / spread).clamp(-CLIP, CLIP))
            .collect();
        let known = readings.iter().copied().filter(|reading| !reading.is_nan());
        let change = moments(residuals.windows(2).map(|pair| pair[1] - pair[0])).2;
        let correlation = 1.0 - change / variance / 2.0;
        let (largest_jump, usual_jump) = jump::largest_and_usual(residuals);
        Some(Self {
            spread,
            distance_spread: None,
            common_leap: 0.0,
            jitter: change.sqrt().max(spread),
            persistence: if correlation > 0.0 { correlation.min(MOST_PERSISTENCE) } else { 0.0 },
            largest_jump: largest_jump.max(floor),
            usual_jump: usual_jump.max(floor),
            clipped: moments(clipped.iter().copied()).2.max(0.25),
            memory: memory(&clipped),
            steps,
            longest_rest: longest_run(readings, |a, b| a == b),
            longest_gap: longest_run(readings, |a, b| a.is_nan() && b.is_nan()),
            range: [
                known.clone().fold(f64::INFINITY, f64::min),
                known.fold(f64::NEG_INFINITY, f64::max),
            ],
        })
    }

    /// Adds what the alarm needs, from the node's `distances` from its median neighbour.
    pub fn with_distances(self, distances: &[f64]) -> Self {
        let changes = distances.windows(2).map(|pair| pair[1] - pair[0]);
        let (_, _, of_levels) = moments(distances.iter().copied());
        let (_, _, of_changes) = moments(changes.clone());
        Self {
            distance_spread: Some(of_levels.max(of_changes).sqrt()),
            common_leap: quantile(changes.map(f64::abs), 0.95).unwrap_or(0.0),
            ..self
        }
    }

    /// One node's stretch shows too little of its rare events, so none is taken to be steadier than the median node.
    pub fn temper(all: &mut [Option<Self>]) {
        let usual =
            |figure: fn(&Self) -> f64| median(all.iter().flatten().map(figure)).unwrap_or(1.0);
        let memory = usual(|baseline| baseline.memory);
        let rest = usual(|baseline| baseline.longest_rest);
        let jump = usual(|baseline| baseline.largest_jump);
        for baseline in all.iter_mut().flatten() {
            baseline.largest_jump = baseline.largest_jump.max(jump);
            baseline.memory = baseline.memory.max(memory);
            baseline.longest_rest = baseline.longest_rest.max(rest);
        }
    }

    /// The unit of the alarm's limit.
    pub fn alarm_spread(&self) -> f64 {
        /// A median predicts less well than the learned weights do.
        const WITHOUT_WEIGHTS: f64 = 1.5;
        self.distance_spread.unwrap_or(WITHOUT_WEIGHTS * self.jitter).max(self.spread)
    }

    /// The variance of a mean over `steps`, as a share of that of one residual.
    pub fn share_left(&self, steps: f64) -> f64 {
        self.memory / (self.memory + steps - 1.0)
    }

    /// The standard error of an offset that is the mean over `steps`. The level that it is measured from has one too.
    pub fn error(&self, steps: f64) -> f64 {
        self.spread * (self.share_left(steps) + self.share_left(self.steps)).sqrt()
    }

    /// The same, without the error of the level that was learned.
    pub fn error_of_mean(&self, steps: f64) -> f64 {
        self.spread * self.share_left(steps).sqrt()
    }
}

/// By the variance of the means of windows that grow as the root of the count.
fn memory(values: &[f64]) -> f64 {
    let (count, _, variance) = moments(values.iter().copied());
    let window = (1.5 * (values.len() as f64).sqrt()).max(2.0);
    let sums: Vec<f64> = [0.0]
        .into_iter()
        .chain(values.iter().scan(0.0, |sum, value| {
            *sum += value;
            Some(*sum)
        }))
        .collect();
    let length = window.floor();
    let means = sums
        .iter()
        .zip(sums.iter().skip(window as usize))
        .map(|(first, last)| (last - first) / length);
    let share =
        (moments(means).2 / variance / (1.0 - length / count as f64)).clamp(1.0 / length, 0.9);
    (share * (length - 1.0) / (1.0 - share)).max(1.0)
}
