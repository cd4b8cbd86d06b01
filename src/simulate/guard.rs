//! The range of each node's guard.

use serde::{Deserialize, Serialize};

use super::scenario::Input;

/// A box reaches `half_width` + `per_delta` · δ + `per_round` · the round to each side of 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct BoxWidth {
    pub half_width: f64,
    pub per_delta: f64,
    pub per_round: f64,
}

/// A node's guard allows ± gain · (largest |input|). The gain is c₁ where ‖B‖ < 1, and otherwise the
/// node's own g.
///
/// A plain round maps that box into itself. So the guard can then change only the values that come
/// from the start, a corruption or a change, and the fast engines apply it only to those.
#[derive(Clone, Debug)]
pub struct GuardBox {
    /// One for all nodes, or one for each.
    gains: Vec<f64>,
    /// Of any centre at any time, but for the drift. It does not depend on how long the run is.
    largest_center: f64,
    /// What the drift adds to that in each round.
    growth: f64,
    /// The largest deviation of an input, per unit of δ.
    reach: f64,
}

/// The box in one round, at one δ.
#[derive(Clone, Copy)]
pub enum RoundBox<'a> {
    Shared { limit: f64 },
    ByNode { gains: &'a [f64], largest_input: f64 },
}

impl RoundBox<'_> {
    #[inline]
    pub fn limit(self, node: usize) -> f64 {
        match self {
            Self::Shared { limit } => limit,
            Self::ByNode { gains, largest_input } => limit_for(gains[node], largest_input),
        }
    }
}

impl GuardBox {
    /// The centres move by at most `largest_shift`, beside their `drift`.
    pub fn new(gains: Vec<f64>, input: Input, largest_shift: f64, drift: f64) -> Self {
        Self {
            gains,
            largest_center: input.center.largest_magnitude() + largest_shift,
            growth: drift.abs(),
            reach: input.model.reach(),
        }
    }

    /// That of the node with the largest gain.
    pub fn widest(&self) -> BoxWidth {
        let gain = self.gains.iter().copied().fold(0.0, f64::max);
        BoxWidth {
            half_width: gain * self.largest_center,
            per_delta: gain * self.reach,
            per_round: gain * self.growth,
        }
    }

    /// For a system with node `order[k]` in place k.
    pub fn reorder(&mut self, order: &[u32]) {
        if self.gains.len() > 1 {
            self.gains = order.iter().map(|&node| self.gains[node as usize]).collect();
        }
    }

    /// The largest size of `node`'s output at this δ, if the centres do not drift.
    #[inline]
    pub fn limit(&self, node: usize, delta: f64) -> f64 {
        self.limit_in(0, node, delta)
    }

    #[inline]
    pub fn in_round(&self, round: u64, delta: f64) -> RoundBox<'_> {
        let largest_input = self.largest_input(delta) + self.growth * round as f64;
        match self.gains[..] {
            [gain] => RoundBox::Shared { limit: limit_for(gain, largest_input) },
            _ => RoundBox::ByNode { gains: &self.gains, largest_input },
        }
    }

    #[inline]
    pub fn limit_in(&self, round: u64, node: usize, delta: f64) -> f64 {
        self.in_round(round, delta).limit(node)
    }

    pub fn narrowest(&self, delta: f64) -> f64 {
        limit_for(
            self.gains.iter().copied().fold(f64::INFINITY, f64::min),
            self.largest_input(delta),
        )
    }

    #[inline]
    pub fn largest_input(&self, delta: f64) -> f64 {
        self.largest_center + delta * self.reach
    }
}

#[inline]
fn limit_for(gain: f64, largest_input: f64) -> f64 {
    // u may lie on the edge of the box, and rounding must not put it outside.
    let margin = 1.0 + 1e-9;
    (margin * gain * largest_input).min(f64::MAX)
}
