//! The 2-norm of a matrix's power, by Lanczos's method. It is the spectral radius of a normal
//! matrix, and an upper limit for any other.

use super::radius::Radius;
use crate::numerics::network::Csr;
use crate::numerics::theory::dense::{dot, normalise, signed_probe};
use crate::numerics::theory::work_budget::WorkBudget;

/// ‖Mᵖ‖₂^(1/p), for p = `power`.
///
/// Lost orthogonality only repeats eigenvalues, so no basis is kept.
pub fn norm(matrix: &Csr, power: usize, work_budget: &WorkBudget) -> Radius {
    let n = matrix.len();
    let scale = matrix.entries().map(|entry| entry.2.abs()).fold(f64::MIN_POSITIVE, f64::max);
    let forward = matrix.mapped(|_, _, entry| entry / scale);
    let backward = forward.transposed();
    let mut current = signed_probe(n, 0);
    let mut previous = vec![0.0; n];
    let mut image = vec![0.0; n];
    let mut spare = vec![0.0; n];
    // The tridiagonal matrix: each row's diagonal entry and the one before it, in units of `unit`.
    let mut rows: Vec<(f64, f64)> = Vec::new();
    let mut beta = 0.0;
    let mut earlier = f64::NAN;
    let mut unit = f64::NAN;
    let mut check_at = 16;
    let mut settled = false;
    while !settled && work_budget.spend((2 * power * (matrix.entry_count() + n) + 2 * n) as f64) {
        image.copy_from_slice(&current);
        for factor in [&forward, &backward].into_iter().flat_map(|factor| vec![factor; power]) {
            factor.multiply(&image, &mut spare);
            std::mem::swap(&mut image, &mut spare);
        }
        if rows.is_empty() {
            unit = dot(&image, &current);
        }
        let alpha = dot(&image, &current) / unit;
        if !(alpha.is_finite() && unit > 1e-280) {
            return Radius::guess(f64::NAN);
        }
        rows.push((alpha, beta));
        for ((old, image), current) in previous.iter_mut().zip(&image).zip(&current) {
            *old = image / unit - alpha * current - beta * *old;
        }
        std::mem::swap(&mut current, &mut previous);
        beta = normalise(&mut current);
        settled = beta < 1e-14;
        if rows.len() == check_at {
            let top = largest(&rows);
            settled |= top - earlier <= 1e-13 * top;
            earlier = top;
            check_at = check_at + check_at / 2;
        }
    }
    if rows.is_empty() {
        return Radius::guess(f64::NAN);
    }
    // After k steps from a random start, the chance that the top is still short by more than this
    // share is below 10⁻¹² (Kuczyński and Woźniakowski, 1992).
    let shortfall = ((1.648e12 * (n as f64).sqrt()).ln() / (2 * rows.len() - 1) as f64).powi(2);
    let top = Radius::around(largest(&rows) * unit, 1e-10);
    let high = if settled { top.high } else { top.high / (1.0 - shortfall).max(0.0) };
    Radius { high, ..top }.map(|square| scale * square.powf(0.5 / power as f64))
}

/// The largest eigenvalue of the tridiagonal matrix T, by bisection.
fn largest(rows: &[(f64, f64)]) -> f64 {
    // x is above every eigenvalue exactly when all pivots of x I − T are positive.
    let is_above = |x: f64| {
        let next = |pivot: f64, &(alpha, beta): &(f64, f64)| {
            Some(x - alpha - beta * beta / pivot).filter(|&pivot| pivot > 0.0)
        };
        rows.iter().try_fold(1.0, next).is_some()
    };
    let mut low = 0.0;
    let mut high = 4.0 * rows.iter().map(|r| r.0.abs().max(r.1)).fold(0.0, f64::max);
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        *if is_above(middle) { &mut high } else { &mut low } = middle;
    }
    high
}
