//! Two vectors as one, so that a loop pays for its indices and branches once for both.

use std::ops::{Add, Mul, Sub};

use super::vector::Vector;
use crate::node::{Guard, Value};

#[derive(Clone, Copy)]
pub struct Pair<V>(pub V, pub V);

impl<V: Copy> Pair<V> {
    #[inline(always)]
    pub fn twice(vector: V) -> Self {
        Self(vector, vector)
    }
}

/// Methods whose arguments are all pairs, and that work on each half by itself.
macro_rules! half_by_half {
    ($(fn $method:ident($($argument:ident),*);)*) => {$(
        #[inline(always)]
        fn $method(self, $($argument: Self),*) -> Self {
            Self(self.0.$method($($argument.0),*), self.1.$method($($argument.1),*))
        }
    )*};
}

impl<V: Value> Add for Pair<V> {
    type Output = Self;
    half_by_half! { fn add(other); }
}

impl<V: Value> Sub for Pair<V> {
    type Output = Self;
    half_by_half! { fn sub(other); }
}

impl<V: Value> Mul<f64> for Pair<V> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self(self.0 * factor, self.1 * factor)
    }
}

impl<V: Value> Value for Pair<V> {
    #[inline(always)]
    fn guarded(self, Guard { zero, limit }: Guard<Self>) -> Self {
        Self(
            self.0.guarded(Guard { zero: zero.0, limit: limit.0 }),
            self.1.guarded(Guard { zero: zero.1, limit: limit.1 }),
        )
    }

    half_by_half! {
        fn lower(other);
        fn higher(other);
    }
}

impl<V: Vector> Vector for Pair<V> {
    half_by_half! {
        fn capped(most);
        fn rounded();
        fn times(other);
        fn over(other);
        fn if_less(other, yes, no);
        fn if_at_most(other, yes, no);
        fn if_equal(other, yes, no);
        fn size();
        fn root();
        fn floored();
    }

    #[inline(always)]
    fn all(self, value: f64) -> Self {
        Self::twice(self.0.all(value))
    }

    #[inline(always)]
    fn choose(self, threshold: f64, below: Self, otherwise: Self) -> Self {
        Self(
            self.0.choose(threshold, below.0, otherwise.0),
            self.1.choose(threshold, below.1, otherwise.1),
        )
    }

    #[inline(always)]
    fn has_nan(self) -> bool {
        self.0.has_nan() || self.1.has_nan()
    }

    #[inline(always)]
    fn has_below(self, threshold: f64) -> bool {
        self.0.has_below(threshold) || self.1.has_below(threshold)
    }

    #[inline(always)]
    fn lane_by_lane(self, other: Self, apply: impl Fn(f64, f64) -> f64) -> Self {
        Self(self.0.lane_by_lane(other.0, &apply), self.1.lane_by_lane(other.1, &apply))
    }
}
