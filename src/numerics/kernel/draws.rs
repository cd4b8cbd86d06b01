//! The draws of `random`, for a block of trials at once.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, TAU};

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, u32x16, u64x8};

use super::wide::Wide;
use super::{Cpu, LANES, Lanes, vectorized};
use crate::base::random::{FINAL_MULTIPLIER, Key, Purpose, Stream, WORD_SCALE};

/// One stream for each trial of a block.
#[derive(Clone, Copy, Debug)]
pub struct Streams(pub [Stream; LANES]);

impl Streams {
    pub fn new(seed: u64, first_trial: u64, purpose: Purpose) -> Self {
        Self(std::array::from_fn(|lane| Stream::new(seed, first_trial + lane as u64, purpose)))
    }

    #[inline]
    pub fn keys(&self, round: u64) -> Keys {
        let mut keys = Keys { masks: [0; LANES], multipliers: [0; LANES] };
        for (lane, stream) in self.0.iter().enumerate() {
            Key { mask: keys.masks[lane], multiplier: keys.multipliers[lane] } = stream.key(round);
        }
        keys
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Keys {
    masks: [u32; LANES],
    multipliers: [u32; LANES],
}

impl Keys {
    /// `Key::word` as a signed number: uniform in ± 2³¹.
    #[inline(always)]
    pub fn words<S: Simd>(&self, simd: S, salt: u32) -> Wide<S> {
        let x = (u32x16::from_slice(simd, &self.masks) ^ salt)
            * u32x16::from_slice(simd, &self.multipliers);
        let words = ((x ^ (x >> 16)) * FINAL_MULTIPLIER).to_array();
        let mut lanes = Lanes::ZERO;
        for (lane, word) in lanes.iter_mut().zip(words) {
            *lane = f64::from(word as i32);
        }
        Wide::load(simd, &lanes)
    }
}

/// What to make of a draw x, uniform in [−1, 1).
#[derive(Clone, Copy, Debug)]
pub enum Distribution {
    /// middle + radius · x.
    Uniform { middle: f64, radius: f64 },
    /// +1 or −1.
    Sign,
    /// sin 2π (turns + x / 2).
    Sine { turns: f64 },
    /// The value already there plus step · x, reflected at ± 1.
    Walk { step: f64 },
    /// Standard normal, by Box and Muller's method; the other keys give the angle.
    Normal(Keys),
}

/// Draws a value for each node and trial.
pub fn fill(cpu: Cpu, keys: &Keys, shape: Distribution, salts: &[u32], block: &mut [Lanes]) {
    cpu.each_tile(block, |first, rows| {
        vectorized!(cpu, simd => {
            for (row, &salt) in rows.iter_mut().zip(&salts[first..]) {
                let x = keys.words(simd, salt) * WORD_SCALE;
                shaped(simd, &shape, x, salt, row).store(row);
            }
        });
    });
}

#[inline(always)]
fn shaped<S: Simd>(simd: S, shape: &Distribution, x: Wide<S>, salt: u32, old: &Lanes) -> Wide<S> {
    let zero = Wide::splat(simd, 0.0);
    let one = Wide::splat(simd, 1.0);
    match *shape {
        Distribution::Uniform { middle, radius } => x * radius + middle,
        Distribution::Sign => zero.at_most(x).select(one, zero - one),
        Distribution::Sine { turns } => sine(simd, x * 0.5 + turns),
        Distribution::Walk { step } => reflect(simd, Wide::load(simd, old) + x * step),
        Distribution::Normal(ref angles) => normal(x, angles.words(simd, salt) * WORD_SCALE),
    }
}

/// As [`crate::base::random::normal`].
#[inline(always)]
pub fn normal<S: Simd>(radius_draw: Wide<S>, angle_draw: Wide<S>) -> Wide<S> {
    let simd = radius_draw.simd();
    let share = (Wide::splat(simd, 1.0) - radius_draw) * 0.5;
    (logarithm(simd, share) * -2.0).sqrt() * sine(simd, angle_draw * 0.5)
}

/// Folds [−3, 3] into [−1, 1].
#[inline(always)]
fn reflect<S: Simd>(simd: S, x: Wide<S>) -> Wide<S> {
    let top = Wide::splat(simd, 1.0);
    let bottom = Wide::splat(simd, -1.0);
    x.at_most(top).select(x, top * 2.0 - x).max(bottom * 2.0 - x)
}

/// sin 2π x, by the Taylor series on a quarter turn either side of 0.
#[inline(always)]
fn sine<S: Simd>(simd: S, turns: Wide<S>) -> Wide<S> {
    let angle = reflect(simd, (turns - turns.round()) * 4.0) * (TAU / 4.0);
    let square = angle * angle;
    let mut series = Wide::splat(simd, 1.0);
    for k in (1..=10).rev() {
        series = series * (square * (-1.0 / f64::from(2 * k * (2 * k + 1)))) + 1.0;
    }
    angle * series
}

/// ln x for a normal x > 0: x = 2ᵉ m with m near 1, and ln m = 2 artanh((m − 1) / (m + 1)).
#[inline(always)]
fn logarithm<S: Simd>(simd: S, x: Wide<S>) -> Wide<S> {
    let (e0, m0) = split_exponent(x.0);
    let (e1, m1) = split_exponent(x.1);
    let ratio = (Wide(m0, m1) - 1.0) / (Wide(m0, m1) + 1.0);
    let square = ratio * ratio;
    let mut series = Wide::splat(simd, 0.0);
    for k in (0..10).rev() {
        series = series * square + 2.0 / f64::from(2 * k + 1);
    }
    Wide(e0, e1).mul_add(LN_2, ratio * series)
}

/// e and m of x = 2ᵉ m, with m in [√½, √2).
#[inline(always)]
fn split_exponent<S: Simd>(x: f64x8<S>) -> (f64x8<S>, f64x8<S>) {
    const TWO_52: f64 = (1u64 << 52) as f64;
    let low = FRAC_1_SQRT_2.to_bits();
    let bits: u64x8<S> = x.to_bits() + (1f64.to_bits() - low);
    let exponent = f64x8::from_bits((bits >> 52) | TWO_52.to_bits()) - (TWO_52 + 1023.0);
    (exponent, f64x8::from_bits((bits & ((1 << 52) - 1)) + low))
}
