//! One node's update: what a sensor would run. Start reading here.
//!
//! The nodes solve W u = v together. Node i has an input Iᵢ, which stays near vᵢ, and an output Oᵢ,
//! which should come near uᵢ. Again and again, from any state at all, it sends its output to its
//! neighbours, and computes a new one from the outputs Oⱼ that it has heard:
//!
//! ```text
//! Oᵢ ← Aᵢ Iᵢ + Σⱼ Bᵢⱼ Oⱼ      with Aᵢ = ω / Wᵢᵢ,  Bᵢⱼ = −Aᵢ Wᵢⱼ,  Bᵢᵢ = 1 − ω
//! ```
//!
//! The relaxation ω is 1 in the paper (Hoch, Bickson and Dolev, arXiv:0811.3176). With momentum β,
//! which is 0 there, the new output is 1 + β times that, less β times the output before the last.
//!
//! This file needs only `core`, so it can be copied into firmware. A sensor runs it on `f64`. The
//! simulator runs it on vectors, which hold many simulations side by side.

use core::ops::{Add, Mul, Sub};

/// A number, or a vector of numbers that never mix.
pub trait Value: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self> {
    /// What the guard makes of this value. The `f64` implementation defines it.
    fn guarded(self, guard: Guard<Self>) -> Self;
    /// Neither value is NaN.
    fn lower(self, other: Self) -> Self;
    fn higher(self, other: Self) -> Self;
}

/// A range that holds every solution. Floating point is not self-stabilizing without it: a NaN
/// would circulate for ever.
#[derive(Clone, Copy, Debug)]
pub struct Guard<V> {
    /// The middle of the range. It is 0 on a sensor. The simulator holds each value as its distance
    /// from the solution u, so there it is −u.
    pub zero: V,
    /// Half the width of the range.
    pub limit: V,
}

impl Value for f64 {
    #[inline]
    fn guarded(self, guard: Guard<f64>) -> f64 {
        let value = self - guard.zero;
        if value.abs() <= guard.limit {
            self
        } else if value.is_finite() {
            guard.limit.copysign(value) + guard.zero
        } else {
            guard.zero
        }
    }

    #[inline]
    fn lower(self, other: f64) -> f64 {
        if self < other { self } else { other }
    }

    #[inline]
    fn higher(self, other: f64) -> f64 {
        if self > other { self } else { other }
    }
}

/// What a node remembers. Any values will do at the start.
#[derive(Clone, Copy, Debug)]
pub struct Memory<V> {
    pub output: V,
    /// The output before that. Only momentum uses it.
    pub previous: V,
}

impl<V: Copy> Memory<V> {
    /// Ends an update. Until then the memory is untouched, so an update can be given up halfway.
    #[inline(always)]
    pub fn store(&mut self, output: V) {
        self.previous = self.output;
        self.output = output;
    }
}

/// The constants of one node.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    input_weight: f64,
    own_weight: f64,
    momentum: f64,
}

impl Node {
    /// `input_weight` is Aᵢ, `own_weight` is Bᵢᵢ and `momentum` is β.
    pub fn new(input_weight: f64, own_weight: f64, momentum: f64) -> Self {
        Self {
            input_weight: (1.0 + momentum) * input_weight,
            own_weight: (1.0 + momentum) * own_weight,
            momentum,
        }
    }

    /// The weight to give [`Node::finish`] for a neighbour whose entry in B is `entry`.
    pub fn neighbour_weight(&self, entry: f64) -> f64 {
        (1.0 + self.momentum) * entry
    }

    /// All that a sum begins with, if there is neither relaxation nor momentum.
    #[inline(always)]
    pub(crate) fn input_term<V: Value>(&self, input: V) -> V {
        input * self.input_weight
    }

    /// The first half of an update: starts a sum from the input and the node's own memory.
    ///
    /// A remembered value whose weight is 0 plays no part, even if it is NaN.
    #[inline(always)]
    pub fn begin<V: Value>(&self, input: V, memory: &Memory<V>) -> V {
        let mut sum = self.input_term(input);
        if self.own_weight != 0.0 {
            sum = sum + memory.output * self.own_weight;
        }
        if self.momentum != 0.0 {
            sum = sum - memory.previous * self.momentum;
        }
        sum
    }

    /// The second half: adds what was `heard` from each neighbour, as a weight and a value, and
    /// returns the new output. An asynchronous node takes other steps between the two halves.
    #[inline(always)]
    pub fn finish<V: Value>(
        &self,
        mut sum: V,
        heard: impl Iterator<Item = (f64, V)>,
        guard: Option<Guard<V>>,
    ) -> V {
        for (weight, value) in heard {
            sum = sum + value * weight;
        }
        match guard {
            Some(guard) => sum.guarded(guard),
            None => sum,
        }
    }
}

/// How many values a node with so many `neighbours` clips at each end, if it is asked to clip `trim`.
/// One value at least must be left as it is.
pub fn trim_for(trim: usize, neighbours: usize) -> usize {
    trim.min(neighbours.saturating_sub(1) / 2)
}

/// The range that a node clips what it has `heard` to, so that f liars cannot pull it beyond what
/// honest neighbours say: from the (f + 1)th lowest value to the (f + 1)th highest.
///
/// `ranks` is scratch space for f + 1 values, and `infinity` is +∞. A NaN must be passed as +∞.
#[inline(always)]
pub fn trimmed_range<V: Value>(
    heard: impl Iterator<Item = V> + Clone,
    ranks: &mut [V],
    infinity: V,
) -> [V; 2] {
    ranks.fill(infinity);
    for mut value in heard.clone() {
        for rank in ranks.iter_mut() {
            (*rank, value) = (value.lower(*rank), value.higher(*rank));
        }
    }
    let low = ranks[ranks.len() - 1];
    ranks.fill(infinity * -1.0);
    for mut value in heard {
        for rank in ranks.iter_mut() {
            (*rank, value) = (value.higher(*rank), value.lower(*rank));
        }
    }
    [low, ranks[ranks.len() - 1]]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_update_is_the_weighted_sum() {
        // 1.5 · (0.5 · 4 + 0.25 · 8 + 0.125 · 16 − 0.125 · 8) − 0.5 · 2
        let node = Node::new(0.5, 0.25, 0.5);
        let mut memory = Memory { output: 8.0, previous: 2.0 };
        let heard = [(node.neighbour_weight(0.125), 16.0), (node.neighbour_weight(-0.125), 8.0)];
        let sum = node.begin(4.0, &memory);
        memory.store(node.finish(sum, heard.into_iter(), None));
        assert_eq!([memory.output, memory.previous], [6.5, 8.0]);
    }

    #[test]
    fn memory_without_weight_plays_no_part() {
        let memory = Memory { output: f64::NAN, previous: f64::INFINITY };
        assert_eq!(Node::new(0.5, 0.0, 0.0).begin(4.0, &memory), 2.0);
    }

    #[test]
    fn trimming_leaves_the_middle() {
        let heard = [3.0, f64::INFINITY, -7.0, 5.0, 4.0].into_iter();
        assert_eq!(trimmed_range(heard.clone(), &mut [0.0; 2], f64::INFINITY), [3.0, 5.0]);
        assert_eq!(trimmed_range(heard, &mut [0.0; 3], f64::INFINITY), [4.0, 4.0]);
        assert_eq!([0, 2, 3, 5, 99].map(|neighbours| trim_for(3, neighbours)), [0, 0, 1, 2, 3]);
    }

    #[test]
    fn the_guard_clamps_and_forgets() {
        let guard = Guard { zero: -1.0, limit: 3.0 };
        let values = [0.5, 2.0, 7.0, -9.0, f64::NAN, f64::INFINITY];
        assert_eq!(values.map(|value| value.guarded(guard)), [0.5, 2.0, 2.0, -4.0, -1.0, -1.0]);
    }
}
