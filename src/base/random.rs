//! Random draws addressed by (seed, trial, purpose, round, node).
//!
//! A draw is a hash of its address, so it does not depend on threads, shards, the order of the
//! nodes in memory or the other cells of a sweep. SplitMix64 turns all but the node into a 64-bit
//! [`Key`]; a multiply-xorshift-multiply of the key and the node's [`salt`] gives 32 bits.
//! `kernel::draws` does that last step for a block of trials. Stored results depend on these
//! streams, and a test pins them.
//!
//! `scripts/random_stream.py` writes the hashed draws with nodes, rounds or trials varying fastest, as
//! in `random_stream.py nodes | dieharder -g 200 -d 3`. On those three streams, Dieharder's tests 0–4,
//! 8–13, 15, 16 and 100–102 give 138 results passed, 3 weak and none failed.

use std::f64::consts::PI;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
pub const FINAL_MULTIPLIER: u32 = 0x846c_a68b;
/// Scales a signed 32-bit word to [−1, 1).
pub const WORD_SCALE: f64 = 1.0 / (1u64 << 31) as f64;

/// What a stream is for. The numbers are part of the streams.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    Center = 1,
    Start = 2,
    Register = 3,
    Input = 4,
    Phase = 5,
    Loss = 6,
    Victim = 7,
    Damage = 8,
    Schedule = 9,
    Straggler = 10,
    Topology = 11,
    Probe = 12,
    Crash = 13,
    Cut = 14,
    Weight = 15,
    Delay = 16,
    UnderWay = 17,
    Rounding = 18,
    Liar = 19,
    Lie = 20,
    Jump = 21,
    RuleMemory = 22,
    Channel = 23,
    Formula = 24,
}

#[inline(always)]
fn splitmix(state: u64, index: u64) -> u64 {
    let mut z = state.wrapping_add(index.wrapping_add(1).wrapping_mul(GOLDEN));
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// The draws of one trial for one purpose.
#[derive(Clone, Copy, Debug)]
pub struct Stream(u64);

impl Stream {
    pub fn new(seed: u64, trial: u64, purpose: Purpose) -> Self {
        Self(splitmix(splitmix(splitmix(seed, 0), purpose as u64), trial))
    }

    #[inline(always)]
    pub fn key(self, round: u64) -> Key {
        let bits = splitmix(self.0, round);
        Key { mask: bits as u32, multiplier: (bits >> 32) as u32 | 1 }
    }

    /// A generator for draws that are only ever taken in order: graphs and schedules.
    pub fn sequence(self) -> Sequence {
        Sequence(Xoshiro256PlusPlus::seed_from_u64(self.0))
    }
}

/// The draws of one round: one for each salt.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub mask: u32,
    pub multiplier: u32,
}

impl Key {
    /// Distinct salts give distinct words.
    #[inline(always)]
    pub fn word(self, salt: u32) -> u32 {
        let x = (salt ^ self.mask).wrapping_mul(self.multiplier);
        (x ^ (x >> 16)).wrapping_mul(FINAL_MULTIPLIER)
    }

    /// Uniform in [−1, 1).
    #[inline(always)]
    pub fn signed(self, salt: u32) -> f64 {
        f64::from(self.word(salt) as i32) * WORD_SCALE
    }

    /// Marks the `count` salts with the smallest words: a uniform sample, whatever their order.
    pub fn choose(self, salts: &[u32], count: usize) -> Vec<usize> {
        let mut indices: Vec<usize> = (0..salts.len()).collect();
        if count < indices.len() {
            indices.select_nth_unstable_by_key(count, |&index| self.word(salts[index]));
            indices.truncate(count);
        }
        indices
    }
}

/// A node's number, scrambled one-to-one so that neighbours share no bit pattern.
#[inline(always)]
pub fn salt(node: u32) -> u32 {
    let mut x = node.wrapping_add(GOLDEN as u32);
    x = (x ^ (x >> 16)).wrapping_mul(0x7feb_352d);
    x = (x ^ (x >> 15)).wrapping_mul(FINAL_MULTIPLIER);
    x ^ (x >> 16)
}

/// The salt of a directed edge, from those of its ends.
#[inline(always)]
pub fn edge_salt(reader: u32, writer: u32) -> u32 {
    salt(reader).wrapping_add(writer)
}

/// One of many further salts for the thing that has `own`.
#[inline(always)]
pub fn further_salt(own: u32, number: u32) -> u32 {
    salt(own ^ salt(number))
}

/// A draw in [−1, 1) falls below this with the given `chance`.
pub fn threshold(chance: f64) -> f64 {
    2.0 * chance - 1.0
}

/// Standard normal, from two draws in [−1, 1), by Box and Muller's method.
pub fn normal(radius_draw: f64, angle_draw: f64) -> f64 {
    (-2.0 * ((1.0 - radius_draw) / 2.0).ln()).sqrt() * (PI * angle_draw).sin()
}

/// The salt of what a node has of its own, beside its output: its previous output, and its input's weight.
pub fn own_salt(node: u32) -> u32 {
    edge_salt(node, node)
}

/// A chance, as the count of the values of [`Sequence::unit`] that are below it.
#[derive(Clone, Copy)]
pub struct Chance(u64);

impl Chance {
    pub fn of(chance: f64) -> Self {
        Self((chance * (1u64 << 53) as f64).ceil() as u64)
    }
}

/// xoshiro256++, with conversions of our own because `rand`'s may change between releases.
#[derive(Clone, Debug)]
pub struct Sequence(Xoshiro256PlusPlus);

impl Sequence {
    /// Uniform in [0, 1).
    #[inline(always)]
    pub fn unit(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Whether [`Self::unit`] would be below the `chance`.
    #[inline(always)]
    pub fn happens(&mut self, chance: Chance) -> bool {
        self.0.next_u64() >> 11 < chance.0
    }

    /// Uniform in `0..count`.
    #[inline(always)]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected words are from `scripts/random_stream.py pin`.
    #[test]
    fn the_stream_is_pinned() {
        let key = Stream::new(1, 2, Purpose::Input).key(7);
        assert_eq!(
            [0, 1, 2, 3].map(|node| key.word(salt(node))),
            [2536525086, 1792606998, 849059771, 4173054489]
        );
    }

    /// The first output of xoshiro256++ is rotl(s₀ + s₃, 23) + s₀, with SplitMix64 filling s.
    #[test]
    fn the_sequence_is_pinned() {
        let stream = Stream::new(1, 0, Purpose::Topology);
        let first = splitmix(stream.0, 0);
        let last = splitmix(stream.0, 3);
        let expected = first.wrapping_add(last).rotate_left(23).wrapping_add(first);
        assert_eq!(stream.sequence().unit(), (expected >> 11) as f64 / 2f64.powi(53));
    }

    #[test]
    fn draws_at_neighbouring_addresses_are_independent() {
        let cell = |[trial, round, node]: [u64; 3]| {
            Stream::new(1, trial, Purpose::Input).key(round).word(salt(node as u32)) >> 28
        };
        for [trials, rounds, nodes] in [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]] {
            let mut counts = [0.0_f64; 256];
            for index in 0..64 * 64 * 64 {
                let [trial, round, node] =
                    [index % 64, index / 64 % 64, index / 4096].map(|x| 2 * x);
                let pair = 16 * cell([trial, round, node])
                    + cell([trial + trials, round + rounds, node + nodes]);
                counts[pair as usize] += 1.0;
            }
            // χ² with 255 degrees of freedom has mean 255 and standard deviation 22.6.
            let chi_square: f64 =
                counts.iter().map(|count| (count - 1024.0).powi(2) / 1024.0).sum();
            assert!((chi_square - 255.0).abs() < 90.0, "{chi_square}");
        }
    }
}
