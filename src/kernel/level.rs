//! The instruction set, chosen at run time, and whether rows are split over threads.

use fearless_simd::Level;
use rayon::prelude::*;

use super::{Lanes, TILE};
use crate::network::System;

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct SimdLevel {
    pub name: &'static str,
    pub(super) level: Level,
}

impl SimdLevel {
    /// Widest first; the last is the portable path.
    pub fn available() -> Vec<Self> {
        let found = Level::new();
        let levels = [
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("avx512", found.as_avx512().map(Level::Avx512)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("avx2", found.as_avx2().map(Level::Avx2)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("sse4.2", found.as_sse4_2().map(Level::Sse4_2)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("sse2", found.as_sse2().map(Level::Sse2)),
            #[cfg(target_arch = "aarch64")]
            ("neon", found.as_neon().map(Level::Neon)),
            ("portable", Some(Level::fallback())),
        ];
        levels.into_iter().filter_map(|(name, level)| Some(Self { name, level: level? })).collect()
    }
}

impl Default for SimdLevel {
    fn default() -> Self {
        Self::available()[0]
    }
}

/// How kernels use the processor.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cpu {
    pub simd: SimdLevel,
    pub split_rows: bool,
}

impl Cpu {
    /// Splits rows if a round of this size is long enough to repay waking the threads.
    pub fn for_one_block(simd: SimdLevel, system: &System) -> Self {
        let (nodes, edges) = (system.len(), system.edges());
        Self { simd, split_rows: nodes > TILE && 4 * nodes + edges > 100_000 }
    }

    /// Calls `work` with the first node of each tile of `block`, and that tile.
    pub fn each_tile(self, block: &mut [Lanes], work: impl Fn(usize, &mut [Lanes]) + Sync) {
        let tile = |(index, rows): (usize, &mut [Lanes])| work(index * TILE, rows);
        if self.split_rows {
            block.par_chunks_mut(TILE).enumerate().for_each(tile);
        } else {
            block.chunks_mut(TILE).enumerate().for_each(tile);
        }
    }

    /// Replaces each value by `change(node, lane, value)`.
    pub fn map(self, block: &mut [Lanes], change: impl Fn(usize, usize, f64) -> f64 + Sync) {
        self.each_tile(block, |first, rows| {
            for (node, row) in (first..).zip(rows) {
                *row = Lanes::from_fn(|lane| change(node, lane, row[lane]));
            }
        });
    }
}
