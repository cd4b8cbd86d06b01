//! How much input noise reaches each node's output in synchronous rounds, once the start is forgotten.
//!
//! The worst-case gain is maxᵢ Σⱼ Σₖ |(Bʲ A)ᵢₖ|, which is ‖g‖ if B has one sign. Otherwise each node's
//! row of Bʲ is followed until it dies away. If that is too much work, only the nodes that look
//! noisiest are, which gives an estimate from below. Smith's doubling gives the RMS gain of slow
//! systems of up to about 1,000 nodes.

use std::mem::swap;

use rayon::prelude::*;

use super::contraction::Contraction;
use super::dense::{self, peak};
use super::work_budget::WorkBudget;
use crate::base::random::{Purpose, salt};
use crate::numerics::kernel::draws::Streams;
use crate::numerics::kernel::{Cpu, Drive, Kernel, LANES, Lanes, Operator, norms};
use crate::numerics::network::System;

/// The share of the largest gain that may be left in the tail of a sum.
const TAIL: f64 = 1e-8;

/// A gain for each node.
#[derive(Debug)]
pub struct Gain {
    pub nodes: Vec<f64>,
    /// Whether some nodes were left out, and stand at 0. The largest is then a lower limit.
    pub partial: bool,
}

impl Gain {
    pub fn largest(&self) -> Option<f64> {
        Some(peak(self.nodes.iter().copied())).filter(|gain| gain.is_finite())
    }
}

/// `None` where they cost too much.
#[derive(Debug, Default)]
pub struct Gains {
    /// Σⱼ Σₖ |(Bʲ A)ᵢₖ|: the largest steady error per unit of δ.
    pub worst_case: Option<Gain>,
    /// √Σᵢᵢ, where Σ = B Σ Bᵀ + A²: the steady deviation under independent unit noise.
    pub rms: Option<Gain>,
}

impl Gains {
    /// For an iteration that converges, at about the rate `radius`.
    pub fn of(
        system: &System,
        contraction: Option<&Contraction>,
        radius: f64,
        work_budget: &WorkBudget,
    ) -> Self {
        // If B has one sign then |Bʲ| = |B|ʲ, and the worst-case gains are g.
        let one_sign = system.has_sign(1.0) || system.has_sign(-1.0);
        let known = if one_sign { contraction.and_then(Contraction::gains) } else { None };
        let tail = if known.is_some() { TAIL.sqrt() } else { TAIL };
        let mut gains = by_rows(system, 0.0, radius, tail, work_budget).unwrap_or_default();
        if let Some(known) = known {
            gains.worst_case = Some(Gain { nodes: known.to_vec(), partial: false });
        }
        if gains.rms.as_ref().is_none_or(|gain| gain.partial) {
            gains.rms = by_doubling(system, radius, work_budget).or(gains.rms);
        }
        gains
    }

    /// The same under `momentum`, with which the iteration converges at about `rate`.
    pub fn with_momentum(
        system: &System,
        momentum: f64,
        rate: f64,
        work_budget: &WorkBudget,
    ) -> Self {
        // Where the two roots meet, the error falls only as t times their power.
        by_rows(system, momentum, rate.powf(0.8), TAIL, work_budget).unwrap_or_default()
    }
}

/// Row i of Bʲ says how much of each input of j rounds ago is in node i's output. Each row is followed
/// until its absolute values sum to `tail`: the rest is at most that share of the largest gain.
/// If not all rows can be afforded, the noisiest go first.
fn by_rows(
    system: &System,
    momentum: f64,
    radius: f64,
    tail: f64,
    work_budget: &WorkBudget,
) -> Option<Gains> {
    let n = system.len();
    let scale = system.norm_a();
    // A block's terms are vectorised and two run at once, so each costs about one scalar term.
    let round_work = (system.edges() + 3 * n) as f64;
    let rounds_in_all = 2.0 * work_budget.left() / round_work;
    let expected = tail.ln() / radius.ln() + 4.0;
    if 2.0 * expected > rounds_in_all {
        return None;
    }
    let backward = System::iterating(system.iteration_matrix().transposed()).ok()?;
    let operator = Operator::new(&backward, vec![0; n], Kernel::Auto, Cpu::default());
    let weights: Vec<f64> = (0..n).map(|i| system.gain(i).abs() / scale).collect();
    let follow = |nodes: &[usize]| {
        let mut state = Lanes::zeros(n);
        let mut next = Lanes::zeros(n);
        for (lane, &node) in nodes.iter().enumerate() {
            state[node][lane] = 1.0 + momentum;
        }
        let mut totals = [(0.0, 0.0); LANES];
        let mut before = 0.0;
        for round in 0..(rounds_in_all / 2.0) as u64 {
            let [left, sums, squares] = norms::sums(operator.cpu, &state, &weights);
            for (lane, total) in totals.iter_mut().enumerate() {
                *total = (total.0 + sums[lane], total.1 + squares[lane]);
            }
            // Under momentum a row may pass through zero.
            let before = std::mem::replace(&mut before, peak(left.0));
            match peak(left.0).max(if momentum > 0.0 { before } else { 0.0 }) {
                f64::INFINITY => break,
                left if left <= tail => return Some((round + 1, totals)),
                _ => operator.round_with(momentum, Drive::Zero, &state, &mut next),
            }
            swap(&mut state, &mut next);
        }
        None
    };
    let all_fit = expected * n.div_ceil(LANES) as f64 <= 0.7 * rounds_in_all;
    let order = if all_fit {
        (0..n).collect()
    } else {
        noisiest(system, expected.min(0.1 * rounds_in_all))
    };
    let mut sums = vec![0.0; n];
    let mut deviations = vec![0.0; n];
    let mut done = 0;
    let mut spent = 0.0;
    while done < n && spent < rounds_in_all {
        let batch = &order[done..n.min(2 * done + 2 * LANES).min(done + 16 * LANES)];
        let found: Option<Vec<_>> = batch.par_chunks(LANES).map(follow).collect();
        let Some(found) = found else { break };
        for (nodes, (rounds, totals)) in batch.chunks(LANES).zip(found) {
            spent += rounds as f64;
            for (&node, (sum, square)) in nodes.iter().zip(totals) {
                sums[node] = scale * sum;
                deviations[node] = scale * square.sqrt();
            }
        }
        done += batch.len();
        // Once it is plain that some rows must be left out, more of them add little.
        if spent * n as f64 / done as f64 > 1.5 * rounds_in_all && spent > 0.3 * rounds_in_all {
            break;
        }
    }
    let gain = |nodes| Some(Gain { nodes, partial: done < n });
    (done > 0).then(|| Gains { worst_case: gain(sums), rms: gain(deviations) })
}

/// The nodes by their mean square in a short simulation, largest first.
fn noisiest(system: &System, rounds: f64) -> Vec<usize> {
    let n = system.len();
    let cpu = Cpu::for_one_block(Default::default(), system);
    let operator = Operator::new(system, (0..n as u32).map(salt).collect(), Kernel::Auto, cpu);
    let streams = Streams::new(0, 0, Purpose::Probe);
    let scale = 1.0 / system.norm_a();
    let mut state = Lanes::zeros(n);
    let mut next = Lanes::zeros(n);
    let mut squares = vec![0.0; n];
    for round in 0..rounds as u64 + 1 {
        operator.round(Drive::Uniform { keys: &streams.keys(round) }, &state, &mut next);
        swap(&mut state, &mut next);
        for (sum, lanes) in squares.iter_mut().zip(&state) {
            // Scaled, so that the squares neither overflow nor vanish.
            let errors = lanes.map(|error| error * scale);
            *sum += dense::dot(&errors, &errors);
        }
    }
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by(|&a, &b| f64::total_cmp(&squares[b], &squares[a]));
    order
}

/// Smith's method: Σ ← Σ + M Σ Mᵀ and M ← M², so each step doubles the rounds covered.
fn by_doubling(system: &System, radius: f64, work_budget: &WorkBudget) -> Option<Gain> {
    let n = system.len();
    let scale = system.norm_a();
    let steps = (TAIL.sqrt().ln() / radius.ln() + 8.0).log2();
    // Dense products run at some fifty times the speed of sparse ones. This figure may take longer
    // than the others, as there is no cheaper estimate of it.
    if n > crate::base::limits::DENSE_NODES
        || 3.0 * steps * (n as f64).powi(3) / 50.0 > 3.0 * work_budget.left()
    {
        return None;
    }
    let mut power = dense::from_sparse(&system.iteration_matrix());
    let own = |i, j| if i == j { (system.gain(i) / scale).powi(2) } else { 0.0 };
    let mut covariance = dense::Matrix::from_fn(n, n, own);
    for _ in 0..64 {
        // `product` drops tiny entries, which matter beside huge ones.
        if power.amax() > 1e40 {
            break;
        }
        covariance += dense::product(&dense::product(&power, &covariance), &power.transpose());
        power = dense::product(&power, &power);
        if power.abs().column_sum().max() <= TAIL.sqrt() {
            let nodes = covariance.diagonal().iter().map(|value| scale * value.sqrt()).collect();
            return Some(Gain { nodes, partial: false });
        }
    }
    None
}
