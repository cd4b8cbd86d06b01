//! Rows whose weights are all equal: add the neighbours, then multiply once.

use std::ops::Range;

use fearless_simd::Simd;

use super::state::{State, Terms};
use super::wide::Wide;
use crate::numerics::network::System;

/// The one weight that a row gives all its neighbours.
pub fn row_weight(system: &System, row: usize) -> f64 {
    system.row(row).next().map_or(0.0, |(_, weight)| weight)
}

pub struct Equal {
    lengths: Vec<u32>,
    weights: Vec<f64>,
    terms: Terms,
    /// Every row has two neighbours, as in a ring, where the loop over them would cost most.
    pairs: bool,
}

impl Equal {
    /// For a system without relaxation.
    pub fn new(system: &System, rows: Range<usize>) -> Self {
        let links = system.links();
        let lengths: Vec<u32> = rows.clone().map(|i| links.span(i).len() as u32).collect();
        let mut nodes = Vec::with_capacity(lengths.iter().sum::<u32>() as usize);
        for i in rows.clone() {
            nodes.extend_from_slice(links.columns(i));
        }
        Self {
            pairs: lengths.iter().all(|&length| length == 2),
            weights: rows.map(|i| row_weight(system, i)).collect(),
            terms: Terms::new(nodes),
            lengths,
        }
    }

    #[inline(always)]
    pub fn multiply<S: Simd>(&self, state: State<S>, mut finish: impl FnMut(usize, Wide<S>)) {
        let simd = state.simd;
        let mut terms = state.read(&self.terms);
        if self.pairs {
            let pairs = terms.groups(self.weights.len() as u32);
            for (i, ([left, right], &weight)) in pairs.zip(&self.weights).enumerate() {
                finish(i, (Wide::load(simd, left) + Wide::load(simd, right)) * weight);
            }
            return;
        }
        for (i, (&length, &weight)) in self.lengths.iter().zip(&self.weights).enumerate() {
            let mut sum = state.zero();
            for [value] in terms.groups(length) {
                sum = sum + Wide::load(simd, value);
            }
            finish(i, sum * weight);
        }
    }
}
