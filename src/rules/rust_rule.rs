//! A rule of one's own, in place of the paper's weighted sum.

/// What a node computes. Give one to `main_with`, or to [`Study::run_with`](crate::Study::run_with).
///
/// No bound is claimed for it. A rule that is written as formulas, in a config, can do more and runs faster.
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
