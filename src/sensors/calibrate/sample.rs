//! The readings of one quantity that are learned from, in bounded memory.

/// Values kept before the steps are thinned, and the steps that are kept in any case.
const MOST_VALUES: usize = 1 << 20;
const LEAST_KEPT: usize = 1024;
/// Steps are kept or dropped in stretches of this share of the room, so that their course in time survives.
const STRETCHES: usize = 8;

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

/// The median of the values that are not NaN.
pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut known: Vec<f64> = values.filter(|value| !value.is_nan()).collect();
    let middle = known.len() / 2;
    (!known.is_empty()).then(|| *known.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The standard deviation of values around 0, which a few large ones do not move.
pub fn robust_spread(values: impl Iterator<Item = f64>) -> f64 {
    /// The median size of a standard normal value.
    const TYPICAL: f64 = 0.6745;
    // This runs in every step. Sizes are in the order of their bits, and integers compare faster.
    let mut sizes = Vec::with_capacity(values.size_hint().1.unwrap_or(0));
    for value in values {
        if !value.is_nan() {
            sizes.push(value.abs().to_bits());
        }
    }
    if sizes.is_empty() {
        return 0.0;
    }
    let middle = sizes.len() / 2;
    f64::from_bits(*sizes.select_nth_unstable(middle).1) / TYPICAL
}

pub fn round_to(value: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    // Adding 0 turns −0 into 0.
    (value * scale).round() / scale + 0.0
}
