//! Dense rows of B, several at a time so that each load of the state serves them all.

use std::ops::Range;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::state::State;
use super::wide::Wide;
use crate::numerics::network::System;

/// Six rows of half a block take twelve of AVX2's sixteen registers.
const PANEL: usize = 6;

pub struct Dense {
    rows: usize,
    /// For each panel of rows, its columns in order.
    panels: Vec<[f64; PANEL]>,
}

impl Dense {
    pub fn new(system: &System, rows: Range<usize>) -> Self {
        let n = system.len();
        let mut panels = vec![[0.0; PANEL]; rows.len().div_ceil(PANEL) * n];
        for (place, i) in rows.clone().enumerate() {
            for (j, weight) in system.row(i).chain([(i, system.keep())]) {
                panels[place / PANEL * n + j][place % PANEL] = weight;
            }
        }
        Self { rows: rows.len(), panels }
    }

    pub fn from_fn(rows: Range<usize>, n: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let padded = |i, j| if i < rows.end { entry(i, j) } else { 0.0 };
        let columns = |top| (0..n).map(move |j| std::array::from_fn(|k| padded(top + k, j)));
        Self { rows: rows.len(), panels: rows.clone().step_by(PANEL).flat_map(columns).collect() }
    }

    #[inline(always)]
    pub fn multiply<S: Simd>(&self, state: State<S>, mut finish: impl FnMut(usize, Wide<S>)) {
        for (index, panel) in self.panels.chunks_exact(state.nodes.len()).enumerate() {
            let low = half::<S, 0>(state, panel);
            let high = half::<S, 8>(state, panel);
            for k in 0..PANEL.min(self.rows - index * PANEL) {
                finish(index * PANEL + k, Wide(low[k], high[k]));
            }
        }
    }
}

#[inline(always)]
fn half<S: Simd, const FROM: usize>(state: State<S>, panel: &[[f64; PANEL]]) -> [f64x8<S>; PANEL] {
    let mut sums = [f64x8::splat(state.simd, 0.0); PANEL];
    for (weights, node) in panel.iter().zip(state.nodes) {
        let value = f64x8::from_slice(state.simd, &node[FROM..FROM + 8]);
        for k in 0..PANEL {
            sums[k] = value.mul_add(weights[k], sums[k]);
        }
    }
    sums
}
