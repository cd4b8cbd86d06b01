//! A rule of one's own, in place of the paper's weighted sum.

use std::fmt;
use std::sync::Arc;

/// What a node computes. Give one to `main_with`, or to [`Study::run_with`](crate::Study::run_with).
///
/// The error is still the distance from the solution u of W u = v. No bound is claimed for it.
///
/// ```
/// use ss_iter::{Rule, Study, Update};
///
/// /// The paper's sum, smoothed over time.
/// struct Smooth;
///
/// impl Rule for Smooth {
///     fn name(&self) -> &str {
///         "smooth"
///     }
///
///     fn update(&self, node: &Update, _memory: &mut [f64]) -> f64 {
///         let heard: f64 = node.weights.iter().zip(node.heard).map(|(w, x)| w * x).sum();
///         0.5 * node.output + 0.5 * (node.input_weight * node.input + heard)
///     }
/// }
///
/// let config = "topology = { kind = 'ring', n = 9 }\nsweep = { delta = 0, iterations = 300 }";
/// assert!(Study::parse(config)?.run_with(Smooth)?[0].cell.error_max < 1e-12);
/// # Ok::<(), ss_iter::Error>(())
/// ```
pub trait Rule: Send + Sync + 'static {
    /// Results are stored under this, so change it when the rule changes.
    fn name(&self) -> &str;

    /// How many numbers each node remembers from one update to the next, up to 1,000. They are
    /// arbitrary at the start, and faults corrupt them.
    fn memory(&self) -> usize {
        0
    }

    /// The node's new output. It must depend on nothing but the arguments, since the updates of
    /// many trials come in any order.
    fn update(&self, node: &Update, memory: &mut [f64]) -> f64;
}

/// What a node knows when it updates. The paper's rule gives
/// `input_weight · input + own_weight · output + Σ weights[k] · heard[k]`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Update<'a> {
    /// Its reading.
    pub input: f64,
    /// Its entry of A.
    pub input_weight: f64,
    /// Its last output.
    pub output: f64,
    /// Its entry on the diagonal of B, which is 0 without relaxation.
    pub own_weight: f64,
    /// Its row of B: a weight for each neighbour.
    pub weights: &'a [f64],
    /// The value from each neighbour, in the same order, after the guard and trimming if they are on.
    pub heard: &'a [f64],
}

/// The name that stands for the paper's rule in `algorithm.rule`.
pub const JACOBI: &str = "jacobi";

/// A rule as a config names it. Results can be drawn and merged by a program that lacks its code.
#[derive(Clone)]
pub struct NamedRule {
    pub name: String,
    pub code: Option<Arc<dyn Rule>>,
}

impl NamedRule {
    pub fn memory(&self) -> usize {
        self.code.as_ref().map_or(0, |code| code.memory())
    }
}

impl PartialEq for NamedRule {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl fmt::Debug for NamedRule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.name)
    }
}
