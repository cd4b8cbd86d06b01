//! The vectors that nodes and messages are computed on, and how a step reaches them.

use std::array::from_fn;
use std::ops::{Add, Index, IndexMut, Mul, Sub};

use fearless_simd::Simd;

use crate::node::{Guard, Value};
use crate::numerics::kernel::{Lanes, Wide};

/// What messages and formulas need beyond the arithmetic of a node.
pub trait Vector: Value {
    /// A vector like this one, with `value` in every lane.
    fn all(self, value: f64) -> Self;
    /// Lane by lane: `below` where `self` is below `threshold`, and `otherwise` elsewhere.
    fn choose(self, threshold: f64, below: Self, otherwise: Self) -> Self;
    /// No higher than `most`, which a NaN becomes too.
    fn capped(self, most: Self) -> Self;
    /// To the nearest whole number.
    fn rounded(self) -> Self;
    fn times(self, other: Self) -> Self;
    fn over(self, other: Self) -> Self;
    /// Lane by lane: `yes` where the comparison of `self` with `other` holds, and `no` elsewhere, as with a NaN.
    fn if_less(self, other: Self, yes: Self, no: Self) -> Self;
    fn if_at_most(self, other: Self, yes: Self, no: Self) -> Self;
    fn if_equal(self, other: Self, yes: Self, no: Self) -> Self;
    /// The absolute value.
    fn size(self) -> Self;
    fn root(self) -> Self;
    fn floored(self) -> Self;
    /// In any lane.
    fn has_nan(self) -> bool;
    fn has_below(self, threshold: f64) -> bool;
    /// For what has no vector instruction.
    fn lane_by_lane(self, other: Self, apply: impl Fn(f64, f64) -> f64) -> Self;
}

/// A vector as it is stored.
pub trait StoredVector: Copy {
    const ZERO: Self;
    fn lanes(&self) -> &[f64];
    fn lanes_mut(&mut self) -> &mut [f64];
}

/// The state and the random draws of one turn. Each schedule has its own.
///
/// Whatever is generic over this must be `#[inline(always)]`, closures too. See [`Wide`].
pub trait Turn {
    type Vector: Vector;
    /// Of each vector.
    const LANES: usize;
    /// False only with the shortcut `LeanTurns`. The code for rarer features is then
    /// compiled away, and with it the calls that keep a sum from staying in registers.
    const HAS_EXTRAS: bool;
    /// Otherwise a message is known to be one number, with no stamp.
    const IS_FORMULA: bool;
    fn get(&self, slot: usize) -> Self::Vector;
    fn set(&mut self, slot: usize, value: Self::Vector);
    fn lane(&self, slot: usize, lane: usize) -> f64;
    fn set_lane(&mut self, slot: usize, lane: usize, value: f64);
    fn vector_of(&self, lane: impl FnMut(usize) -> f64) -> Self::Vector;
    fn splat(&self, value: f64) -> Self::Vector;
    /// Runs one loop as a function of its own, so that it has all the registers.
    fn apart(&mut self, work: impl FnOnce(&mut Self));
    /// That of the ring of `node`'s outboxes.
    fn head(&self, node: usize) -> usize;
    /// Each lane's δ.
    fn delta(&self) -> Self::Vector;
    fn round(&self) -> u64;
    /// The error that `node`'s output has when it is 0.
    fn zero(&self, node: usize) -> Self::Vector;
    fn guard(&self, node: usize) -> Option<Guard<Self::Vector>>;
    /// Uniform in [−1, 1), from the stream in this place of [`super::messages::PURPOSES`].
    fn draw(&self, stream: usize, salt: u32) -> Self::Vector;
    /// The same, but the same for every step of a round.
    fn draw_of_round(&self, stream: usize, salt: u32) -> Self::Vector;
    /// Standard normal, from the draws of two salts.
    fn draw_normal(&self, stream: usize, salts: [u32; 2]) -> Self::Vector;
}

impl StoredVector for f64 {
    const ZERO: Self = 0.0;

    fn lanes(&self) -> &[f64] {
        std::slice::from_ref(self)
    }

    fn lanes_mut(&mut self) -> &mut [f64] {
        std::slice::from_mut(self)
    }
}

impl StoredVector for Lanes {
    const ZERO: Self = Self::ZERO;

    fn lanes(&self) -> &[f64] {
        &self.0
    }

    fn lanes_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}

impl<S: Simd> Value for Wide<S> {
    #[inline(always)]
    fn guarded(self, guard: Guard<Self>) -> Self {
        if (self - guard.zero).abs().at_most(guard.limit).all() {
            return self;
        }
        let lanes = guard_each(&self.to_lanes(), &guard.zero.to_lanes(), &guard.limit.to_lanes());
        Wide::load(self.simd(), &lanes)
    }

    #[inline(always)]
    fn lower(self, other: Self) -> Self {
        self.min(other)
    }

    #[inline(always)]
    fn higher(self, other: Self) -> Self {
        self.max(other)
    }
}

#[cold]
fn guard_each(values: &Lanes, zeros: &Lanes, limits: &Lanes) -> Lanes {
    Lanes::from_fn(|lane| values[lane].guarded(Guard { zero: zeros[lane], limit: limits[lane] }))
}

impl<S: Simd> Vector for Wide<S> {
    #[inline(always)]
    fn all(self, value: f64) -> Self {
        Wide::splat(self.simd(), value)
    }

    #[inline(always)]
    fn choose(self, threshold: f64, below: Self, otherwise: Self) -> Self {
        Wide::splat(self.simd(), threshold).at_most(self).select(otherwise, below)
    }

    #[inline(always)]
    fn capped(self, most: Self) -> Self {
        // There the minimum is its second operand if either is a NaN.
        if cfg!(target_arch = "x86_64") {
            self.min(most)
        } else {
            self.at_most(most).select(self, most)
        }
    }

    #[inline(always)]
    fn rounded(self) -> Self {
        self.round()
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self * other
    }

    #[inline(always)]
    fn over(self, other: Self) -> Self {
        self / other
    }

    #[inline(always)]
    fn if_less(self, other: Self, yes: Self, no: Self) -> Self {
        self.below(other).select(yes, no)
    }

    #[inline(always)]
    fn if_at_most(self, other: Self, yes: Self, no: Self) -> Self {
        self.at_most(other).select(yes, no)
    }

    #[inline(always)]
    fn if_equal(self, other: Self, yes: Self, no: Self) -> Self {
        self.equals(other).select(yes, no)
    }

    #[inline(always)]
    fn size(self) -> Self {
        self.abs()
    }

    #[inline(always)]
    fn root(self) -> Self {
        self.sqrt()
    }

    #[inline(always)]
    fn floored(self) -> Self {
        self.floor()
    }

    #[inline(always)]
    fn has_nan(self) -> bool {
        !self.equals(self).all()
    }

    #[inline(always)]
    fn has_below(self, threshold: f64) -> bool {
        !Wide::splat(self.simd(), threshold).at_most(self).all()
    }

    #[inline(always)]
    fn lane_by_lane(self, other: Self, apply: impl Fn(f64, f64) -> f64) -> Self {
        let mut lanes = self.to_lanes();
        for (lane, &other) in lanes.iter_mut().zip(other.to_lanes().iter()) {
            *lane = apply(*lane, other);
        }
        Wide::load(self.simd(), &lanes)
    }
}

/// `K` lanes of one asynchronous trial.
#[derive(Clone, Copy, Debug)]
pub struct Pack<const K: usize>(pub [f64; K]);

impl<const K: usize> StoredVector for Pack<K> {
    const ZERO: Self = Self([0.0; K]);

    fn lanes(&self) -> &[f64] {
        &self.0
    }

    fn lanes_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}

impl<const K: usize> Index<usize> for Pack<K> {
    type Output = f64;

    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.0[lane]
    }
}

impl<const K: usize> IndexMut<usize> for Pack<K> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self.0[lane]
    }
}

impl<const K: usize> Add for Pack<K> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(from_fn(|lane| self[lane] + other[lane]))
    }
}

impl<const K: usize> Sub for Pack<K> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(from_fn(|lane| self[lane] - other[lane]))
    }
}

impl<const K: usize> Mul<f64> for Pack<K> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self(from_fn(|lane| self[lane] * factor))
    }
}

impl<const K: usize> Value for Pack<K> {
    #[inline(always)]
    fn guarded(self, Guard { zero, limit }: Guard<Self>) -> Self {
        Self(from_fn(|lane| self[lane].guarded(Guard { zero: zero[lane], limit: limit[lane] })))
    }

    #[inline(always)]
    fn lower(self, other: Self) -> Self {
        Self(from_fn(|lane| self[lane].lower(other[lane])))
    }

    #[inline(always)]
    fn higher(self, other: Self) -> Self {
        Self(from_fn(|lane| self[lane].higher(other[lane])))
    }
}

impl<const K: usize> Vector for Pack<K> {
    #[inline(always)]
    fn all(self, value: f64) -> Self {
        Self([value; K])
    }

    #[inline(always)]
    fn choose(self, threshold: f64, below: Self, otherwise: Self) -> Self {
        Self(from_fn(|lane| {
            std::hint::select_unpredictable(self[lane] < threshold, below[lane], otherwise[lane])
        }))
    }

    #[inline(always)]
    fn capped(self, most: Self) -> Self {
        Self(from_fn(|lane| if self[lane] <= most[lane] { self[lane] } else { most[lane] }))
    }

    #[inline(always)]
    fn rounded(self) -> Self {
        Self(from_fn(|lane| self[lane].round_ties_even()))
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        Self(from_fn(|lane| self[lane] * other[lane]))
    }

    #[inline(always)]
    fn over(self, other: Self) -> Self {
        Self(from_fn(|lane| self[lane] / other[lane]))
    }

    #[inline(always)]
    fn if_less(self, other: Self, yes: Self, no: Self) -> Self {
        Self(from_fn(|lane| if self[lane] < other[lane] { yes[lane] } else { no[lane] }))
    }

    #[inline(always)]
    fn if_at_most(self, other: Self, yes: Self, no: Self) -> Self {
        Self(from_fn(|lane| if self[lane] <= other[lane] { yes[lane] } else { no[lane] }))
    }

    #[inline(always)]
    fn if_equal(self, other: Self, yes: Self, no: Self) -> Self {
        Self(from_fn(|lane| if self[lane] == other[lane] { yes[lane] } else { no[lane] }))
    }

    #[inline(always)]
    fn size(self) -> Self {
        Self(self.0.map(f64::abs))
    }

    #[inline(always)]
    fn root(self) -> Self {
        Self(self.0.map(f64::sqrt))
    }

    #[inline(always)]
    fn floored(self) -> Self {
        Self(self.0.map(f64::floor))
    }

    #[inline(always)]
    fn has_nan(self) -> bool {
        self.0.iter().any(|lane| lane.is_nan())
    }

    #[inline(always)]
    fn has_below(self, threshold: f64) -> bool {
        self.0.iter().any(|&lane| lane < threshold)
    }

    #[inline(always)]
    fn lane_by_lane(self, other: Self, apply: impl Fn(f64, f64) -> f64) -> Self {
        Self(from_fn(|lane| apply(self[lane], other[lane])))
    }
}
