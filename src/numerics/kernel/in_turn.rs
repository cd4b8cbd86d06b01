//! A round in which the nodes run their loops in turn. That is the same in every trial, so trials fill the lanes.
//!
//! A node writes one value to all its registers. So after a round they need not be held edge by edge: they
//! are its output if it computes first, and its output of the round before if it writes first.

use fearless_simd::Simd;

use super::edges::{Edge, Edges};
use super::wide::Wide;
use super::{Cpu, Drive, Lanes, vectorized};

pub struct RoundInTurn<'a> {
    pub edges: &'a Edges,
    pub drive: Drive<'a>,
    /// Each edge's register, if they are as a start or a fault left them; otherwise empty.
    pub registers: &'a [Lanes],
}

impl RoundInTurn<'_> {
    pub fn computing_first(&self, cpu: Cpu, outputs: &mut [Lanes]) {
        vectorized!(cpu, simd => self.run::<_, false>(simd, outputs, &mut []));
    }

    pub fn writing_first(&self, cpu: Cpu, outputs: &mut [Lanes], written: &mut [Lanes]) {
        vectorized!(cpu, simd => self.run::<_, true>(simd, written, outputs));
        for &node in &self.edges.unheard {
            written[node] = Lanes::ZERO;
        }
    }

    /// `written` is what the registers hold. If nodes write `FIRST`, their newer outputs are in `unwritten`.
    #[inline(always)]
    fn run<S: Simd, const FIRST: bool>(
        &self,
        simd: S,
        written: &mut [Lanes],
        unwritten: &mut [Lanes],
    ) {
        let keep = self.edges.keep;
        let registers = self.registers;
        let is_usual = keep == 0.0 && registers.is_empty();
        self.edges.each_row(
            simd,
            self.drive,
            #[inline(always)]
            |i, first, edges, own| {
                let output = Wide::load(simd, if FIRST { &unwritten[i] } else { &written[i] });
                let new = if is_usual {
                    read(simd, edges, written, own)
                } else {
                    let own = if keep == 0.0 { own } else { output.mul_add(keep, own) };
                    if registers.is_empty() {
                        read(simd, edges, written, own)
                    } else {
                        read_registers(simd, (i, edges), [written, &registers[first..]], own)
                    }
                };
                if FIRST {
                    output.store(&mut written[i]);
                }
                new.store(if FIRST { &mut unwritten[i] } else { &mut written[i] });
            },
        );
    }
}

/// Adds to `sum` what a node reads on its `edges`.
#[inline(always)]
fn read<S: Simd>(simd: S, edges: &[Edge], written: &[Lanes], mut sum: Wide<S>) -> Wide<S> {
    // As in a ring, where the loop would cost most.
    if let [a, b] = edges {
        sum = Wide::load(simd, &written[b.sender as usize]).mul_add(b.weight, sum);
        return Wide::load(simd, &written[a.sender as usize]).mul_add(a.weight, sum);
    }
    // Two sums, so that a term need not wait for the one before.
    let (pairs, last) = edges.as_chunks::<2>();
    let mut other = Wide::splat(simd, 0.0);
    for [a, b] in pairs {
        other = Wide::load(simd, &written[a.sender as usize]).mul_add(a.weight, other);
        sum = Wide::load(simd, &written[b.sender as usize]).mul_add(b.weight, sum);
    }
    if let [a] = last {
        other = Wide::load(simd, &written[a.sender as usize]).mul_add(a.weight, other);
    }
    sum + other
}

/// The same for node `i`, while the later nodes have yet to write their registers.
#[inline(always)]
fn read_registers<S: Simd>(
    simd: S,
    (i, edges): (usize, &[Edge]),
    [written, registers]: [&[Lanes]; 2],
    mut sum: Wide<S>,
) -> Wide<S> {
    for (edge, register) in edges.iter().zip(registers) {
        let value =
            if (edge.sender as usize) < i { &written[edge.sender as usize] } else { register };
        sum = Wide::load(simd, value).mul_add(edge.weight, sum);
    }
    sum
}
