//! Corruption, and the guard that mends it.

use super::scenario::{Corruption, Damage, Input};
use crate::random::{Key, Purpose, Stream};

/// `share` of `nodes`, to the nearest whole node but at least one.
pub fn share_of(nodes: usize, share: f64) -> usize {
    ((share * nodes as f64).round() as usize).clamp(1, nodes)
}

/// One corruption as it falls on one trial.
pub struct Strike {
    corruption: Corruption,
    pub victims: Vec<usize>,
    key: Key,
}

impl Strike {
    /// `index` is the corruption's place in the list.
    pub fn new(corruption: Corruption, index: usize, seed: u64, trial: u64, salts: &[u32]) -> Self {
        let key = |purpose| Stream::new(seed, trial, purpose).key(index as u64);
        let victims =
            key(Purpose::Victim).choose(salts, share_of(salts.len(), corruption.fraction));
        Self { corruption, victims, key: key(Purpose::Damage) }
    }

    /// The new error of a value that should be `exact`.
    pub fn apply(&self, salt: u32, error: f64, exact: f64) -> f64 {
        match self.corruption.kind {
            Damage::Random => self.corruption.magnitude * self.key.signed(salt) - exact,
            Damage::Nan => f64::NAN,
            Damage::BitFlip => {
                let bit = 1 << (self.key.word(salt) >> 26);
                f64::from_bits((exact + error).to_bits() ^ bit) - exact
            }
        }
    }
}

/// A node takes a non-finite value as 0 and clamps the rest to ± c₁ · (largest |input|).
///
/// A round maps that box into itself, so the guard can only ever change the values of the start
/// and of a corruption. It is applied to those, before any node uses them.
#[derive(Clone, Copy, Debug)]
pub struct Guard {
    c1: f64,
    input: Input,
}

impl Guard {
    pub fn new(c1: f64, input: Input) -> Self {
        Self { c1, input }
    }

    pub fn limit(&self, delta: f64) -> f64 {
        // u may lie on the edge of the box, and rounding must not put it outside.
        let margin = 1.0 + 1e-9;
        let Input { center, model } = self.input;
        margin * self.c1 * (center.largest_magnitude() + delta * model.reach())
    }

    /// The new error of a value that should be `exact`.
    pub fn apply(&self, delta: f64, error: f64, exact: f64) -> f64 {
        let limit = self.limit(delta);
        match exact + error {
            value if value.abs() <= limit => error,
            value if value.is_finite() => limit.copysign(value) - exact,
            _ => -exact,
        }
    }
}
