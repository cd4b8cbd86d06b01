//! What the pattern and the signs of a strongly connected block say of its eigenvalues.

use std::collections::VecDeque;

use crate::numerics::network::Csr;

/// A label for each node, passed from node 0 along a tree by `across(label, i, j, entry)`.
fn labels<T: Copy>(block: &Csr, first: T, across: impl Fn(T, usize, usize, f64) -> T) -> Vec<T> {
    let mut labels = vec![first; block.len()];
    let mut seen = vec![false; block.len()];
    let mut queue = VecDeque::from([0]);
    seen[0] = true;
    while let Some(i) = queue.pop_front() {
        for (j, entry) in block.row(i) {
            if !seen[j] {
                seen[j] = true;
                labels[j] = across(labels[i], i, j, entry);
                queue.push_back(j);
            }
        }
    }
    labels
}

/// D M D⁻¹ for the diagonal D that makes |M| symmetric, if there is one. Every undirected weight
/// rule gives such a B, and so does every tridiagonal W.
pub fn symmetrised(block: &Csr) -> Option<Csr> {
    let across = |log: f64, i, j, entry: f64| log + (entry.abs().ln() - block.get(j, i).abs().ln());
    if block.entries().all(|(i, j, entry)| entry.abs() == block.get(j, i).abs()) {
        return Some(block.clone());
    }
    let logs = labels(block, 0.0, across);
    let agrees = |(i, j, entry)| {
        (across(logs[i], i, j, entry) - logs[j]).abs() <= 1e-11 + 1e-14 * logs[i].abs().min(1e3)
    };
    let mean =
        |i, j, entry: f64| (entry.abs().sqrt() * block.get(j, i).abs().sqrt()).copysign(entry);
    // On a tree any weights will do, however large the scale grows.
    let both_ways = block.entries().all(|(i, j, _)| block.get(j, i) != 0.0);
    let tree = block.entries().filter(|(i, j, _)| i != j).count() == 2 * (block.len() - 1);
    (both_ways && (tree || block.entries().all(agrees))).then(|| block.mapped(mean))
}

pub fn is_symmetric(block: &Csr) -> bool {
    block.entries().all(|(i, j, entry)| entry == block.get(j, i))
}

/// Whether the signs never cancel, so that ρ(M) = ρ(|M|).
///
/// By Wielandt's theorem that is so exactly when every cycle is positive, or when, with p the
/// greatest common divisor of the cycles' lengths, each cycle of length k p has the sign (−1)ᵏ.
pub fn signs_cohere(block: &Csr) -> bool {
    let step = |(depth, negative): (i64, bool), entry: f64| (depth + 1, negative ^ (entry < 0.0));
    let labels = labels(block, (0, false), |label, _, _, entry| step(label, entry));
    let cycles = || {
        block.entries().map(|(i, j, entry)| {
            let (depth, negative) = step(labels[i], entry);
            ((depth - labels[j].0).unsigned_abs(), negative ^ labels[j].1)
        })
    };
    let period = cycles().fold(0, |mut a, (mut b, _)| {
        while b > 0 {
            (a, b) = (b, a % b);
        }
        a
    });
    cycles().all(|(_, negative)| !negative)
        || cycles().all(|(length, negative)| negative == (length / period % 2 == 1))
}

/// Whether the nodes have levels such that each edge to a later node goes one level up, and each to
/// an earlier node one down. Paths, trees and grids in row order do. This is Young's condition.
pub fn is_consistently_ordered(block: &Csr) -> bool {
    let across = |level: i64, i: usize, j: usize, _| level + j.cmp(&i) as i64;
    let levels = labels(block, 0, across);
    block.entries().all(|(i, j, entry)| levels[j] == across(levels[i], i, j, entry))
}
