//! The rate of the round-robin schedule, in which nodes run whole loops in turn.
//!
//! Split B into its diagonal k = 1 − ω, the part L that hears earlier nodes, and the rest U. Then
//!
//! ```text
//! compute-first:  c(r) = k c(r−1) + L c(r)   + U c(r−1)      Gauss–Seidel, or SOR
//! write-first:    c(r) = k c(r−1) + L c(r−1) + U c(r−2)
//! ```

use super::arnoldi::{self, Map};
use super::blocks::{Spectrum, each_block};
use super::radius::Radius;
use super::round::Round;
use super::{lanczos, perron, structure};
use crate::numerics::network::{Csr, System, connectivity};
use crate::numerics::theory::regime::Timing;
use crate::numerics::theory::work_budget::WorkBudget;

pub fn round_robin_rate(system: &System, timing: Timing, work_budget: &WorkBudget) -> Radius {
    let keep = system.keep();
    // A lone node has this rate, and by Kahan's theorem SOR has none below it.
    let lone =
        timing == Timing::ComputeFirst || connectivity::strong(system.links()).sizes.contains(&1);
    let mut all = Radius::exactly(if lone { keep.abs() } else { 0.0 });
    each_block(system, work_budget, |block, work_budget| {
        all = all.max(of_block(block, keep, timing, work_budget))
    });
    all
}

fn of_block(block: &Csr, keep: f64, timing: Timing, work_budget: &WorkBudget) -> Radius {
    let jacobi = block.mapped(|i, j, entry| if i == j { 0.0 } else { entry / (1.0 - keep) });
    let ordered = structure::is_consistently_ordered(&jacobi);
    let symmetric = structure::symmetrised(&jacobi).filter(structure::is_symmetric);
    let is_sor = timing == Timing::ComputeFirst && symmetric.is_some();
    if ordered && (keep == 0.0 || is_sor) {
        // Young: each eigenvalue μ of Jacobi's matrix gives λ with (λ − k)² = λ ω² μ².
        let mu = Spectrum::of_block(&jacobi, work_budget).signed;
        let rate = |mu: f64| match ((1.0 - keep) * mu).powi(2) + 4.0 * keep {
            _ if timing == Timing::WriteFirst => mu.powf(2.0 / 3.0),
            ..0.0 => keep.abs(),
            square => (((1.0 - keep) * mu + square.sqrt()) / 2.0).powi(2),
        };
        return mu.map(rate).knowing(mu.is_below_one());
    }
    let proved = if is_sor {
        symmetric.and_then(|symmetric| {
            work_budget.share(0.3, |work_budget| is_positive_definite(&symmetric, work_budget))
        })
    } else {
        None
    };
    by_search(block, timing, 0.0, work_budget).knowing(proved)
}

/// Whether I − J is, for a symmetric J. Exactly then SOR converges (Ostrowski and Reich).
fn is_positive_definite(jacobi: &Csr, work_budget: &WorkBudget) -> Option<bool> {
    let rows = perron::by_rows(jacobi);
    if rows.high < 1.0 {
        return Some(true);
    }
    let shifted = Csr::from_rows(jacobi.len(), 0, |i, row| {
        row.extend(jacobi.row(i).chain([(i, rows.high)]).map(|(j, entry)| (j as u32, entry)));
    });
    lanczos::norm(&shifted, 1, work_budget).map(|top| top - rows.high).is_below_one()
}

/// An eigenvector for λ is one of λ L + U too. So that matrix is balanced, for the latest guess at λ.
pub(super) fn by_search(
    block: &Csr,
    timing: Timing,
    momentum: f64,
    work_budget: &WorkBudget,
) -> Radius {
    let mut rate = Radius::guess(1.0);
    for share in [0.3, 0.5, 1.0] {
        let lambda = if timing == Timing::Synchronous { 1.0 } else { rate.value.clamp(1e-6, 1e6) };
        let tilted =
            |matrix: &Csr, tilt: f64| matrix.mapped(|i, j, b| if j < i { b * tilt } else { b });
        rate = rate.refined(work_budget.share(share, |work_budget| {
            let balanced = work_budget
                .share(0.3, |work_budget| perron::balance(&tilted(block, lambda), work_budget));
            let sweep = Round { matrix: &tilted(&balanced.matrix, 1.0 / lambda), timing, momentum };
            let size = sweep.state_size();
            let apply = |x: &[f64], next: &mut [f64]| sweep.round(x, next);
            let cost = (2 * block.entry_count() + 2 * size) as f64;
            arnoldi::radius(&Map { size, cost, apply: &apply }, work_budget)
        }));
        if rate.is_exact() {
            break;
        }
    }
    rate
}
