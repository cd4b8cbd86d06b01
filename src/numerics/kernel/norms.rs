//! ∞-norms of a block, one for each trial. A trial with any non-finite value has norm ∞.

use std::ops::Range;

use fearless_simd::Simd;
use rayon::prelude::*;

use super::wide::Wide;
use super::{Cpu, Lanes, vectorized};

/// Nodes whose largest values are compared with the norms so far, to skip them as a group.
const GROUP: usize = 128;
/// Adding less than this share of a number leaves it unchanged.
const NEGLIGIBLE: f64 = f64::EPSILON / 8.0;

pub fn larger(a: &Lanes, b: &Lanes) -> Lanes {
    Lanes::from_fn(|lane| a[lane].max(b[lane]))
}

/// Raises each of `norms` to its counterpart in `others`.
pub fn raise_to(norms: &mut [Lanes], others: &[Lanes]) {
    for (norm, other) in norms.iter_mut().zip(others) {
        *norm = larger(norm, other);
    }
}

fn share(nodes: usize) -> usize {
    nodes.div_ceil(rayon::current_num_threads())
}

/// The largest of `norm` over parts of `0..nodes`.
fn largest_part(cpu: Cpu, nodes: usize, norm: impl Fn(Range<usize>) -> Lanes + Sync) -> Lanes {
    if !cpu.split_rows {
        return norm(0..nodes);
    }
    let share = share(nodes);
    let parts = (0..nodes)
        .into_par_iter()
        .step_by(share)
        .map(|first| norm(first..nodes.min(first + share)));
    parts.reduce(|| Lanes::ZERO, |a, b| larger(&a, &b))
}

/// ‖block‖.
pub fn peak(cpu: Cpu, block: &[Lanes]) -> Lanes {
    largest_part(
        cpu,
        block.len(),
        |rows| vectorized!(cpu, simd => peak_of(simd, &block[rows]).to_lanes()),
    )
}

/// ‖a − b‖.
pub fn distance(cpu: Cpu, a: &[Lanes], b: &[Lanes]) -> Lanes {
    largest_part(cpu, a.len(), |rows| {
        vectorized!(cpu, simd => {
            let mut peak = Peak::new(simd);
            for (a, b) in a[rows.clone()].iter().zip(&b[rows]) {
                peak.include(Wide::load(simd, a) - Wide::load(simd, b));
            }
            peak.finish(simd).to_lanes()
        })
    })
}

/// ‖δ `noise` + `rest`‖ for each δ. `noise` plays no part where δ is 0.
pub fn superposed(cpu: Cpu, deltas: &[f64], noise: &[Lanes], rest: &[Lanes], norms: &mut [Lanes]) {
    let scan = |noise: &[Lanes], rest: &[Lanes], norms: &mut [Lanes]| {
        for (noise, rest) in noise.chunks(GROUP).zip(rest.chunks(GROUP)) {
            vectorized!(cpu, simd => raise(simd, deltas, noise, rest, norms));
        }
    };
    norms.fill(Lanes::ZERO);
    if !cpu.split_rows {
        return scan(noise, rest, norms);
    }
    let share = share(noise.len());
    let parts = noise.par_chunks(share).zip(rest.par_chunks(share)).map(|(noise, rest)| {
        let mut part = vec![Lanes::ZERO; deltas.len()];
        scan(noise, rest, &mut part);
        part
    });
    for part in parts.collect::<Vec<_>>() {
        raise_to(norms, &part);
    }
}

/// `max` may drop NaN. 0 · x is NaN exactly when x is not finite, and a sum keeps that.
struct Peak<S: Simd> {
    largest: Wide<S>,
    poison: Wide<S>,
}

impl<S: Simd> Peak<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self { largest: Wide::splat(simd, 0.0), poison: Wide::splat(simd, 0.0) }
    }

    #[inline(always)]
    fn include(&mut self, value: Wide<S>) {
        self.largest = self.largest.max(value.abs());
        self.poison = value.mul_add(0.0, self.poison);
    }

    #[inline(always)]
    fn finish(self, simd: S) -> Wide<S> {
        let finite = self.poison.at_most(Wide::splat(simd, 0.0));
        finite.select(self.largest, Wide::splat(simd, f64::INFINITY))
    }
}

#[inline(always)]
fn peak_of<S: Simd>(simd: S, rows: &[Lanes]) -> Wide<S> {
    let mut peak = Peak::new(simd);
    for row in rows {
        peak.include(Wide::load(simd, row));
    }
    peak.finish(simd)
}

#[inline(always)]
fn raise<S: Simd>(simd: S, deltas: &[f64], noise: &[Lanes], rest: &[Lanes], norms: &mut [Lanes]) {
    let noise_peak = peak_of(simd, noise);
    let rest_peak = peak_of(simd, rest);
    for (&delta, out) in deltas.iter().zip(norms) {
        let mut norm = Wide::load(simd, out);
        let ceiling = noise_peak * delta + rest_peak;
        if delta == 0.0 {
            norm = norm.max(rest_peak);
        } else if rest_peak.at_most(noise_peak * (delta * NEGLIGIBLE)).all() {
            norm = norm.max(ceiling);
        } else if !ceiling.at_most(norm).all() {
            for (noise, rest) in noise.iter().zip(rest) {
                // Not fused, so that a negligible `rest` gives the very bits of a dropped one.
                norm = norm.max((Wide::load(simd, noise) * delta + Wide::load(simd, rest)).abs());
            }
            let finite = noise_peak.max(rest_peak).at_most(Wide::splat(simd, f64::MAX));
            norm = finite.select(norm, Wide::splat(simd, f64::INFINITY));
        }
        norm.store(out);
    }
}

/// For each trial, with y its values and a the `weights`: Σ |y|, Σ |a y| and Σ (a y)².
pub fn sums(cpu: Cpu, block: &[Lanes], weights: &[f64]) -> [Lanes; 3] {
    vectorized!(cpu, simd => {
        let [mut plain, mut weighted, mut squares] = [Wide::splat(simd, 0.0); 3];
        for (row, &weight) in block.iter().zip(weights) {
            let size = Wide::load(simd, row).abs();
            let term = size * weight;
            plain = plain + size;
            weighted = weighted + term;
            squares = squares + term * term;
        }
        [plain.to_lanes(), weighted.to_lanes(), squares.to_lanes()]
    })
}
