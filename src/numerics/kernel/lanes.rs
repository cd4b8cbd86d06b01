//! One node's value in each trial of a block.

use std::ops::{Deref, DerefMut};

use rayon::prelude::*;

/// Trials in a block. Two copies of a 100-node block fit in a 32 KB L1 cache.
pub const LANES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self::splat(0.0);

    pub const fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(lane: impl FnMut(usize) -> f64) -> Self {
        Self(std::array::from_fn(lane))
    }

    /// A block of `n` nodes. Large ones are paged in by all threads.
    pub fn zeros(n: usize) -> Vec<Self> {
        if n < 100_000 {
            return vec![Self::ZERO; n];
        }
        rayon::iter::repeat_n(Self::ZERO, n).collect()
    }
}

impl Deref for Lanes {
    type Target = [f64; LANES];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Lanes {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}
