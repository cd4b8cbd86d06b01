//! A round in which messages are lost.

use fearless_simd::Simd;

use super::draws::Keys;
use super::edges::{Edge, Edges};
use super::wide::Wide;
use super::{Cpu, Drive, Lanes, vectorized};
use crate::base::random::WORD_SCALE;

/// What a node uses in place of a lost message.
pub enum Substitute<'a> {
    /// The last value received on each edge, which the round keeps up to date.
    Held(&'a mut [Lanes]),
    /// A value for each sender.
    Fixed(&'a [Lanes]),
    Zero,
}

pub struct LossyRound<'a> {
    pub edges: &'a Edges,
    pub drive: Drive<'a>,
    pub keys: Keys,
    pub loss: f64,
    /// If this is above 0, `next` must hold the outputs of the round before.
    pub momentum: f64,
}

impl LossyRound<'_> {
    pub fn run(&self, cpu: Cpu, mut substitute: Substitute, state: &[Lanes], next: &mut [Lanes]) {
        vectorized!(cpu, simd => {
            self.edges.each_row(simd, self.drive, #[inline(always)] |i, first, edges, own| {
                let mut new = self.receive(simd, (first, edges), &mut substitute, state, own);
                if self.edges.keep != 0.0 {
                    new = Wide::load(simd, &state[i]).mul_add(self.edges.keep, new);
                }
                new.replace(self.momentum, &mut next[i]);
            })
        });
    }

    /// Adds to `sum` what a node uses on its edges, which begin at `first`.
    #[inline(always)]
    fn receive<S: Simd>(
        &self,
        simd: S,
        (first, edges): (usize, &[Edge]),
        substitute: &mut Substitute,
        state: &[Lanes],
        mut sum: Wide<S>,
    ) -> Wide<S> {
        let keys = self.keys;
        let threshold = Wide::splat(simd, (2.0 * self.loss - 1.0) / WORD_SCALE);
        if let Substitute::Held(held) = substitute {
            for (edge, held) in edges.iter().zip(&mut held[first..]) {
                let arrives = threshold.at_most(keys.words(simd, edge.salt));
                let used = arrives
                    .select(Wide::load(simd, &state[edge.sender as usize]), Wide::load(simd, held));
                // Adding 0 keeps the compiler from making this a masked store, which is slow on AMD.
                (used + 0.0).store(held);
                sum = used.mul_add(edge.weight, sum);
            }
            return sum;
        }
        for edge in edges {
            let sender = edge.sender as usize;
            let arrives = threshold.at_most(keys.words(simd, edge.salt));
            let fixed = if let Substitute::Fixed(values) = substitute {
                &values[sender]
            } else {
                &Lanes::ZERO
            };
            sum = arrives
                .select(Wide::load(simd, &state[sender]), Wide::load(simd, fixed))
                .mul_add(edge.weight, sum);
        }
        sum
    }
}
