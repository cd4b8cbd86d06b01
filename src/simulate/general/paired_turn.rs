//! One synchronous round of two states, which are the same trials at two δ.
//!
//! They share every index, weight and random draw. A lean turn is only a few vector instructions for each
//! node, so those are much of its cost.

use fearless_simd::Simd;

use super::pair::Pair;
use super::round_turn::{BlockTurn, LeanTurn, call_apart};
use super::vector::Turn;
use crate::node::Guard;
use crate::numerics::kernel::{LANES, Lanes, Wide};

impl<S: Simd, const GUARD: bool> BlockTurn for Pair<LeanTurn<'_, S, GUARD>> {
    #[inline(always)]
    fn of_trials(&self, values: &Lanes) -> Self::Vector {
        Pair::twice(self.0.of_trials(values))
    }
}

impl<S: Simd, const GUARD: bool> Turn for Pair<LeanTurn<'_, S, GUARD>> {
    type Vector = Pair<Wide<S>>;
    const LANES: usize = 2 * LANES;
    const HAS_EXTRAS: bool = false;
    const IS_FORMULA: bool = false;

    #[inline(always)]
    fn get(&self, slot: usize) -> Self::Vector {
        Pair(self.0.get(slot), self.1.get(slot))
    }

    #[inline(always)]
    fn set(&mut self, slot: usize, value: Self::Vector) {
        self.0.set(slot, value.0);
        self.1.set(slot, value.1);
    }

    #[inline(always)]
    fn lane(&self, slot: usize, lane: usize) -> f64 {
        let half = if lane < LANES { &self.0 } else { &self.1 };
        half.lane(slot, lane % LANES)
    }

    #[inline(always)]
    fn set_lane(&mut self, slot: usize, lane: usize, value: f64) {
        let half = if lane < LANES { &mut self.0 } else { &mut self.1 };
        half.set_lane(slot, lane % LANES, value);
    }

    #[inline(always)]
    fn vector_of(&self, mut lane: impl FnMut(usize) -> f64) -> Self::Vector {
        Pair(self.0.vector_of(&mut lane), self.1.vector_of(|index| lane(LANES + index)))
    }

    #[inline(always)]
    fn splat(&self, value: f64) -> Self::Vector {
        Pair::twice(self.0.splat(value))
    }

    #[inline(always)]
    fn apart(&mut self, work: impl FnOnce(&mut Self)) {
        call_apart(
            self.0.simd,
            #[inline(always)]
            move || {
                let mut own = Pair(self.0.lend(), self.1.lend());
                // With the lengths known to be alike, one check of an index serves both.
                assert!(own.0.slots.len() == own.1.slots.len());
                work(&mut own);
                self.0.slots = own.0.slots;
                self.1.slots = own.1.slots;
            },
        );
    }

    #[inline(always)]
    fn head(&self, node: usize) -> usize {
        self.0.head(node)
    }

    #[inline(always)]
    fn delta(&self) -> Self::Vector {
        Pair(self.0.delta(), self.1.delta())
    }

    #[inline(always)]
    fn round(&self) -> u64 {
        self.0.round()
    }

    #[inline(always)]
    fn zero(&self, node: usize) -> Self::Vector {
        Pair::twice(self.0.zero(node))
    }

    #[inline(always)]
    fn guard(&self, node: usize) -> Option<Guard<Self::Vector>> {
        let limit = Pair(self.0.guard(node)?.limit, self.1.guard(node)?.limit);
        Some(Guard { zero: self.zero(node), limit })
    }

    #[inline(always)]
    fn draw(&self, stream: usize, salt: u32) -> Self::Vector {
        Pair::twice(self.0.draw(stream, salt))
    }

    #[inline(always)]
    fn draw_of_round(&self, stream: usize, salt: u32) -> Self::Vector {
        Pair::twice(self.0.draw_of_round(stream, salt))
    }

    #[inline(always)]
    fn draw_normal(&self, stream: usize, salts: [u32; 2]) -> Self::Vector {
        Pair::twice(self.0.draw_normal(stream, salts))
    }
}
