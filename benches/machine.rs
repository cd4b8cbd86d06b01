//! Measures this machine's limits on all cores, for `scripts/benchmark.py` to hold the kernels
//! against. Prints multiply-adds a second, then bytes of memory traffic a second.

use std::hint::black_box;
use std::time::Instant;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

/// The best of several tries.
fn rate(amount: usize, mut work: impl FnMut()) -> f64 {
    let mut timed = || {
        let began = Instant::now();
        work();
        amount as f64 / began.elapsed().as_secs_f64()
    };
    (0..7).map(|_| timed()).fold(0.0, f64::max)
}

/// Independent chains, enough of them to hide the latency, all in registers.
#[inline(always)]
fn multiply_adds<S: Simd>(simd: S, count: usize) {
    const CHAINS: usize = 12;
    let half = S::f64s::splat(simd, black_box(0.5));
    let mut chains = black_box([half; CHAINS]);
    for _ in 0..count / (CHAINS * S::f64s::LEN) {
        for chain in &mut chains {
            *chain = chain.mul_add(half, half);
        }
    }
    black_box(chains);
}

fn main() {
    const COUNT: usize = 4_000_000_000;
    let spin =
        || drop(rayon::broadcast(|_| dispatch!(Level::new(), simd => multiply_adds(simd, COUNT))));
    println!("{:e}", rate(COUNT * rayon::current_num_threads(), spin));

    // As in a round, each value is read, and its target fetched and written back.
    const VALUES: usize = 32 << 20;
    let (source, mut target) = (vec![1.0_f64; VALUES], vec![2.0_f64; VALUES]);
    let stream = || {
        let parts = target.par_chunks_mut(1 << 16).zip(source.par_chunks(1 << 16));
        parts
            .for_each(|(to, from)| to.iter_mut().zip(from).for_each(|(to, from)| *to = 0.5 * from));
        black_box(&target);
    };
    println!("{:e}", rate(3 * 8 * VALUES, stream));
}
