//! The rate under momentum β, and the ends of a real spectrum.
//!
//! In synchronous rounds each eigenvalue λ of B gives the roots of z² − (1 + β) λ z + β.

use super::blocks::{Spectrum, each_block};
use super::radius::Radius;
use super::{lanczos, perron, round_robin, structure};
use crate::numerics::network::{Csr, System, connectivity};
use crate::numerics::theory::regime::Timing;
use crate::numerics::theory::work_budget::WorkBudget;

/// The larger root for a real λ of this size. It never falls as the size grows.
fn root(size: f64, momentum: f64) -> f64 {
    let half = (1.0 + momentum) * size / 2.0;
    if half * half <= momentum { momentum.sqrt() } else { half + (half * half - momentum).sqrt() }
}

/// The symmetric matrix that has a block's eigenvalues, if rescaling the nodes gives one.
fn symmetric(block: &Csr) -> Option<Csr> {
    structure::symmetrised(block).filter(structure::is_symmetric)
}

pub fn momentum_rate(
    system: &System,
    timing: Timing,
    momentum: f64,
    work_budget: &WorkBudget,
) -> Radius {
    let lone = connectivity::strong(system.links()).sizes.contains(&1);
    let mut all = Radius::exactly(if lone { root(system.keep().abs(), momentum) } else { 0.0 });
    each_block(system, work_budget, |block, work_budget| {
        all = all.max(if timing == Timing::Synchronous && symmetric(block).is_some() {
            let radius = Spectrum::of_block(block, work_budget).signed;
            // Where the roots meet, the rate moves as the square root of the radius does.
            let radius = if radius.is_exact() {
                Radius::exactly(radius.value).knowing(radius.is_below_one())
            } else {
                radius
            };
            radius.map(|size| root(size, momentum)).knowing(radius.is_below_one())
        } else {
            round_robin::by_search(block, timing, momentum, work_budget)
        });
    });
    all
}

/// Limits on the lowest and the highest eigenvalue of B, if all are known to be real.
pub fn real_range(system: &System, work_budget: &WorkBudget) -> Option<[f64; 2]> {
    let mut range = Some([system.keep(); 2]);
    each_block(system, work_budget, |block, work_budget| {
        range = range.and_then(|[low, high]| {
            let matrix = symmetric(block)?;
            let shift = perron::by_rows(block).high;
            // Shifted, the matrix has no negative eigenvalue, so that its norm is its highest.
            let top = |sign: f64, work_budget: &WorkBudget| {
                let shifted = Csr::from_rows(matrix.len(), 0, |i, row| {
                    let others = matrix
                        .row(i)
                        .filter(|&(j, _)| j != i)
                        .map(|(j, entry)| (j as u32, sign * entry));
                    row.extend(others.chain([(i as u32, shift + sign * matrix.get(i, i))]));
                });
                lanczos::norm(&shifted, 1, work_budget).high - shift
            };
            let radius = work_budget
                .share(0.4, |work_budget| Spectrum::of_block(block, work_budget).signed.high);
            let lowest = -work_budget.share(0.5, |work_budget| top(-1.0, work_budget)).min(radius);
            let highest = top(1.0, work_budget).min(radius);
            Some([low.min(lowest), high.max(highest)])
        });
    });
    range
}
