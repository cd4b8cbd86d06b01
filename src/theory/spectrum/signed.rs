//! ρ(M) of a balanced block whose signs may cancel.

use super::perron::Balanced;
use super::radius::Radius;
use super::{arnoldi, lanczos};
use crate::network::Csr;
use crate::theory::dense::signed_probe;
use crate::theory::effort::Effort;

pub fn radius(Balanced { matrix, radius: absolute }: &Balanced, effort: &Effort) -> Radius {
    let mut radius = Radius { low: 0.0, ..*absolute };
    if is_normal(matrix) {
        return radius.refined(lanczos::norm(matrix, 1, effort));
    }
    radius = radius.refined(effort.share(0.75, |effort| arnoldi::of_matrix(matrix, effort)));
    // The norms of powers fall towards the radius, and one below 1 is a proof.
    for power in [1, 4, 16, 64] {
        if radius.is_below_one().is_none() && radius.value < 1.0 {
            let norm = effort.share(0.5, |effort| lanczos::norm(matrix, power, effort));
            radius = radius.at_most(norm.high);
        }
    }
    radius
}

/// Whether M Mᵀ = Mᵀ M to rounding, as for symmetric, skew and circulant matrices.
fn is_normal(matrix: &Csr) -> bool {
    let (n, transposed) = (matrix.len(), matrix.transposed());
    let both = |first: &Csr, second: &Csr| {
        let (mut x, mut between) = (signed_probe(n, 0), vec![0.0; n]);
        first.multiply(&x, &mut between);
        second.multiply(&between, &mut x);
        x
    };
    let (one, other) = (both(matrix, &transposed), both(&transposed, matrix));
    let size = one.iter().fold(0.0, |size, x| x.abs().max(size));
    size.is_normal() && one.iter().zip(&other).all(|(a, b)| (a - b).abs() <= 1e-13 * size)
}
