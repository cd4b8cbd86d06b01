//! Which sensor best explains some residuals. An offset of b in one node shows as b in its own
//! residual, and as −w b in that of each node that gives it the weight w.

use super::evidence::ACCUSE;
use super::model::{LEAST_NEIGHBOURS, NeighbourModel};
use super::sample::robust_spread;

/// A residual or a mean of them, and its standard error; `None` if the node has none.
pub type Residual = Option<(f64, f64)>;

/// The size of the offset in `node` that best fits the residuals, in its standard errors.
pub fn strength(model: &NeighbourModel, node: usize, residual: impl Fn(usize) -> Residual) -> f64 {
    let terms = [(node, -1.0)].into_iter().chain(model.listeners[node].iter().copied());
    let scaled = terms.filter_map(|(other, weight)| {
        residual(other).map(|(value, error)| (value / error, weight / error))
    });
    let (along, squares) = scaled.fold((0.0, 0.0), |(along, squares), (value, weight)| {
        (along + value * weight, squares + weight * weight)
    });
    // A node that cannot be checked has no residual, and may still be the one at fault.
    let may_be_at_fault = residual(node).is_some() || model.links[node].len() < LEAST_NEIGHBOURS;
    if may_be_at_fault && squares > 0.0 { f64::abs(along) / f64::sqrt(squares) } else { 0.0 }
}

/// Whether none of the nodes that `node` hears explains the residuals better than it does.
pub fn is_culprit(
    model: &NeighbourModel,
    node: usize,
    residual: impl Fn(usize) -> Residual,
) -> bool {
    let own = strength(model, node, &residual);
    // One that cannot be checked fits about as well whenever it is heard by no other, so it must be clearly beaten.
    let margin =
        |other: usize| if model.links[other].len() < LEAST_NEIGHBOURS { ACCUSE } else { 0.0 };
    model.links[node]
        .iter()
        .all(|link| strength(model, link.node, &residual).hypot(margin(link.node)) <= own)
}

/// Where a node has a clear offset, removes its effect from the others' residuals. The strongest goes first.
pub fn disentangle(model: &NeighbourModel, residuals: &mut [Residual]) {
    /// In standard errors. A weaker offset may be chance, and would add more noise than it takes away.
    const CLEAR: f64 = 3.0;
    let mut order: Vec<(usize, f64)> = (0..residuals.len())
        .map(|node| (node, strength(model, node, |other| residuals[other])))
        .collect();
    order.sort_by(|a, b| b.1.total_cmp(&a.1));
    for (node, _) in order {
        let Some((offset, _)) =
            residuals[node].filter(|(offset, error)| offset.abs() > CLEAR * error)
        else {
            continue;
        };
        for &(listener, weight) in &model.listeners[node] {
            for (value, _) in residuals[listener].iter_mut() {
                *value += weight * offset;
            }
        }
    }
}

/// Disentangles long means. Seasons move healthy sensors apart by more than the trusted stretch shows, so no error
/// is left below that wander. Returns it.
pub fn allow_for_wander(model: &NeighbourModel, means: &mut [Residual]) -> f64 {
    let wander = robust_spread(means.iter().flatten().map(|(mean, _)| *mean));
    for (_, error) in means.iter_mut().flatten() {
        *error = error.max(wander);
    }
    disentangle(model, means);
    wander
}
