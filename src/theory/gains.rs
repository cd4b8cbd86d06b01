//! How much input noise reaches each node's output once the start is forgotten.

use std::mem::swap;

use rayon::prelude::*;

use super::bounds::rounds_at_rate;
use super::{Reference, dense};
use crate::kernel::{Cpu, Drive, LANES, Lanes, Operator};
use crate::limits::DENSE_NODES;
use crate::network::{Names, System};

/// The most work for one figure, in multiply-adds of a whole block: a quarter of a minute or so.
const EFFORT: f64 = 2e10;
/// The share of a sum that may be left in its tail.
const TAIL: f64 = 1e-9;

/// Each node's gains; `None` where they cost too much.
#[derive(Debug, Default)]
pub struct Gains {
    /// Σⱼ Σₖ |(Bʲ A)ᵢₖ|: the largest steady error per unit of δ.
    pub worst_case: Option<Vec<f64>>,
    /// Σᵢᵢ, where Σ = B Σ Bᵀ + A²: the steady variance under independent unit noise.
    pub variance: Option<Vec<f64>>,
}

impl Gains {
    /// For an iteration that converges at rate `radius`.
    pub fn of(system: &System, radius: f64) -> Self {
        let n = system.len() as f64;
        let worst_case = with_one_sign(system);
        let radius = radius.min(1.0 - f64::EPSILON);
        let rate = if worst_case.is_some() { radius * radius } else { radius };
        let rounds = rounds_at_rate(rate, 1.0, TAIL * (1.0 - rate));
        let per_round = (n / LANES as f64).ceil() * (system.edges() as f64 + 8.0 * n);
        let following = (rounds as f64 + 8.0) * per_round;
        let doubling = (rounds as f64 + 8.0).log2() * 3.0 * n.powi(3) / LANES as f64;
        if following <= EFFORT && (worst_case.is_none() || following < doubling) {
            let most = (2.0 * EFFORT / per_round) as u64;
            if let Some((sums, squares)) =
                impulse_responses(system, rounds..most, worst_case.is_none())
            {
                return Self { worst_case: worst_case.or(Some(sums)), variance: Some(squares) };
            }
        }
        let affordable = system.len() <= DENSE_NODES && doubling <= 4.0 * EFFORT;
        Self { worst_case, variance: affordable.then(|| by_doubling(system)).flatten() }
    }
}

/// If B has one sign then |Bʲ| = |B|ʲ, and the worst-case gains are (I − |B|)⁻¹ |A| 1.
fn with_one_sign(system: &System) -> Option<Vec<f64>> {
    let n = system.len();
    let all = |sign: f64| {
        sign * system.keep() >= 0.0 && (0..n).all(|i| system.row(i).all(|(_, b)| sign * b >= 0.0))
    };
    if !all(1.0) && !all(-1.0) {
        return None;
    }
    let mut links = system.links().clone();
    links.scale_rows(|i| system.links().values(i).first().map_or(1.0, |w| -w.signum()));
    let diagonal = (0..n).map(|i| (1.0 - system.keep().abs()) / system.gain(i).abs()).collect();
    let absolute = System::new(diagonal, links, 1.0, &Names::Numbers { first: 0 }).ok()?;
    let operator = Operator::for_one_block(&absolute);
    Reference::new(&absolute, &operator).ok()?.solve_one(&operator, &vec![1.0; n]).ok()
}

/// Follows a unit input at each node until it has died away, for a number of rounds in `rounds`.
/// Returns each node's sum of absolute responses (complete only if `sums_too`) and of squares.
fn impulse_responses(
    system: &System,
    rounds: std::ops::Range<u64>,
    sums_too: bool,
) -> Option<(Vec<f64>, Vec<f64>)> {
    let n = system.len();
    let operator = Operator::plain(system, Cpu::default());
    let follow = |first: usize| {
        let (mut state, mut next) = (Lanes::zeros(n), Lanes::zeros(n));
        (first..n.min(first + LANES))
            .for_each(|node| state[node][node - first] = system.gain(node));
        let mut totals = vec![(0.0, 0.0); n];
        for round in 0..rounds.end {
            let (mut added, mut so_far) = (0.0_f64, 0.0_f64);
            for ((sum, square), lanes) in totals.iter_mut().zip(&state) {
                let size: f64 = lanes.iter().map(|x| x.abs()).sum();
                *sum += size;
                *square += lanes.iter().map(|x| x * x).sum::<f64>();
                (added, so_far) = (added.max(size), so_far.max(*sum));
            }
            let tail = if sums_too { TAIL } else { TAIL.sqrt() };
            if added == 0.0 || (round >= rounds.start && added <= tail * so_far) {
                return Some(totals);
            }
            operator.round(Drive::Zero, &state, &mut next);
            swap(&mut state, &mut next);
        }
        None
    };
    let (mut sums, mut squares) = (vec![0.0; n], vec![0.0; n]);
    let firsts: Vec<usize> = (0..n).step_by(LANES).collect();
    for batch in firsts.chunks(64) {
        for totals in batch.par_iter().map(|&first| follow(first)).collect::<Option<Vec<_>>>()? {
            for (node, (sum, square)) in totals.into_iter().enumerate() {
                sums[node] += sum;
                squares[node] += square;
            }
        }
    }
    Some((sums, squares))
}

/// Smith's method: Σ ← Σ + M Σ Mᵀ and M ← M², so each step doubles the rounds covered.
fn by_doubling(system: &System) -> Option<Vec<f64>> {
    let (n, scale) = (system.len(), system.norm_a());
    let mut power = dense::from_sparse(&system.iteration_matrix());
    let own = |i, j| if i == j { (system.gain(i) / scale).powi(2) } else { 0.0 };
    let mut covariance = dense::Matrix::from_fn(n, n, own);
    for _ in 0..64 {
        covariance += dense::product(&dense::product(&power, &covariance), &power.transpose());
        power = dense::product(&power, &power);
        if power.norm_squared() <= TAIL {
            return Some(covariance.diagonal().iter().map(|value| value * scale * scale).collect());
        }
    }
    None
}
