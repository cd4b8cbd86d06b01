//! The readings of one quantity that are learned from, in bounded memory.

use serde::{Deserialize, Serialize};

/// Values kept before the steps are thinned, and the steps that are kept in any case.
const MOST_VALUES: usize = 1 << 20;
const LEAST_KEPT: usize = 1024;
/// Steps are kept or dropped in stretches of this share of the room, so that their course in time survives.
const STRETCHES: usize = 8;

#[derive(Clone, Serialize, Deserialize)]
pub struct TrustedSample {
    /// For each node, its readings; NaN for a gap.
    pub series: Vec<Vec<f64>>,
    /// All that were added.
    pub steps: u64,
    stretch: usize,
    /// One stretch in this many is kept.
    stride: u64,
}

impl TrustedSample {
    pub fn new(nodes: usize) -> Self {
        let stretch = (MOST_VALUES / nodes).max(LEAST_KEPT) / STRETCHES;
        Self { series: vec![Vec::new(); nodes], steps: 0, stretch, stride: 1 }
    }

    /// The steps that are kept.
    pub fn len(&self) -> usize {
        self.series[0].len()
    }

    /// Gives each new node gaps.
    pub fn grow(&mut self, nodes: usize) {
        self.series.resize(nodes, vec![f64::NAN; self.len()]);
    }

    pub fn add(&mut self, readings: impl Iterator<Item = f64>) {
        if self.len() == STRETCHES * self.stretch {
            for series in &mut self.series {
                *series = series.chunks(self.stretch).step_by(2).flatten().copied().collect();
            }
            self.stride *= 2;
        }
        if (self.steps / self.stretch as u64).is_multiple_of(self.stride) {
            for (series, reading) in self.series.iter_mut().zip(readings) {
                series.push(reading);
            }
        }
        self.steps += 1;
    }
}

/// The count, mean and variance of the values that are not NaN.
pub fn moments(values: impl Iterator<Item = f64> + Clone) -> (usize, f64, f64) {
    let known = values.filter(|value| !value.is_nan());
    let (count, sum) = known.clone().fold((0, 0.0), |(count, sum), value| (count + 1, sum + value));
    let mean = sum / count as f64;
    (count, mean, known.map(|value| (value - mean).powi(2)).sum::<f64>() / count as f64)
}

/// The median of the values that are not NaN. Of an even number, it is the higher of the middle two.
pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

/// Of the values that are not NaN, the one that has this `share` of them below it. The share is less than 1.
pub fn quantile(values: impl Iterator<Item = f64>, share: f64) -> Option<f64> {
    // This runs in every step, and integers compare faster than floats.
    let mut keys = Vec::with_capacity(values.size_hint().1.unwrap_or(0));
    for value in values {
        if !value.is_nan() {
            keys.push(in_order(value.to_bits() as i64));
        }
    }
    if keys.is_empty() {
        return None;
    }
    let rank = (keys.len() as f64 * share) as usize;
    let (_, &mut key, _) = keys.select_nth_unstable(rank);
    Some(f64::from_bits(in_order(key) as u64))
}

/// Makes the bits of floats ascend as the floats do. It is its own inverse.
fn in_order(bits: i64) -> i64 {
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

/// The standard deviation of values around 0, which a few large ones do not move.
pub fn robust_spread(values: impl Iterator<Item = f64>) -> f64 {
    /// The median size of a standard normal value.
    const TYPICAL: f64 = 0.6745;
    median(values.map(f64::abs)).unwrap_or(0.0) / TYPICAL
}

pub fn round_to(value: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    // Adding 0 turns −0 into 0.
    (value * scale).round() / scale + 0.0
}
