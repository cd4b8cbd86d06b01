//! B is block triangular over its strongly connected components, so each is taken alone.

use super::perron;
use super::radius::Radius;
use super::{pivots, signed, structure};
use crate::numerics::network::{Csr, System, connectivity};
use crate::numerics::theory::work_budget::WorkBudget;

#[derive(Clone, Copy, Debug)]
pub struct Spectrum {
    /// ρ(B). Synchronous rounds converge exactly if it is below 1.
    pub signed: Radius,
    /// ρ(|B|). Every schedule converges exactly if it is below 1 (Chazan and Miranker, 1969).
    pub absolute: Radius,
}

impl Spectrum {
    pub fn of(system: &System, work_budget: &WorkBudget) -> Self {
        let lone = Radius::exactly(system.keep().abs());
        let mut all = Self { signed: lone, absolute: lone };
        each_block(system, work_budget, |block, work_budget| {
            if perron::by_rows(block).high > all.signed.low {
                let Self { signed, absolute } = Self::of_block(block, work_budget);
                all = Self { signed: all.signed.max(signed), absolute: all.absolute.max(absolute) };
            }
        });
        all.knowing_contraction(system.c1().is_some())
    }

    /// ρ(|B|) alone, only as far as it takes to tell whether it is below 1.
    pub fn absolute(system: &System, work_budget: &WorkBudget) -> Radius {
        let mut all = Radius::exactly(system.keep().abs());
        each_block(system, work_budget, |block, work_budget| {
            let rows = perron::by_rows(block);
            let verdict = rows.is_below_one().or_else(|| {
                work_budget.share(0.5, |work_budget| pivots::is_below_one(block, work_budget))
            });
            all = all.max(if verdict.is_some() {
                rows.knowing(verdict)
            } else {
                perron::balance(block, work_budget).radius
            });
        });
        all
    }

    /// Adds a proof that ρ(|B|) < 1, if there is one.
    pub fn knowing_contraction(self, proved: bool) -> Self {
        let [signed, absolute] =
            [self.signed, self.absolute].map(|radius| radius.knowing(proved.then_some(true)));
        Self { signed, absolute }
    }

    pub(super) fn of_block(block: &Csr, work_budget: &WorkBudget) -> Self {
        let rows = perron::by_rows(block);
        let coherent = structure::signs_cohere(block);
        if coherent && rows.high - rows.low <= 1e-14 * rows.low {
            return Self { signed: rows, absolute: rows };
        }
        let share = if coherent { 1.0 } else { 0.4 };
        let balanced = work_budget.share(share, |work_budget| perron::balance(block, work_budget));
        let signed =
            if coherent { balanced.radius } else { signed::radius(&balanced, work_budget) };
        Self { signed, absolute: balanced.radius }
    }
}

/// Visits the blocks of two nodes or more, largest first, each with a share of the work budget. Nodes keep
/// their order. The diagonal of B, 1 − ω, is the mean of any block's eigenvalues, so no radius is less.
pub(super) fn each_block(
    system: &System,
    work_budget: &WorkBudget,
    mut visit: impl FnMut(&Csr, &WorkBudget),
) {
    let components = connectivity::strong(system.links());
    let mut blocks = components.members();
    blocks.retain(|members| members.len() > 1);
    blocks.sort_by_key(|members| std::cmp::Reverse(members.len()));
    let mut place = vec![0; system.len()];
    let mut nodes_left = blocks.iter().map(Vec::len).sum::<usize>();
    for members in blocks {
        let label = components.label[members[0]];
        for (k, &node) in (0..).zip(&members) {
            place[node] = k;
        }
        let block = Csr::from_rows(members.len(), 0, |k, row| {
            let entries = system.row(members[k]).chain([(members[k], system.keep())]);
            row.extend(
                entries.filter(|e| components.label[e.0] == label).map(|(j, b)| (place[j], b)),
            );
        });
        let share = (members.len() as f64 / nodes_left as f64).max(0.25);
        nodes_left -= members.len();
        work_budget.share(share, |work_budget| visit(&block, work_budget));
    }
}
