//! The spectral radius of a matrix that is similar to a symmetric one.

use super::dense::probe;
use crate::network::Csr;

/// D M D⁻¹ for the diagonal D that makes it symmetric, if the connected `matrix` has one.
///
/// Every undirected weight rule gives such a B. Its eigenvalues are then real, and can be found
/// accurately however unevenly the rows are scaled.
pub fn symmetrised(matrix: &Csr) -> Option<Csr> {
    let mut log_scale = vec![f64::NAN; matrix.len()];
    log_scale[0] = 0.0;
    let mut queue = std::collections::VecDeque::from([0]);
    while let Some(i) = queue.pop_front() {
        for (j, forward) in matrix.row(i) {
            let ratio = forward / matrix.get(j, i);
            let expected = log_scale[i] + if ratio == 1.0 { 0.0 } else { ratio.ln() };
            if !expected.is_finite() {
                return None;
            } else if log_scale[j].is_nan() {
                log_scale[j] = expected;
                queue.push_back(j);
            } else if (log_scale[j] - expected).abs() > 1e-11 {
                return None;
            }
        }
    }
    Some(Csr::from_rows(matrix.len(), matrix.entry_count(), |i, row| {
        row.extend(
            matrix.row(i).map(|(j, value)| (j as u32, value * (matrix.get(j, i) / value).sqrt())),
        );
    }))
}

/// The largest |eigenvalue|, from both ends of the spectrum, and whether it has settled.
///
/// Lost orthogonality only repeats eigenvalues, so no basis is kept.
pub fn radius(matrix: &Csr, most_steps: usize) -> (f64, bool) {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let n = matrix.len();
    let scale = matrix.entries().map(|entry| entry.2.abs()).fold(0.0, f64::max);
    let (mut current, mut previous, mut image) = (probe(n), vec![0.0; n], vec![0.0; n]);
    let length = dot(&current, &current).sqrt();
    current.iter_mut().for_each(|x| *x /= length);
    // The tridiagonal matrix: each row's diagonal entry and the one before it.
    let mut rows: Vec<(f64, f64)> = Vec::new();
    let (mut beta, mut earlier) = (0.0, f64::NAN);
    loop {
        matrix.multiply(&current, &mut image);
        let alpha = dot(&image, &current) / scale;
        rows.push((alpha, beta));
        for ((old, image), current) in previous.iter_mut().zip(&image).zip(&current) {
            *old = image / scale - alpha * current - beta * *old;
        }
        std::mem::swap(&mut current, &mut previous);
        beta = dot(&current, &current).sqrt();
        let exhausted = beta < 1e-14;
        if exhausted
            || rows.len() >= most_steps
            || (rows.len() >= 16 && rows.len().is_power_of_two())
        {
            let radius = largest(&rows, 1.0).max(largest(&rows, -1.0));
            let doubled = rows.len().is_power_of_two();
            let settled = exhausted || (doubled && (radius - earlier).abs() <= 1e-12 * radius);
            if settled || rows.len() >= most_steps {
                return (radius * scale, settled);
            }
            earlier = radius;
        }
        current.iter_mut().for_each(|x| *x /= beta);
    }
}

/// The largest eigenvalue of `sign` · T, or 0 if that is negative, by bisection.
fn largest(rows: &[(f64, f64)], sign: f64) -> f64 {
    // x is above every eigenvalue exactly when all pivots of x I − T are positive.
    let is_above = |x: f64| {
        let next = |pivot: f64, &(alpha, beta): &(f64, f64)| {
            Some(x - sign * alpha - beta * beta / pivot).filter(|&pivot| pivot > 0.0)
        };
        rows.iter().try_fold(1.0, next).is_some()
    };
    let (mut low, mut high) =
        (0.0, 4.0 * rows.iter().map(|r| r.0.abs().max(r.1)).fold(0.0, f64::max));
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        *if is_above(middle) { &mut high } else { &mut low } = middle;
    }
    high
}
