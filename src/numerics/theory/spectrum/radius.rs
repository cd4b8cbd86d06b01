//! What is known of a spectral radius.

use std::fmt::{self, Display, Formatter};

use crate::base::wording::short;

/// The largest number below 1. As an upper limit it says that the iteration converges.
const BELOW_ONE: f64 = 1.0_f64.next_down();
/// Limits this close, relative to the radius, settle its first six digits.
const EXACT: f64 = 2e-7;

/// The radius lies from `low` to `high`, and `value` is the best guess between them.
#[derive(Clone, Copy, Debug)]
pub struct Radius {
    pub low: f64,
    pub value: f64,
    pub high: f64,
}

impl Radius {
    pub(super) fn exactly(value: f64) -> Self {
        Self { low: value, value, high: value }
    }

    /// With a relative `margin` either side.
    pub(super) fn around(value: f64, margin: f64) -> Self {
        Self { low: (value * (1.0 - margin)).max(0.0), value, high: value * (1.0 + margin) }
    }

    pub(super) fn guess(value: f64) -> Self {
        Self { low: 0.0, value, high: f64::INFINITY }
    }

    pub fn is_exact(self) -> bool {
        self.high - self.low <= EXACT * self.value && self.high.is_finite()
    }

    pub fn is_below_one(self) -> Option<bool> {
        (self.high < 1.0 || self.low >= 1.0).then_some(self.high < 1.0)
    }

    /// Adds what a later method found. One that contradicts the limits so far is not believed.
    pub(super) fn refined(self, later: Self) -> Self {
        let low = self.low.max(later.low);
        let high = self.high.min(later.high);
        match later.value.is_finite() && low <= high {
            true => Self { low, value: later.value.clamp(low, high), high },
            false => self,
        }
    }

    pub(super) fn at_most(self, high: f64) -> Self {
        self.refined(Self { high, ..Self::guess(self.value) })
    }

    pub(super) fn at_least(self, low: f64) -> Self {
        self.refined(Self { low, ..Self::guess(self.value) })
    }

    /// Adds a verdict that was proved in another way.
    pub fn knowing(self, below_one: Option<bool>) -> Self {
        match below_one {
            Some(true) => Self { low: self.low.min(BELOW_ONE), ..self }.at_most(BELOW_ONE),
            Some(false) => Self { high: self.high.max(1.0), ..self }.at_least(1.0),
            None => self,
        }
    }

    /// For a `function` that never falls.
    pub(super) fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self { low: function(self.low), value: function(self.value), high: function(self.high) }
    }

    pub(super) fn max(self, other: Self) -> Self {
        Self {
            low: self.low.max(other.low),
            value: self.value.max(other.value),
            high: self.high.max(other.high),
        }
    }
}

/// The value for people, marked if it is an estimate.
impl Display for Radius {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}{}", if self.is_exact() { "" } else { "estimated at " }, short(self.value))
    }
}
