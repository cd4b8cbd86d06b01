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

/// A node takes a non-finite value as 0 and clamps the rest to ± gain · (largest |input|). The gain
/// is c₁ where ‖B‖ < 1, and otherwise the node's own g.
///
/// A round maps that box into itself, so the guard can only ever change the values of the start
/// and of a corruption. It is applied to those, before any node uses them.
#[derive(Clone, Debug)]
pub struct Guard {
    /// One for all nodes, or one for each.
    gains: Vec<f64>,
    input: Input,
}

impl Guard {
    pub fn new(gains: Vec<f64>, input: Input) -> Self {
        Self { gains, input }
    }

    /// For a system with node `order[k]` in place k.
    pub fn reorder(&mut self, order: &[u32]) {
        if self.gains.len() > 1 {
            self.gains = order.iter().map(|&node| self.gains[node as usize]).collect();
        }
    }

    fn limit(&self, gain: f64, delta: f64) -> f64 {
        // u may lie on the edge of the box, and rounding must not put it outside.
        let margin = 1.0 + 1e-9;
        let Input { center, model } = self.input;
        margin * gain * (center.largest_magnitude() + delta * model.reach())
    }

    pub fn narrowest(&self, delta: f64) -> f64 {
        self.limit(self.gains.iter().copied().fold(f64::INFINITY, f64::min), delta)
    }

    /// The new error of a value of `node`'s output, which should be `exact`.
    pub fn apply(&self, node: usize, delta: f64, error: f64, exact: f64) -> f64 {
        let limit = self.limit(self.gains[node.min(self.gains.len() - 1)], delta).min(f64::MAX);
        match exact + error {
            value if value.abs() <= limit => error,
            value if value.is_finite() => limit.copysign(value) - exact,
            _ => -exact,
        }
    }
}
