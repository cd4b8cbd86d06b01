//! Sparse rows of B: with a weight for each term, or one for each row.

use std::ops::Range;

use fearless_simd::Simd;

use super::Lanes;
use super::wide::Wide;
use crate::network::System;

/// The outputs that a round reads.
#[derive(Clone, Copy)]
pub struct State<'a, S> {
    pub simd: S,
    pub nodes: &'a [Lanes],
}

impl<S: Simd> State<'_, S> {
    #[inline(always)]
    pub fn get(self, node: u32) -> Wide<S> {
        Wide::load(self.simd, &self.nodes[node as usize])
    }

    #[inline(always)]
    pub fn zero(self) -> Wide<S> {
        Wide::splat(self.simd, 0.0)
    }
}

pub struct Weighted {
    lengths: Vec<u32>,
    columns: Vec<u32>,
    weights: Vec<f64>,
}

impl Weighted {
    pub fn new(system: &System, rows: Range<usize>) -> Self {
        let mut tile = Self { lengths: Vec::new(), columns: Vec::new(), weights: Vec::new() };
        for i in rows {
            let before = tile.columns.len();
            let own = Some((i, system.keep())).filter(|entry| entry.1 != 0.0);
            for (j, weight) in system.row(i).chain(own) {
                tile.columns.push(j as u32);
                tile.weights.push(weight);
            }
            tile.lengths.push((tile.columns.len() - before) as u32);
        }
        tile
    }

    #[inline(always)]
    pub fn multiply<S: Simd>(&self, state: State<S>, mut finish: impl FnMut(usize, Wide<S>)) {
        let mut terms = self.columns.iter().zip(&self.weights);
        for (i, &length) in self.lengths.iter().enumerate() {
            let mut sum = state.zero();
            for (&j, &weight) in terms.by_ref().take(length as usize) {
                sum = state.get(j).mul_add(weight, sum);
            }
            finish(i, sum);
        }
    }
}

/// The one weight that a row gives all its neighbours.
pub fn row_weight(system: &System, row: usize) -> f64 {
    system.row(row).next().map_or(0.0, |(_, weight)| weight)
}

/// Rows whose weights are all equal: add the neighbours, then multiply once.
pub struct Equal {
    first: u32,
    keep: f64,
    /// Each row's length and weight.
    rows: Vec<(u32, f64)>,
    columns: Vec<u32>,
}

impl Equal {
    pub fn new(system: &System, rows: Range<usize>) -> Self {
        let links = system.links();
        let mut columns = Vec::new();
        rows.clone().for_each(|i| columns.extend_from_slice(links.columns(i)));
        columns.shrink_to_fit();
        Self {
            first: rows.start as u32,
            keep: system.keep(),
            rows: rows.map(|i| (links.span(i).len() as u32, row_weight(system, i))).collect(),
            columns,
        }
    }

    #[inline(always)]
    pub fn multiply<S: Simd>(&self, state: State<S>, mut finish: impl FnMut(usize, Wide<S>)) {
        let mut columns = &self.columns[..];
        for (i, &(length, weight)) in self.rows.iter().enumerate() {
            let row;
            (row, columns) = columns.split_at(length as usize);
            let mut sum = match *row {
                [] => state.zero(),
                [only] => state.get(only),
                [first, second, ref rest @ ..] => {
                    let mut sum = state.get(first) + state.get(second);
                    for &j in rest {
                        sum = sum + state.get(j);
                    }
                    sum
                }
            } * weight;
            if self.keep != 0.0 {
                sum = state.get(self.first + i as u32).mul_add(self.keep, sum);
            }
            finish(i, sum);
        }
    }
}
