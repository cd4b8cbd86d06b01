//! One run through the rounds, and how it holds the errors of the δ that it serves.
//!
//! The update is linear, so the error at any δ is δ N + R, where N is the response to noise of size 1
//! and R is what is left of the start. R is dropped once it is below rounding. A guard that clamps, or
//! a flipped bit, is not linear: each δ then has an R of its own until that has faded.
//!
//! Once R is gone, a sample depends only on the last rounds before it, to within rounding, and earlier
//! ones are skipped. Under `sync` and `round-robin` the tight bound says how many rounds are
//! remembered. Under a random schedule `fast::forgetting` proves it each time, which needs ‖B‖ < 1, no
//! negative weight and no relaxation.

/// Smaller errors become 0 every [`FLUSH_EVERY`] rounds, before they turn subnormal and slow.
const FLUSH_BELOW: f64 = 1e-290;
pub const FLUSH_EVERY: u64 = 16;

#[inline]
pub fn flushed(value: f64) -> f64 {
    if value.abs() < FLUSH_BELOW { 0.0 } else { value }
}

#[derive(Clone, Copy, Debug)]
pub struct Pass<'a> {
    pub deltas: &'a [f64],
    /// The place of the first of them among the sweep's δ.
    pub first_row: usize,
    pub form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// The error at each δ is δ N + R. The noise response N is a run with δ = 1 that starts at the
    /// solution. The rest R is a run with δ = 0, which has the arbitrary start and the faults.
    Superposed,
    /// Each δ has a state of its own.
    Separate,
}

/// How much of its past N remembers, to within rounding, as far as a bound proves.
#[derive(Clone, Copy, Debug)]
pub enum Horizon {
    All,
    Rounds(u64),
    /// It has forgotten a value once this share of that is left. When that is depends on the schedule.
    Share(f64),
}

/// δ N, where N plays no part at δ = 0 even if it has overflowed.
#[inline]
pub fn scaled(delta: f64, noise: f64) -> f64 {
    if delta == 0.0 { 0.0 } else { delta * noise }
}
