//! ρ(|M|) of a strongly connected block, and the rescaling that brings M closest to normal.
//!
//! For any positive x, ρ(|M|) lies between the least and the largest (|M| x)ᵢ / xᵢ (Collatz and
//! Wielandt). With right and left eigenvectors x and y, scaling node i by √(xᵢ / yᵢ) makes them one.

use super::radius::Radius;
use super::{arnoldi, lanczos, pivots, structure};
use crate::numerics::kernel::Lanes;
use crate::numerics::network::{Csr, System};
use crate::numerics::theory::banded::Banded;
use crate::numerics::theory::dense::normalise;
use crate::numerics::theory::work_budget::WorkBudget;

/// Covers the rounding of a rescaled entry and of a row's sum.
const SLACK: f64 = 1e-12;

pub struct Balanced {
    /// D⁻¹ M D, for a positive diagonal D.
    pub matrix: Csr,
    /// ρ(|M|).
    pub radius: Radius,
}

/// What the row sums of |M| say.
pub fn by_rows(block: &Csr) -> Radius {
    let sum = |i: usize| {
        let sum: f64 = block.values(i).iter().map(|entry| entry.abs()).sum();
        // As in `System::dominance`: ten weights of 0.1 make 1.
        let terms = (block.values(i).len() + 1) as f64;
        if (sum - 1.0).abs() <= terms * f64::EPSILON { 1.0 } else { sum }
    };
    let (low, high) = (0..block.len())
        .map(sum)
        .fold((f64::INFINITY, 0.0_f64), |(low, high), sum| (low.min(sum), high.max(sum)));
    // Taussky: in a connected block, one row below 1 is enough if none is above.
    Radius { low, value: high, high }.knowing((high == 1.0 && low < 1.0).then_some(true))
}

pub fn balance(block: &Csr, work_budget: &WorkBudget) -> Balanced {
    let known = by_rows(block);
    let symmetric = structure::symmetrised(block);
    let bisected = work_budget.share(0.7, |work_budget| {
        let needed = symmetric.is_none() || !known.is_exact();
        needed.then(|| pivots::bisect(symmetric.as_ref().unwrap_or(block), known, work_budget))?
    });
    let open = bisected.is_none() && known.is_below_one().is_none();
    let verdict = open
        .then(|| work_budget.share(0.2, |work_budget| pivots::is_below_one(block, work_budget)))
        .flatten();
    let (matrix, found) = match (symmetric, bisected) {
        (Some(matrix), _) if known.is_exact() => (matrix, known),
        (Some(matrix), Some((radius, _))) => (matrix, radius),
        (Some(matrix), None) => {
            let radius = lanczos::norm(&matrix.mapped(|_, _, entry| entry.abs()), 1, work_budget);
            (matrix, radius)
        }
        (None, Some((radius, logs))) => (rescaled(block, &logs), radius),
        (None, None) => by_iteration(block, work_budget),
    };
    let radius =
        if known.high - known.low <= 1e-14 * known.low { known } else { known.refined(found) };
    Balanced { matrix, radius: radius.knowing(verdict) }
}

fn rescaled(block: &Csr, logs: &[f64]) -> Csr {
    block.mapped(|i, j, entry| match logs[j] - logs[i] {
        shift if shift.abs() < 600.0 => entry * shift.exp(),
        shift => (entry.abs().ln() + shift).exp().copysign(entry),
    })
}

/// For a block too wide to bisect.
fn by_iteration(block: &Csr, work_budget: &WorkBudget) -> (Csr, Radius) {
    let absolute = block.mapped(|_, _, entry| entry.abs());
    let (right, x) = work_budget.share(0.2, |work_budget| power_method(&absolute, work_budget));
    let (left, y) =
        work_budget.share(0.25, |work_budget| power_method(&absolute.transposed(), work_budget));
    let logs: Vec<f64> = x.iter().zip(&y).map(|(x, y)| (x - y) / 2.0).collect();
    let matrix = rescaled(block, &logs);
    let mut radius = left.refined(right);
    let absolute = matrix.mapped(|_, _, entry| entry.abs());
    if !radius.is_exact() {
        radius =
            work_budget.share(0.8, |work_budget| inverse_iteration(&absolute, radius, work_budget));
    }
    if !radius.is_exact() {
        radius = radius.refined(arnoldi::of_matrix(&absolute, work_budget));
    }
    (matrix, radius)
}

/// Collatz and Wielandt's limits for `x`, with the ratios left in `ratios`.
fn limits(matrix: &Csr, x: &[f64], ratios: &mut [f64]) -> Option<Radius> {
    matrix.multiply(x, ratios);
    let mut low = f64::INFINITY;
    let mut high = 0.0_f64;
    let mut positive = true;
    for (ratio, &x) in ratios.iter_mut().zip(x) {
        *ratio /= x;
        low = low.min(*ratio);
        high = high.max(*ratio);
        positive &= x > 1e-250;
    }
    let value = low.sqrt() * high.sqrt();
    let sound = positive && low > 1e-300 && high < 1e300;
    sound.then_some(Radius { low: low * (1.0 - SLACK), value, high: high * (1.0 + SLACK) })
}

fn is_settled(radius: Radius) -> bool {
    radius.high - radius.low <= 4.0 * SLACK * radius.low
}

/// Noda's method: x ← (σ I − M)⁻¹ x, with σ the latest upper limit. It needs only a few factorisations.
fn inverse_iteration(matrix: &Csr, mut radius: Radius, work_budget: &WorkBudget) -> Radius {
    let n = matrix.len();
    let mut x = vec![1.0; n];
    let mut ratios = vec![0.0; n];
    while !is_settled(radius) && radius.high.is_finite() {
        let Ok(shifted) = System::iterating(matrix.mapped(|_, _, x| x / radius.high)) else {
            break;
        };
        // Within a band the work is vectorised.
        let band = Banded::factorise(&shifted, work_budget.left())
            .filter(|band| work_budget.spend(band.work() / 2.0 + 1e6));
        let Some(band) = band else { break };
        let mut solution = Lanes::zeros(n);
        let mut spare = Lanes::zeros(n);
        for _ in 0..4 {
            band.solve(
                &x.iter().map(|&x| Lanes::splat(x)).collect::<Vec<_>>(),
                &mut solution,
                &mut spare,
            );
            x = solution.iter().map(|lanes| lanes[0]).collect();
            normalise(&mut x);
        }
        let Some(found) = limits(matrix, &x, &mut ratios) else { break };
        radius = radius.refined(found);
    }
    radius
}

/// Collatz and Wielandt's limits, and the logarithms of the x that gives them.
///
/// Each step takes the geometric mean of x and M x. That settles on periodic matrices too, and
/// halves a wrong order of magnitude.
fn power_method(matrix: &Csr, work_budget: &WorkBudget) -> (Radius, Vec<f64>) {
    let n = matrix.len();
    let mut logs = vec![0.0; n];
    let mut x = vec![1.0; n];
    let mut image = vec![0.0; n];
    let mut scaled = matrix.clone();
    let mut radius = Radius::guess(1.0);
    while !is_settled(radius) && work_budget.spend((matrix.entry_count() + 6 * n) as f64) {
        let Some(found @ Radius { value, .. }) = limits(&scaled, &x, &mut image) else { break };
        radius = radius.refined(found);
        for (x, ratio) in x.iter_mut().zip(&image) {
            *x *= (ratio / value).sqrt();
        }
        if x.iter().any(|x| !(1e-30..1e30).contains(x)) {
            for (log, x) in logs.iter_mut().zip(&mut x) {
                *log += std::mem::replace(x, 1.0).ln();
            }
            work_budget.spend(20.0 * matrix.entry_count() as f64);
            scaled = rescaled(matrix, &logs);
        }
    }
    for (log, x) in logs.iter_mut().zip(&x) {
        *log += x.ln();
    }
    (radius, logs)
}
