//! With nothing trusted: leaves out of the sample what looks like a fault, so that the rest can be trusted.
//!
//! A fault that is learned from widens its sensor's baseline until it hides there. Leaving a stretch out
//! changes no reading. It only lets the monitor judge that stretch by the others.

use std::ops::Range;

use rayon::prelude::*;

use super::blame::{Residual, is_culprit};
use super::crowd::{self, Crowd};
use super::jump;
use super::model::NeighbourModel;
use super::sample::{TrustedSample, median, moments};

/// A stretch is sought among whole blocks, of which the sample has so many.
const BLOCKS: usize = 48;
/// How many times the median sensor's an outlying stretch's strength must be.
const RARE: f64 = 3.0;
/// How many times the spread of the other sensors' shifts in the same steps its shift must be.
const OUTLYING: f64 = 5.0;
/// How many times its sensor's next largest a jump must be.
const LONE_JUMP: f64 = 2.0;

/// Leaves out each run of equal readings that is far longer than the median sensor's longest, and than its own sensor's third longest.
pub fn drop_constant_runs(sample: &mut TrustedSample) {
    let longest: Vec<Vec<usize>> = sample.series.iter().map(|series| run_lengths(series)).collect();
    let usual = median(longest.iter().filter_map(|lengths| Some(*lengths.first()? as f64)));
    for (series, lengths) in sample.series.iter_mut().zip(longest) {
        // A sensor that never changes is reported as constant.
        if lengths.len() < 2 {
            continue;
        }
        let own = lengths.get(2).copied().unwrap_or(0);
        let limit = 2 * own.max(usual.unwrap_or(0.0) as usize) + 4;
        for run in series.chunk_by_mut(|a, b| a == b) {
            if run.len() >= limit {
                run.fill(f64::NAN);
            }
        }
    }
}

/// The longest first.
fn run_lengths(series: &[f64]) -> Vec<usize> {
    let runs = series.chunk_by(|a, b| a == b).filter(|run| !run[0].is_nan());
    let mut lengths: Vec<usize> = runs.map(<[f64]>::len).collect();
    lengths.sort_unstable_by(|a, b| b.cmp(a));
    lengths
}

/// Leaves out of each sensor the stretch in which its residual is at another level, if the others have nothing like it.
/// Returns whether there was any.
pub fn drop_outlying_stretches(sample: &mut TrustedSample, model: &NeighbourModel) -> bool {
    let residuals = model.residuals(sample);
    let totals: Vec<Totals> = residuals.par_iter().map(|series| Totals::of(series)).collect();
    let strongest: Vec<(Range<usize>, f64)> = totals.par_iter().map(Totals::strongest).collect();
    let usual = median(strongest.iter().map(|(_, strength)| *strength)).unwrap_or(0.0);
    let is_own = |node: usize, shift: &dyn Fn(usize) -> Residual| {
        is_culprit(model, node, shift) && Crowd::around(model, node, shift).prominence() > OUTLYING
    };
    let outlying = |node: usize| {
        if let Some(place) = lone_jump(&residuals[node]) {
            let size = |other: usize| -> Residual {
                let window = residuals[other][place - jump::SIDE..].first_chunk()?;
                Some((jump::size(window)?, model.precision))
            };
            if is_own(node, &size) {
                return Some(place..sample.len());
            }
        }
        let (steps, strength) = strongest[node].clone();
        let shift = |other: usize| Some((totals[other].shift(&steps)?.0, model.precision));
        let is_rare = strength > RARE * usual || crowd::is_small(model);
        (is_rare && is_steady(&residuals[node], &steps) && is_own(node, &shift)).then_some(steps)
    };
    let stretches: Vec<Option<Range<usize>>> =
        (0..residuals.len()).into_par_iter().map(outlying).collect();
    let has_any = stretches.iter().any(Option::is_some);
    for (series, steps) in sample.series.iter_mut().zip(stretches) {
        if let Some(steps) = steps {
            leave_out(series, steps);
        }
    }
    has_any
}

/// Whether a stretch differs from the rest in its level, rather than in how much it scatters.
fn is_steady(residuals: &[f64], steps: &Range<usize>) -> bool {
    let rest = residuals[..steps.start].iter().chain(&residuals[steps.end..]);
    let (_, level, variance) = moments(residuals[steps.clone()].iter().copied());
    let (_, other_level, other_variance) = moments(rest.copied());
    let wider = variance.max(other_variance).sqrt();
    let narrower = variance.min(other_variance).sqrt();
    wider <= (level - other_level).abs().max(2.0 * narrower)
}

/// A stretch that reaches an end cannot be told from the rest of the series. The earlier part is then taken
/// to be right, unless it is under a quarter of the whole.
fn leave_out(series: &mut [f64], steps: Range<usize>) {
    let length = series.len();
    let cut = match (steps.start, steps.end) {
        (0, end) => end,
        (start, end) if end == length => start,
        _ if 4 * steps.len() > 3 * length => {
            series[..steps.start].fill(f64::NAN);
            return series[steps.end..].fill(f64::NAN);
        }
        _ => return series[steps].fill(f64::NAN),
    };
    if 4 * cut < length {
        series[..cut].fill(f64::NAN);
    } else {
        series[cut..].fill(f64::NAN);
    }
}

/// The place of a series' largest jump, if no other comes near it.
fn lone_jump(residuals: &[f64]) -> Option<usize> {
    let jumps: Vec<(usize, f64)> =
        jump::windows(residuals).map(|(place, window)| (place, jump::clearance(window))).collect();
    let &(place, largest) = jumps.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let others = jumps.iter().filter(|(other, _)| other.abs_diff(place) > jump::SIDE);
    let next = others
        .map(|&(_, clearance)| clearance)
        .fold(jump::largest_and_usual(residuals).1, f64::max);
    (largest > LONE_JUMP * next).then_some(place)
}

/// The count and the sum of a series' residuals before each step.
struct Totals(Vec<(f64, f64)>);

impl Totals {
    fn of(residuals: &[f64]) -> Self {
        // A lone wild reading must not make a stretch.
        let most = 3.0 * moments(residuals.iter().copied()).2.sqrt();
        let mut totals = vec![(0.0, 0.0)];
        let mut count = 0.0;
        let mut sum = 0.0;
        for residual in residuals {
            if !residual.is_nan() {
                count += 1.0;
                sum += residual.clamp(-most, most);
            }
            totals.push((count, sum));
        }
        Self(totals)
    }

    /// The mean within `steps` less the mean outside, and that shift weighted by the steps that bear it out.
    fn shift(&self, steps: &Range<usize>) -> Option<(f64, f64)> {
        let (count, sum) = *self.0.last()?;
        let within = self.0[steps.end].0 - self.0[steps.start].0;
        let sum_within = self.0[steps.end].1 - self.0[steps.start].1;
        let outside = count - within;
        if within == 0.0 || outside == 0.0 {
            return None;
        }
        let shift = sum_within / within - (sum - sum_within) / outside;
        Some((shift, shift.abs() * (within * outside / count).sqrt()))
    }

    /// The stretch of whole blocks whose shift is the strongest, and that strength.
    fn strongest(&self) -> (Range<usize>, f64) {
        let length = self.0.len() - 1;
        let edge = |block: usize| block.min(BLOCKS) * length / BLOCKS;
        let mut best = (0..length, f64::NAN);
        for first in 0..BLOCKS {
            for last in first + 1..=BLOCKS {
                if let Some((_, strength)) = self.shift(&(edge(first)..edge(last)))
                    && (best.1.is_nan() || strength > best.1)
                {
                    best = (edge(first)..edge(last), strength);
                }
            }
        }
        best
    }
}
