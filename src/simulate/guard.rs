//! The range of each node's guard.

use super::scenario::Input;

/// A node's guard allows ± gain · (largest |input|). The gain is c₁ where ‖B‖ < 1, and otherwise the
/// node's own g.
///
/// A plain round maps that box into itself. So the guard can then change only the values that come
/// from the start, a corruption or a change, and the fast engines apply it only to those.
#[derive(Clone, Debug)]
pub struct GuardBox {
    /// One for all nodes, or one for each.
    gains: Vec<f64>,
    /// Of any centre, at any time.
    largest_center: f64,
    /// The largest deviation of an input, per unit of δ.
    reach: f64,
}

impl GuardBox {
    /// The centres move by at most `largest_shift`.
    pub fn new(gains: Vec<f64>, input: Input, largest_shift: f64) -> Self {
        Self {
            gains,
            largest_center: input.center.largest_magnitude() + largest_shift,
            reach: input.model.reach(),
        }
    }

    /// The widest limit at δ = 0, and what each unit of δ adds to it.
    pub fn widest(&self) -> [f64; 2] {
        let gain = self.gains.iter().copied().fold(0.0, f64::max);
        [gain * self.largest_center, gain * self.reach]
    }

    /// For a system with node `order[k]` in place k.
    pub fn reorder(&mut self, order: &[u32]) {
        if self.gains.len() > 1 {
            self.gains = order.iter().map(|&node| self.gains[node as usize]).collect();
        }
    }

    /// The largest size of `node`'s output at this δ.
    #[inline]
    pub fn limit(&self, node: usize, delta: f64) -> f64 {
        self.limit_for_gain(self.gains[node.min(self.gains.len() - 1)], delta)
    }

    pub fn narrowest(&self, delta: f64) -> f64 {
        self.limit_for_gain(self.gains.iter().copied().fold(f64::INFINITY, f64::min), delta)
    }

    #[inline]
    fn limit_for_gain(&self, gain: f64, delta: f64) -> f64 {
        // u may lie on the edge of the box, and rounding must not put it outside.
        let margin = 1.0 + 1e-9;
        (margin * gain * self.largest_input(delta)).min(f64::MAX)
    }

    #[inline]
    pub fn largest_input(&self, delta: f64) -> f64 {
        self.largest_center + delta * self.reach
    }
}
