//! A sudden and lasting change of a residual.
//!
//! Indoors, a residual may wander by degrees in a day and by hundredths in a minute. An offset of two degrees
//! is then lost in its mean, and plain at the moment that it begins.

use super::sample::median;
use super::sample::moments;

/// The steps on each side of a jump that it is measured over.
pub const SIDE: usize = 5;
/// The fewest of them that must have a residual.
const LEAST_KNOWN: usize = 3;
/// A series may show no jump by chance. Its largest is taken to be at least so many times the usual size.
const LEAST_LARGEST: f64 = 3.0;

/// The residuals before a step, and then those from it on. NaN is a gap.
pub type Window = [f64; 2 * SIDE];

fn is_known(side: &[f64]) -> bool {
    side.iter().filter(|residual| !residual.is_nan()).count() >= LEAST_KNOWN
}

/// How much higher the second half of a window is than the first.
pub fn size(window: &Window) -> Option<f64> {
    let (before, after) = window.split_at(SIDE);
    if !is_known(before) || !is_known(after) {
        return None;
    }
    Some(median(after.iter().copied())? - median(before.iter().copied())?)
}

/// How far all of one half is from all of the other, or 0. Only a change that is sudden and lasts has much of this.
pub fn clearance(window: &Window) -> f64 {
    let (before, after) = window.split_at(SIDE);
    if !is_known(before) || !is_known(after) {
        return 0.0;
    }
    let lowest = |side: &[f64]| side.iter().copied().fold(f64::NAN, f64::min);
    let highest = |side: &[f64]| side.iter().copied().fold(f64::NAN, f64::max);
    (lowest(after) - highest(before)).max(lowest(before) - highest(after)).max(0.0)
}

/// Each window of a series, with the place at which its second half begins.
pub fn windows(residuals: &[f64]) -> impl Iterator<Item = (usize, &Window)> {
    (SIDE..).zip(residuals.windows(2 * SIDE).filter_map(|window| window.try_into().ok()))
}

/// The largest clearance in a series, and the standard deviation of the sizes. Both are infinite if it has no window.
pub fn largest_and_usual(residuals: &[f64]) -> (f64, f64) {
    let sizes: Vec<f64> = windows(residuals).filter_map(|(_, window)| size(window)).collect();
    if sizes.is_empty() {
        return (f64::INFINITY, f64::INFINITY);
    }
    let usual = moments(sizes.iter().copied()).2.sqrt();
    let clearances = windows(residuals).map(|(_, window)| clearance(window));
    (clearances.fold(LEAST_LARGEST * usual, f64::max), usual)
}
