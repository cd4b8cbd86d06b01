//! A round in which the nodes run their loops in turn. That is the same in every trial, so trials fill the lanes.
//!
//! A node writes one value to all its registers. So after a round they need not be held edge by edge: they
//! are its output if it computes first, and its output of the round before if it writes first.

use fearless_simd::{Simd, dispatch};

use super::edges::{Edge, Edges};
use super::wide::Wide;
use super::{Cpu, Drive, Lanes};

pub struct RoundInTurn<'a> {
    pub edges: &'a Edges,
    pub drive: Drive<'a>,
    /// Each edge's register, if they are as a start or a fault left them; otherwise empty.
    pub registers: &'a [Lanes],
}

impl RoundInTurn<'_> {
    pub fn computing_first(&self, cpu: Cpu, outputs: &mut [Lanes]) {
        dispatch!(cpu.simd.level, simd => {
            for (i, (row, first, edges)) in self.edges.rows().enumerate() {
                let own = self.kept(simd, &outputs[i], row.driven(simd, i, self.drive));
                self.read(simd, (i, first, edges), outputs, own).store(&mut outputs[i]);
            }
        });
    }

    pub fn writing_first(&self, cpu: Cpu, outputs: &mut [Lanes], written: &mut [Lanes]) {
        dispatch!(cpu.simd.level, simd => {
            for (i, ((row, first, edges), output)) in self.edges.rows().zip(outputs).enumerate() {
                let own = self.kept(simd, output, row.driven(simd, i, self.drive));
                let new = self.read(simd, (i, first, edges), written, own);
                Wide::load(simd, output).store(&mut written[i]);
                new.store(output);
            }
        });
        self.edges.unheard.iter().for_each(|&node| written[node] = Lanes::ZERO);
    }

    #[inline(always)]
    fn kept<S: Simd>(&self, simd: S, output: &Lanes, sum: Wide<S>) -> Wide<S> {
        if self.edges.keep == 0.0 {
            sum
        } else {
            Wide::load(simd, output).mul_add(self.edges.keep, sum)
        }
    }

    /// Adds to `sum` what node `i` reads on its edges, which begin at `first`.
    #[inline(always)]
    fn read<S: Simd>(
        &self,
        simd: S,
        (i, first, edges): (usize, usize, &[Edge]),
        written: &[Lanes],
        mut sum: Wide<S>,
    ) -> Wide<S> {
        if !self.registers.is_empty() {
            for (edge, register) in edges.iter().zip(&self.registers[first..]) {
                let value = if (edge.sender as usize) < i {
                    &written[edge.sender as usize]
                } else {
                    register
                };
                sum = Wide::load(simd, value).mul_add(edge.weight, sum);
            }
            return sum;
        }
        // Two sums, so that a term need not wait for the one before.
        let ((pairs, last), mut other) = (edges.as_chunks::<2>(), Wide::splat(simd, 0.0));
        for [a, b] in pairs {
            other = Wide::load(simd, &written[a.sender as usize]).mul_add(a.weight, other);
            sum = Wide::load(simd, &written[b.sender as usize]).mul_add(b.weight, sum);
        }
        if let [a] = last {
            other = Wide::load(simd, &written[a.sender as usize]).mul_add(a.weight, other);
        }
        sum + other
    }
}
