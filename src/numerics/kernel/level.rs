//! The instruction set, chosen at run time, and whether rows are split over threads.

use rayon::prelude::*;

use super::{Lanes, TILE};
use crate::numerics::network::System;

/// The instruction sets that kernels are compiled for. Each one more is a copy of every kernel,
/// which is why SSE4.2 is not among them.
#[derive(Clone, Copy, Debug)]
pub enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    /// What every processor of this architecture has.
    Baseline(Baseline),
}

#[cfg(target_arch = "x86_64")]
type Baseline = fearless_simd::Sse2;
#[cfg(target_arch = "aarch64")]
type Baseline = fearless_simd::aarch64::Neon;
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
type Baseline = fearless_simd::Fallback;

/// Compiles `$body` for each instruction set, and runs the copy that `$cpu` names.
macro_rules! vectorized {
    ($cpu:expr, $simd:ident => $body:expr) => {
        match $cpu.simd.instructions {
            #[cfg(target_arch = "x86_64")]
            $crate::numerics::kernel::InstructionSet::Avx512($simd) => {
                fearless_simd::Simd::vectorize(
                    $simd,
                    #[inline(always)]
                    || $body,
                )
            }
            #[cfg(target_arch = "x86_64")]
            $crate::numerics::kernel::InstructionSet::Avx2($simd) => {
                fearless_simd::Simd::vectorize(
                    $simd,
                    #[inline(always)]
                    || $body,
                )
            }
            $crate::numerics::kernel::InstructionSet::Baseline($simd) => {
                fearless_simd::Simd::vectorize(
                    $simd,
                    #[inline(always)]
                    || $body,
                )
            }
        }
    };
}
pub(crate) use vectorized;

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct SimdLevel {
    pub name: &'static str,
    pub instructions: InstructionSet,
}

impl SimdLevel {
    /// Widest first.
    pub fn available() -> Vec<Self> {
        #[cfg(target_arch = "x86_64")]
        let levels = {
            let found = fearless_simd::Level::new();
            [
                ("avx512", found.as_avx512().map(InstructionSet::Avx512)),
                ("avx2", found.as_avx2().map(InstructionSet::Avx2)),
                ("sse2", found.as_sse2().map(InstructionSet::Baseline)),
            ]
        };
        #[cfg(target_arch = "aarch64")]
        let levels =
            [("neon", fearless_simd::Level::new().as_neon().map(InstructionSet::Baseline))];
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        let levels = [("portable", Some(InstructionSet::Baseline(Baseline::new())))];

        let level = |(name, found): (_, Option<_>)| Some(Self { name, instructions: found? });
        levels.into_iter().filter_map(level).collect()
    }

    /// `portable` and `sse4.2` stand for the narrowest.
    pub fn named(name: &str) -> Option<Self> {
        let mut levels = Self::available();
        let name = name.to_lowercase();
        if name == "portable" || (cfg!(target_arch = "x86_64") && name == "sse4.2") {
            return levels.pop();
        }
        levels.into_iter().find(|level| level.name == name)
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
        let nodes = system.len();
        let edges = system.edges();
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
