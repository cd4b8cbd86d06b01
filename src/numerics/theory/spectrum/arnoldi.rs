//! The spectral radius of any linear map, with a test of whether rounding has spoilt it.
//!
//! It is found more than once: for the map itself, and for the map disturbed by some ten thousand
//! times its rounding error. Eigenvalues that rounding can move then give different answers.

use super::radius::Radius;
use crate::numerics::network::Csr;
use crate::numerics::theory::dense::{self, Matrix, dot, normalise, signed_probe};
use crate::numerics::theory::work_budget::WorkBudget;

const DISTURBANCE: f64 = 1e-12;
/// How far rounding can move a double eigenvalue, and so the least margin for a verdict.
const LEAST_MARGIN: f64 = 5e-8;
/// The size of the basis in a space too large to span.
const BASIS: usize = 30;

pub struct Map<'a> {
    pub size: usize,
    /// The work of one application.
    pub cost: f64,
    pub apply: &'a (dyn Fn(&[f64], &mut [f64]) + Sync),
}

pub fn of_matrix(matrix: &Csr, work_budget: &WorkBudget) -> Radius {
    let size = matrix.len();
    let apply = |x: &[f64], image: &mut [f64]| matrix.multiply(x, image);
    radius(&Map { size, cost: (matrix.entry_count() + size) as f64, apply: &apply }, work_budget)
}

pub fn radius(map: &Map, work_budget: &WorkBudget) -> Radius {
    let n = map.size as f64;
    let spanning = 12.0 * n.powi(3) + 3.0 * n * map.cost;
    let mut found = Radius::guess(f64::NAN);
    if map.size > 2 * BASIS || spanning > work_budget.left() {
        let share = if spanning < 0.9 * work_budget.left() { 0.1 } else { 1.0 };
        found = work_budget.share(share, |work_budget| by_powers(map, work_budget));
    }
    if !found.is_exact() && work_budget.spend(spanning) {
        let [plain, one, other] = [0, 1, 2].map(|run| Search::new(map, run).radius(1, map.size));
        // A cluster of k eigenvalues that rounding has moved by r moves by about 9 r / k more.
        let moved = (one - plain).abs().max((other - plain).abs()) / plain;
        let margin = (n.max(10.0) * moved).max(LEAST_MARGIN);
        found = if margin < 0.1 { Radius::around(plain, margin) } else { Radius::guess(plain) };
    }
    found
}

/// Higher and higher powers of the map part its outermost eigenvalues from the rest. There are no
/// limits unless the two searches agree.
fn by_powers(map: &Map, work_budget: &WorkBudget) -> Radius {
    let mut plain = Search::new(map, 0);
    let mut disturbed = Search::new(map, 1);
    let n = map.size as f64;
    let mut found = f64::NAN;
    let mut power = 1;
    let work = |power: usize| {
        1.5 * BASIS as f64 * ((2 * power + 1) as f64 * (map.cost + n) + BASIS as f64 * n) + 1e6
    };
    while work_budget.spend(work(power)) {
        let stage = |search: &mut Search, power: usize| {
            search.warm_up(BASIS * power);
            search.radius(power, BASIS)
        };
        let other;
        (found, other) =
            rayon::join(|| stage(&mut plain, power), || stage(&mut disturbed, power + 1));
        if (found - other).abs() <= 1e-10 * found {
            return Radius::around(found, LEAST_MARGIN);
        }
        power *= 2;
    }
    Radius::guess(found)
}

struct Search<'a> {
    map: &'a Map<'a>,
    start: Vec<f64>,
    /// The map is divided by this, so that its powers stay in range.
    growth: f64,
    /// The a and b of a term a bᵀ that is added to the map.
    disturbance: Option<[Vec<f64>; 2]>,
}

impl<'a> Search<'a> {
    /// Run 0 is undisturbed.
    fn new(map: &'a Map, run: u64) -> Self {
        let [start, mut a, b] = [0, 1, 2].map(|k| signed_probe(map.size, 3 * run + k));
        let mut image = vec![0.0; map.size];
        (map.apply)(&start, &mut image);
        let growth = normalise(&mut image).max(f64::MIN_POSITIVE);
        for a in a.iter_mut() {
            *a *= DISTURBANCE * growth * (map.size as f64).sqrt();
        }
        Self { map, start, growth, disturbance: (run > 0).then_some([a, b]) }
    }

    fn raise(&self, vector: &mut [f64], power: usize) {
        let mut image = vec![0.0; vector.len()];
        let shrink = 1.0 / self.growth;
        for _ in 0..power {
            (self.map.apply)(vector, &mut image);
            if let Some([a, b]) = &self.disturbance {
                let along = dot(b, vector);
                for (x, a) in image.iter_mut().zip(a) {
                    *x += along * a;
                }
            }
            for (x, image) in vector.iter_mut().zip(&image) {
                *x = image * shrink;
            }
        }
    }

    /// Power iteration, which also learns the growth.
    fn warm_up(&mut self, steps: usize) {
        let mut vector = std::mem::take(&mut self.start);
        let mut log = 0.0;
        for _ in 0..steps / 2 {
            self.raise(&mut vector, 2);
            log += normalise(&mut vector).ln();
        }
        self.growth *= (log / steps as f64).exp();
        self.start = vector;
    }

    /// Arnoldi's method on a power of the map, with a basis of at most `most` vectors.
    fn radius(&self, power: usize, most: usize) -> f64 {
        let mut basis = vec![self.start.clone()];
        let mut projected = Matrix::zeros(most, most);
        for column in 0..most {
            let mut next = basis[column].clone();
            self.raise(&mut next, power);
            let before = dot(&next, &next).sqrt();
            // Twice, as once leaves rounding along the basis.
            for (row, vector) in basis.iter().enumerate().chain(basis.iter().enumerate()) {
                let along = dot(vector, &next);
                projected[(row, column)] += along;
                for (x, v) in next.iter_mut().zip(vector) {
                    *x -= along * v;
                }
            }
            let left = normalise(&mut next);
            if column + 1 == most || left.is_nan() || left <= 1e-14 * before {
                break;
            }
            projected[(column + 1, column)] = left;
            basis.push(next);
        }
        let square = projected.view((0, 0), (basis.len(), basis.len())).into_owned();
        self.growth * by_squaring(square).powf(1.0 / power as f64)
    }
}

/// Gelfand's formula ρ = lim ‖Mᵐ‖^(1/m) along m = 2ᵏ. It needs no single dominant eigenvalue, so
/// ± ρ and complex pairs are all alike to it.
fn by_squaring(mut power: Matrix) -> f64 {
    let mut log = 0.0;
    for k in 0..48 {
        let largest = power.amax();
        if !largest.is_normal() {
            return largest;
        }
        power /= largest;
        log += largest.ln() / 2f64.powi(k);
        power = dense::product(&power, &power);
    }
    log.exp()
}
