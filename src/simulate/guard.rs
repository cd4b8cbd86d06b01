//! The guard, which mends values that no solution could have.

use super::scenario::Input;

/// A node takes a non-finite value as 0 and clamps the rest to ± gain · (largest |input|). The gain
/// is c₁ where ‖B‖ < 1, and otherwise the node's own g.
///
/// A plain round maps that box into itself, so the guard can only ever change the values of the start,
/// of a corruption and of a change. It is applied to those, before any node uses them. Momentum can
/// overshoot the box, and is guarded in every round.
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
