//! The spectral radius ρ(B): the true rate of the iteration, which converges exactly if ρ < 1.

use super::{dense, lanczos};
use crate::limits::DENSE_NODES;
use crate::network::{Csr, System, connectivity};

/// Multiply-adds to spend on an estimate: a few seconds.
const EFFORT: usize = 2_500_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Spectrum {
    pub radius: f64,
    pub exact: bool,
    /// `None` if an estimate is too close to 1 to tell.
    pub converges: Option<bool>,
}

impl Spectrum {
    /// B is block triangular over its strongly connected components, so each is taken alone.
    pub fn of(system: &System) -> Self {
        let components = connectivity::strong(system.links());
        let mut place = vec![0; system.len()];
        let mut all = Self { radius: 0.0, exact: true, converges: Some(true) };
        for (label, members) in (0..).zip(components.members()) {
            (0..).zip(&members).for_each(|(k, &node)| place[node] = k);
            let block = Csr::from_rows(members.len(), 0, |k, row| {
                let entries = system.row(members[k]).chain([(members[k], system.keep())]);
                row.extend(
                    entries.filter(|e| components.label[e.0] == label).map(|(j, b)| (place[j], b)),
                );
            });
            let one = Self::of_component(&block);
            all.radius = all.radius.max(one.radius);
            all.exact &= one.exact;
            if all.converges != Some(false) && one.converges != Some(true) {
                all.converges = one.converges;
            }
        }
        Self { converges: system.c1().map(|_| true).or(all.converges), ..all }
    }

    fn of_component(block: &Csr) -> Self {
        let n = block.len();
        let sums = || (0..n).map(|i| block.values(i).iter().map(|b| b.abs()).sum::<f64>());
        let (least, most) = (sums().fold(f64::INFINITY, f64::min), sums().fold(0.0, f64::max));
        let one_sign = |sign: f64| block.entries().all(|entry| entry.2 * sign > 0.0);
        let steps = (EFFORT / (block.entry_count() + 5 * n)).max(64);
        let (radius, exact) = if most - least <= 1e-15 * most && (one_sign(1.0) || one_sign(-1.0)) {
            (most, true) // Equal row sums: the constant vector is Perron's eigenvector.
        } else if let Some(symmetric) = lanczos::symmetrised(block) {
            let (radius, settled) = lanczos::radius(&symmetric, steps);
            (radius, settled && n <= DENSE_NODES)
        } else if n <= DENSE_NODES {
            (by_squaring(block), true)
        } else {
            (by_growth(block, steps.min(20_000)), false)
        };
        // Taussky: a connected, weakly dominant matrix with one strictly dominant row converges.
        let weakly_dominant = most <= 1.0 + 4.0 * f64::EPSILON && least < 1.0 - 1e-9;
        let converges = match radius {
            _ if weakly_dominant => Some(true),
            radius if exact || (radius - 1.0).abs() > 1e-3 => Some(radius < 1.0 - 1e-11),
            _ => None,
        };
        Self { radius: radius.min(most), exact, converges }
    }
}

/// Gelfand's formula ρ = lim ‖Bᵐ‖^(1/m) along m = 2ᵏ. Unlike power iteration it needs no single
/// dominant eigenvalue, so ± ρ, complex pairs and defective matrices are all alike to it.
fn by_squaring(block: &Csr) -> f64 {
    let mut power = dense::from_sparse(block);
    // Bᵐ = exp(m · `mean`) · `power`; `latest` is the growth per round from m / 2 to m.
    let (mut mean, mut latest, mut steady) = (0.0, f64::NAN, 0);
    for k in 0..50 {
        let (rounds, largest) = (2f64.powi(k), power.amax());
        if largest == 0.0 {
            return 0.0;
        }
        power /= largest;
        let norm = power.norm();
        power /= norm;
        let gained = (largest.ln() + norm.ln()) / rounds;
        let before = std::mem::replace(&mut latest, mean + 2.0 * gained);
        mean += gained;
        steady = if (latest - before).abs() < 1e-12 { steady + 1 } else { 0 };
        if steady >= 2 && rounds >= 4.0 * block.len() as f64 {
            break;
        }
        power = dense::product(&power, &power);
    }
    latest.exp()
}

/// The mean growth of a vector over the later half of `steps` multiplications.
fn by_growth(block: &Csr, steps: usize) -> f64 {
    let (mut vector, mut image) = (dense::probe(block.len()), vec![0.0; block.len()]);
    let mut log_growth = 0.0;
    for step in 0..steps / 2 * 2 {
        block.multiply(&vector, &mut image);
        let norm = image.iter().map(|x| x * x).sum::<f64>().sqrt();
        if norm == 0.0 || !norm.is_finite() {
            return norm;
        }
        vector.iter_mut().zip(&image).for_each(|(x, y)| *x = y / norm);
        log_growth += if step >= steps / 2 { norm.ln() } else { 0.0 };
    }
    (log_growth / (steps / 2) as f64).exp()
}
