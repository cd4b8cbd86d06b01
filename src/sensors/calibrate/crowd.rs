//! Whether one sensor's residual stands out from all the others' in the same steps.
//!
//! A storm or a rush hour moves many sensors away from their predictions at once. Each of them then has a
//! residual that the trusted stretch never showed, and none is at fault.

use super::blame::{Residual, disentangle};
use super::model::NeighbourModel;
use super::sample::robust_spread;

/// How many times the others' spread a residual must be, if readings are to be changed for it.
pub const STANDS_OUT: f64 = 4.0;
/// Of a larger network, so many sensors are looked at.
const MOST_OTHERS: usize = 256;

/// The sensors that stand for a network of `nodes`.
pub fn members(nodes: usize) -> impl Iterator<Item = usize> {
    (0..nodes).step_by(nodes.div_ceil(MOST_OTHERS))
}

/// Whether most sensors may hear one that is at fault, so that the median sensor is no measure of the weather.
pub fn is_small(model: &NeighbourModel) -> bool {
    let most_listeners = model.listeners.iter().map(Vec::len).max().unwrap_or(0);
    model.links.len() <= 2 * (most_listeners + 1)
}

pub struct Crowd {
    node: usize,
    own: f64,
    /// Each other sensor, and its residual.
    others: Vec<(usize, f64)>,
}

impl Crowd {
    pub fn around(
        model: &NeighbourModel,
        node: usize,
        residual: impl Fn(usize) -> Residual,
    ) -> Self {
        let n = model.links.len();
        let own = residual(node).map_or(0.0, |(value, _)| value);
        let mut sampled: Vec<Residual> = members(n).map(residual).collect();
        // In a small network, the sensors that hear a faulty one may be most of the crowd.
        if sampled.len() == n {
            sampled[node] = None;
            for &(listener, weight) in &model.listeners[node] {
                if let Some((value, _)) = &mut sampled[listener] {
                    *value += weight * own;
                }
            }
            disentangle(model, &mut sampled);
        }
        let others = members(n).zip(sampled);
        let others = others.filter_map(|(other, residual)| Some((other, residual?.0))).collect();
        Self { node, own, others }
    }

    /// The sensor's residual, as a multiple of the spread of the others'.
    pub fn prominence(&self) -> f64 {
        self.prominence_in(|_| 1.0)
    }

    /// The same, with each residual taken in its own sensor's `unit`.
    pub fn prominence_in(&self, unit: impl Fn(usize) -> f64) -> f64 {
        let spread = robust_spread(self.others.iter().map(|&(other, value)| value / unit(other)));
        self.own.abs() / unit(self.node) / spread
    }
}
