//! Sparse rows of B, with a weight for each term.

use std::ops::Range;

use fearless_simd::Simd;

use super::state::{State, Terms};
use super::wide::Wide;
use crate::numerics::network::System;

pub struct Weighted {
    lengths: Vec<u32>,
    terms: Terms,
    weights: Vec<f64>,
}

impl Weighted {
    pub fn new(system: &System, rows: Range<usize>) -> Self {
        let mut lengths = Vec::new();
        let mut nodes = Vec::new();
        let mut weights = Vec::new();
        for i in rows {
            let before = nodes.len();
            let own = Some((i, system.keep())).filter(|entry| entry.1 != 0.0);
            for (j, weight) in system.row(i).chain(own) {
                nodes.push(j as u32);
                weights.push(weight);
            }
            lengths.push((nodes.len() - before) as u32);
        }
        weights.shrink_to_fit();
        Self { lengths, terms: Terms::new(nodes), weights }
    }

    #[inline(always)]
    pub fn multiply<S: Simd>(&self, state: State<S>, mut finish: impl FnMut(usize, Wide<S>)) {
        let mut terms = state.read(&self.terms);
        let mut weights = &self.weights[..];
        for (i, &length) in self.lengths.iter().enumerate() {
            let (mut sum, row);
            sum = state.zero();
            (row, weights) = weights.split_at(length as usize);
            for ([value], &weight) in terms.groups(length).zip(row) {
                sum = Wide::load(state.simd, value).mul_add(weight, sum);
            }
            finish(i, sum);
        }
    }
}
