//! [`Lanes`] held in vector registers.
//!
//! All code that handles a `Wide` is `#[inline(always)]`, closures too: only what is inlined into
//! `vectorized!` is compiled for the instruction set chosen there.

use std::ops::{Add, Div, Mul, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

use super::Lanes;

#[derive(Clone, Copy)]
pub struct Wide<S: Simd>(pub f64x8<S>, pub f64x8<S>);

#[derive(Clone, Copy)]
pub struct Mask<S: Simd>(mask64x8<S>, mask64x8<S>);

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(f64x8::splat(simd, value), f64x8::splat(simd, value))
    }

    #[inline(always)]
    pub fn simd(self) -> S {
        self.0.simd
    }

    #[inline(always)]
    pub fn load(simd: S, lanes: &Lanes) -> Self {
        Self(f64x8::from_slice(simd, &lanes[..8]), f64x8::from_slice(simd, &lanes[8..]))
    }

    #[inline(always)]
    pub fn store(self, lanes: &mut Lanes) {
        self.0.store_slice(&mut lanes[..8]);
        self.1.store_slice(&mut lanes[8..]);
    }

    /// Stores it in place of an older value. With `momentum`, it goes on by that share of the way from there.
    #[inline(always)]
    pub fn replace(self, momentum: f64, old: &mut Lanes) {
        if momentum == 0.0 {
            self.store(old);
        } else {
            (self - Self::load(self.simd(), old)).mul_add(momentum, self).store(old);
        }
    }

    #[inline(always)]
    pub fn to_lanes(self) -> Lanes {
        let mut lanes = Lanes::ZERO;
        self.store(&mut lanes);
        lanes
    }

    /// `self` · `factor` + `addend`, fused where the processor can.
    #[inline(always)]
    pub fn mul_add(self, factor: f64, addend: Self) -> Self {
        Self(self.0.mul_add(factor, addend.0), self.1.mul_add(factor, addend.1))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0.abs(), self.1.abs())
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0.sqrt(), self.1.sqrt())
    }

    #[inline(always)]
    pub fn round(self) -> Self {
        Self(self.0.round_ties_even(), self.1.round_ties_even())
    }

    /// What this does with NaN depends on the processor.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.max(other.1))
    }

    /// Likewise.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.min(other.1))
    }

    #[inline(always)]
    pub fn floor(self) -> Self {
        Self(self.0.floor(), self.1.floor())
    }

    /// False for NaN.
    #[inline(always)]
    pub fn below(self, other: Self) -> Mask<S> {
        Mask(self.0.simd_lt(other.0), self.1.simd_lt(other.1))
    }

    /// False for NaN.
    #[inline(always)]
    pub fn equals(self, other: Self) -> Mask<S> {
        Mask(self.0.simd_eq(other.0), self.1.simd_eq(other.1))
    }

    /// False for NaN.
    #[inline(always)]
    pub fn at_most(self, other: Self) -> Mask<S> {
        Mask(self.0.simd_le(other.0), self.1.simd_le(other.1))
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn select(self, yes: Wide<S>, no: Wide<S>) -> Wide<S> {
        Wide(self.0.select(yes.0, no.0), self.1.select(yes.1, no.1))
    }

    #[inline(always)]
    pub fn all(self) -> bool {
        (self.0 & self.1).all_true()
    }
}

macro_rules! lane_by_lane {
    ($($trait:ident $method:ident),*) => {$(
        impl<S: Simd> $trait for Wide<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0), self.1.$method(other.1))
            }
        }

        impl<S: Simd> $trait<f64> for Wide<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                Self(self.0.$method(other), self.1.$method(other))
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul, Div div);
