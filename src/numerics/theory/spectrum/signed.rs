//! ρ(M) of a balanced block whose signs may cancel.

use super::perron::Balanced;
use super::radius::Radius;
use super::{arnoldi, lanczos};
use crate::numerics::network::Csr;
use crate::numerics::theory::dense::signed_probe;
use crate::numerics::theory::work_budget::WorkBudget;

pub fn radius(
    Balanced { matrix, radius: absolute }: &Balanced,
    work_budget: &WorkBudget,
) -> Radius {
    let mut radius = Radius { low: 0.0, ..*absolute };
    if is_normal(matrix) {
        return radius.refined(lanczos::norm(matrix, 1, work_budget));
    }
    radius = radius
        .refined(work_budget.share(0.75, |work_budget| arnoldi::of_matrix(matrix, work_budget)));
    // The norms of powers fall towards the radius, and one below 1 is a proof.
    for power in [1, 4, 16, 64] {
        if radius.is_below_one().is_none() && radius.value < 1.0 {
            let norm =
                work_budget.share(0.5, |work_budget| lanczos::norm(matrix, power, work_budget));
            radius = radius.at_most(norm.high);
        }
    }
    radius
}

/// Whether M Mᵀ = Mᵀ M to rounding, as for symmetric, skew and circulant matrices.
fn is_normal(matrix: &Csr) -> bool {
    let n = matrix.len();
    let transposed = matrix.transposed();
    let both = |first: &Csr, second: &Csr| {
        let mut x = signed_probe(n, 0);
        let mut between = vec![0.0; n];
        first.multiply(&x, &mut between);
        second.multiply(&between, &mut x);
        x
    };
    let one = both(matrix, &transposed);
    let other = both(&transposed, matrix);
    let size = one.iter().fold(0.0, |size, x| x.abs().max(size));
    size.is_normal() && one.iter().zip(&other).all(|(a, b)| (a - b).abs() <= 1e-13 * size)
}
