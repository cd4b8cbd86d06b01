//! A system laid out for speed, and the round O ← A I + B O on it.

use std::ops::Range;

use fearless_simd::Simd;
use rayon::prelude::*;

use super::dense::Dense;
use super::destination::{Cached, Destination, Lookahead, Replaced, Streamed};
use super::draws::Keys;
use super::equal::Equal;
use super::sliding::Sliding;
use super::sparse::Weighted;
use super::state::{State, StreamedRows};
use super::wide::Wide;
use super::{Cpu, Lanes, TILE, vectorized};
use crate::base::random::WORD_SCALE;
use crate::numerics::network::System;

/// Which formats the rows of B may take.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Kernel {
    /// The fastest. Where a row's weights are equal, neighbours are summed before they are
    /// weighted, so values near the largest f64 may overflow.
    #[default]
    Auto,
    /// Sparse or dense by density, weighting each term as the paper's listing does.
    Termwise,
    Sparse,
    Dense,
}

/// The input I of a round.
#[derive(Clone, Copy)]
pub enum Drive<'a> {
    Zero,
    /// Uniform in ± 1, drawn on the way.
    Uniform {
        keys: &'a Keys,
    },
    Given {
        input: &'a [Lanes],
    },
}

enum Tile {
    Weighted(Weighted),
    Equal(Equal),
    Sliding(Sliding),
    Dense(Dense),
}

/// Above this share of non-zeros, multiplying the zeros too is faster.
const DENSE_FROM: f64 = 0.4;
/// From this many nodes on, a block no longer stays in a core's own cache.
const PREFETCH_FROM: usize = 20_000;
/// Nor, at 32 MB, in the shared one.
const STREAM_FROM: usize = 250_000;

impl Tile {
    fn new(system: &System, rows: Range<usize>, kernel: Kernel) -> Self {
        let links = system.links();
        let equal = |i| links.values(i).windows(2).all(|pair| pair[0] == pair[1]);
        let terms = links.span(rows.end - 1).end - links.span(rows.start).start;
        let dense = terms as f64 > DENSE_FROM * (rows.len() * system.len()) as f64;
        if kernel == Kernel::Auto && rows.clone().all(equal) {
            if let Some(sliding) = Sliding::new(system, rows.clone(), terms) {
                return Self::Sliding(sliding);
            }
            if !dense && system.keep() == 0.0 {
                return Self::Equal(Equal::new(system, rows));
            }
        }
        if kernel == Kernel::Dense || (dense && kernel != Kernel::Sparse) {
            Self::Dense(Dense::new(system, rows))
        } else {
            Self::Weighted(Weighted::new(system, rows))
        }
    }

    /// Hands `finish` each row's place in the tile and its value of B O.
    #[inline(always)]
    fn multiply<S: Simd>(&self, state: State<S>, finish: impl FnMut(usize, Wide<S>)) {
        match self {
            Self::Weighted(tile) => tile.multiply(state, finish),
            Self::Equal(tile) => tile.multiply(state, finish),
            Self::Sliding(tile) => tile.multiply(state, finish),
            Self::Dense(tile) => tile.multiply(state, finish),
        }
    }
}

pub struct Operator {
    tiles: Vec<Tile>,
    gains: Vec<f64>,
    salts: Vec<u32>,
    /// For each tile, the last node that it reads; empty if the state fits in cache.
    frontiers: Vec<usize>,
    pub cpu: Cpu,
}

impl Operator {
    /// `salts` addresses each node's random draws.
    pub fn new(system: &System, salts: Vec<u32>, kernel: Kernel, cpu: Cpu) -> Self {
        let n = system.len();
        assert_eq!(salts.len(), n);
        let tile = |index| Tile::new(system, index * TILE..n.min((index + 1) * TILE), kernel);
        let tiles = (0..n.div_ceil(TILE)).into_par_iter().map(tile).collect();
        let reach = |first: usize| {
            (first..n.min(first + TILE))
                .filter_map(|i| system.links().columns(i).last())
                .max()
                .map_or(0, |&last| last as usize)
        };
        let mut frontiers = Vec::new();
        if n >= PREFETCH_FROM {
            frontiers.extend((0..n).step_by(TILE).map(reach));
        }
        let gains = (0..n).map(|node| system.gain(node)).collect();
        Self { tiles, frontiers, gains, salts, cpu }
    }

    /// For callers that draw no inputs.
    pub fn plain(system: &System, cpu: Cpu) -> Self {
        Self::new(system, vec![0; system.len()], Kernel::Termwise, cpu)
    }

    /// As `plain`, for a caller with only one block, whose rows the threads may then share.
    pub fn for_one_block(system: &System) -> Self {
        Self::plain(system, Cpu::for_one_block(Default::default(), system))
    }

    /// Multiplies by a full matrix, given entry by entry.
    pub fn of_matrix(n: usize, entry: impl Fn(usize, usize) -> f64, cpu: Cpu) -> Self {
        let tile = |first| Tile::Dense(Dense::from_fn(first..n.min(first + TILE), n, &entry));
        let tiles = (0..n).step_by(TILE).map(tile).collect();
        Self { tiles, gains: vec![0.0; n], salts: vec![0; n], frontiers: Vec::new(), cpu }
    }

    pub fn len(&self) -> usize {
        self.gains.len()
    }

    pub fn gains(&self) -> &[f64] {
        &self.gains
    }

    pub fn salts(&self) -> &[u32] {
        &self.salts
    }

    /// The format of the first rows, which is most often that of all.
    pub fn format(&self) -> &'static str {
        match self.tiles[0] {
            Tile::Weighted(_) => "sparse",
            Tile::Equal(_) => "equal-weight",
            Tile::Sliding(_) => "sliding-sum",
            Tile::Dense(_) => "dense",
        }
    }

    /// `next` = A I + B `state`.
    pub fn round(&self, drive: Drive, state: &[Lanes], next: &mut [Lanes]) {
        self.round_with(0.0, drive, state, next);
    }

    /// `next` = (1 + β) (A I + B `state`) − β `next`, for the `momentum` β.
    pub fn round_with(&self, momentum: f64, drive: Drive, state: &[Lanes], next: &mut [Lanes]) {
        assert!(state.len() == self.len() && next.len() == self.len());
        self.cpu.each_tile(next, |first, rows| {
            let nodes = first..first + rows.len();
            let inputs =
                if let Drive::Given { input } = drive { Some(&input[first..]) } else { None };
            let frontier = self.frontiers.get(first / TILE);
            match frontier.map(|&frontier| Lookahead { outputs: &state[frontier..], inputs }) {
                None if momentum == 0.0 => self.tile_round(drive, state, nodes, Cached(rows)),
                Some(lookahead) if momentum == 0.0 && self.len() >= STREAM_FROM => {
                    let rows = StreamedRows::new(rows);
                    self.tile_round(drive, state, nodes, Streamed { rows, lookahead });
                }
                lookahead => {
                    self.tile_round(drive, state, nodes, Replaced { rows, lookahead, momentum })
                }
            }
        });
    }

    fn tile_round(
        &self,
        drive: Drive,
        state: &[Lanes],
        rows: Range<usize>,
        next: impl Destination,
    ) {
        vectorized!(self.cpu, simd => self.update_rows(drive, State { simd, nodes: state }, rows, next));
    }

    #[inline(always)]
    fn update_rows<S: Simd>(
        &self,
        drive: Drive,
        state: State<S>,
        rows: Range<usize>,
        mut next: impl Destination,
    ) {
        let simd = state.simd;
        let gains = &self.gains[rows.clone()];
        let tile = &self.tiles[rows.start / TILE];
        match drive {
            Drive::Zero => tile.multiply(
                state,
                #[inline(always)]
                |i, sum| next.put(i, sum),
            ),
            Drive::Uniform { keys: &keys } => {
                let salts = &self.salts[rows];
                tile.multiply(
                    state,
                    #[inline(always)]
                    |i, sum| {
                        let words = keys.words(simd, salts[i]);
                        next.put(i, words.mul_add(gains[i] * WORD_SCALE, sum));
                    },
                );
            }
            Drive::Given { input } => {
                let input = &input[rows];
                tile.multiply(
                    state,
                    #[inline(always)]
                    |i, sum| next.put(i, Wide::load(simd, &input[i]).mul_add(gains[i], sum)),
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{Purpose, salt};
    use crate::numerics::kernel::draws::Streams;
    use crate::testing::generated;

    #[test]
    fn a_round_is_the_same_sum_at_every_size() {
        let streams = Streams::new(1, 0, Purpose::Input);
        for n in [TILE + 1, PREFETCH_FROM, STREAM_FROM] {
            let system = generated(&format!("kind = 'ring', n = {n}"), "");
            let salts = (0..n as u32).map(salt).collect();
            let operator = Operator::new(
                &system,
                salts,
                Kernel::Auto,
                Cpu::for_one_block(Default::default(), &system),
            );
            let state: Vec<Lanes> =
                (0..n).map(|i| Lanes::from_fn(|lane| (i % 7 + lane) as f64)).collect();
            let mut next = Lanes::zeros(n);
            operator.round(Drive::Uniform { keys: &streams.keys(3) }, &state, &mut next);
            for (lane, stream) in streams.0.iter().enumerate() {
                for i in 0..n {
                    let input = stream.key(3).signed(salt(i as u32));
                    let sum = input + state[(i + 1) % n][lane] + state[(i + n - 1) % n][lane];
                    assert!((next[i][lane] - sum / 3.0).abs() < 1e-13, "node {i} of {n}");
                }
            }
        }
    }
}
