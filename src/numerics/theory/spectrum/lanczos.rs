//! The 2-norm of a matrix's power, by Lanczos's method. It is the spectral radius of a normal
//! matrix, and an upper limit for any other.

use super::radius::Radius;
use crate::numerics::network::Csr;
use crate::numerics::theory::dense::{dot, normalise, signed_probe};
use crate::numerics::theory::work_budget::WorkBudget;

struct TridiagonalRow {
    /// The diagonal entry.
    alpha: f64,
    /// The one before it.
    beta: f64,
}

/// ‖Mᵖ‖₂^(1/p), for p = `power`.
///
/// Lost orthogonality only repeats eigenvalues, so no basis is kept.
pub fn norm(matrix: &Csr, power: usize, work_budget: &WorkBudget) -> Radius {
    let n = matrix.len();
    let scale = matrix.entries().map(|(_, _, entry)| entry.abs()).fold(f64::MIN_POSITIVE, f64::max);
    let forward = matrix.mapped(|_, _, entry| entry / scale);
    let backward = forward.transposed();
    let mut current = signed_probe(n, 0);
    let mut previous = vec![0.0; n];
    let mut image = vec![0.0; n];
    let mut spare = vec![0.0; n];
    // The tridiagonal matrix, in units of `unit`.
    let mut rows: Vec<TridiagonalRow> = Vec::new();
    let mut beta = 0.0;
    let mut earlier_top = f64::NAN;
    let mut unit = f64::NAN;
    let mut check_at = 16;
    let mut settled = false;
    let work_per_step = (2 * power * (matrix.entry_count() + n) + 2 * n) as f64;
    while !settled && work_budget.spend(work_per_step) {
        image.copy_from_slice(&current);
        for factor in [&forward, &backward] {
            for _ in 0..power {
                factor.multiply(&image, &mut spare);
                std::mem::swap(&mut image, &mut spare);
            }
        }
        if rows.is_empty() {
            unit = dot(&image, &current);
        }
        let alpha = dot(&image, &current) / unit;
        if !(alpha.is_finite() && unit > 1e-280) {
            return Radius::guess(f64::NAN);
        }
        rows.push(TridiagonalRow { alpha, beta });
        for ((old, image), current) in previous.iter_mut().zip(&image).zip(&current) {
            *old = image / unit - alpha * current - beta * *old;
        }
        std::mem::swap(&mut current, &mut previous);
        beta = normalise(&mut current);
        settled = beta < 1e-14;
        if rows.len() == check_at {
            let top = largest(&rows);
            if top - earlier_top <= 1e-13 * top {
                settled = true;
            }
            earlier_top = top;
            check_at += check_at / 2;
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
fn largest(rows: &[TridiagonalRow]) -> f64 {
    let largest_entry = rows.iter().map(|row| row.alpha.abs().max(row.beta)).fold(0.0, f64::max);
    let mut low = 0.0;
    let mut high = 4.0 * largest_entry;
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        if is_above_all_eigenvalues(middle, rows) {
            high = middle;
        } else {
            low = middle;
        }
    }
    high
}

/// That is so exactly when all pivots of x I − T are positive.
fn is_above_all_eigenvalues(x: f64, rows: &[TridiagonalRow]) -> bool {
    let mut pivot = 1.0;
    for row in rows {
        pivot = x - row.alpha - row.beta * row.beta / pivot;
        if pivot.is_nan() || pivot <= 0.0 {
            return false;
        }
    }
    true
}
