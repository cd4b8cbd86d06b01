//! A round in which messages are lost.

use fearless_simd::{Simd, dispatch};

use super::draws::Keys;
use super::wide::Wide;
use super::{Cpu, Lanes};
use crate::network::System;
use crate::random::{WORD_SCALE, edge_salt};

/// What a node uses in place of a lost message.
pub enum Substitute<'a> {
    /// The last value received on each edge, which the round keeps up to date.
    Held(&'a mut [Lanes]),
    /// A value for each sender.
    Fixed(&'a [Lanes]),
    Zero,
}

pub struct LossyRound<'a> {
    pub system: &'a System,
    pub salts: &'a [u32],
    pub keys: Keys,
    pub loss: f64,
    /// With any, `next` comes holding the outputs of the round before.
    pub momentum: f64,
    /// The input and its scale, unless it is zero.
    pub input: Option<(&'a [Lanes], f64)>,
}

impl LossyRound<'_> {
    pub fn run(&self, cpu: Cpu, mut substitute: Substitute, state: &[Lanes], next: &mut [Lanes]) {
        dispatch!(cpu.simd.level, simd => {
            for (node, out) in next.iter_mut().enumerate() {
                let new = self.node(simd, node, &mut substitute, state);
                if self.momentum > 0.0 { new.replace::<true>(simd, self.momentum, out) } else { new.store(out) }
            }
        });
    }

    #[inline(always)]
    fn node<S: Simd>(
        &self,
        simd: S,
        i: usize,
        substitute: &mut Substitute,
        state: &[Lanes],
    ) -> Wide<S> {
        let zero = Wide::splat(simd, 0.0);
        let threshold = Wide::splat(simd, (2.0 * self.loss - 1.0) / WORD_SCALE);
        let mut sum = match self.input {
            Some((input, scale)) => Wide::load(simd, &input[i]) * (self.system.gain(i) * scale),
            None => zero,
        };
        for (edge, (j, weight)) in self.system.links().span(i).zip(self.system.row(i)) {
            let arrives =
                threshold.at_most(self.keys.words(simd, edge_salt(self.salts[i], self.salts[j])));
            let sent = Wide::load(simd, &state[j]);
            let used = match substitute {
                Substitute::Held(held) => {
                    let used = arrives.select(sent, Wide::load(simd, &held[edge]));
                    used.store(&mut held[edge]);
                    used
                }
                Substitute::Fixed(values) => arrives.select(sent, Wide::load(simd, &values[j])),
                Substitute::Zero => arrives.select(sent, zero),
            };
            sum = used.mul_add(weight, sum);
        }
        if self.system.keep() != 0.0 {
            sum = Wide::load(simd, &state[i]).mul_add(self.system.keep(), sum);
        }
        sum
    }
}
