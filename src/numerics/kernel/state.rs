//! Access to the outputs that a round reads and writes. The crate's `unsafe` is here and in `allocator.rs`.
#![allow(unsafe_code)]

use fearless_simd::Simd;

use super::Lanes;
use super::wide::Wide;

/// Asks the processor to bring `value` into its cache, and does not wait for that.
#[inline(always)]
pub fn prefetch<T>(value: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this instruction, and with any address it is only a hint.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(value.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}

/// The nodes that a tile reads, in the order that it reads them.
pub struct Terms {
    nodes: Vec<u32>,
    /// One more than the largest.
    reach: usize,
}

impl Terms {
    pub fn new(mut nodes: Vec<u32>) -> Self {
        nodes.shrink_to_fit();
        Self { reach: nodes.iter().max().map_or(0, |&last| last as usize + 1), nodes }
    }
}

#[derive(Clone, Copy)]
pub struct State<'a, S> {
    pub simd: S,
    pub nodes: &'a [Lanes],
}

impl<'a, S: Simd> State<'a, S> {
    #[inline(always)]
    pub fn get(self, node: usize) -> Wide<S> {
        Wide::load(self.simd, &self.nodes[node])
    }

    #[inline(always)]
    pub fn zero(self) -> Wide<S> {
        Wide::splat(self.simd, 0.0)
    }

    #[inline(always)]
    pub fn read(self, terms: &'a Terms) -> StateReader<'a, S> {
        assert!(terms.reach <= self.nodes.len());
        StateReader { state: self, unread: &terms.nodes }
    }
}

/// Loads a tile's terms with one bounds check for the tile, not one for each term.
pub struct StateReader<'a, S> {
    state: State<'a, S>,
    unread: &'a [u32],
}

impl<'a, S: Simd> StateReader<'a, S> {
    /// The next `count` groups of `N` terms.
    #[inline(always)]
    pub fn groups<const N: usize>(
        &mut self,
        count: u32,
    ) -> impl Iterator<Item = [&'a Lanes; N]> + use<'a, S, N> {
        let (taken, rest) = self.unread.split_at(N * count as usize);
        self.unread = rest;
        let nodes = self.state.nodes;
        // SAFETY: every term is below `Terms::reach`, which `State::read` held against `nodes`.
        let node = move |term: u32| unsafe { nodes.get_unchecked(term as usize) };
        taken.as_chunks::<N>().0.iter().map(move |group| std::array::from_fn(|k| node(group[k])))
    }
}

/// Starts fetching a node that a later row will need. In a large network, rows reach into memory
/// too irregularly for the processor to foresee.
#[inline(always)]
pub fn prefetch_ahead(block: &[Lanes], node: usize) {
    for line in [0, 64] {
        prefetch(block.as_ptr().wrapping_add(node).cast::<u8>().wrapping_add(line));
    }
}

/// Rows that are written straight to memory. An ordinary store would first read each into the cache.
pub struct StreamedRows<'a>(&'a mut [Lanes]);

impl<'a> StreamedRows<'a> {
    pub fn new(rows: &'a mut [Lanes]) -> Self {
        Self(rows)
    }

    #[inline(always)]
    pub fn store(&mut self, row: usize, values: Lanes) {
        #[cfg(target_arch = "x86_64")]
        for (to, from) in self.0[row].chunks_exact_mut(2).zip(values.chunks_exact(2)) {
            use std::arch::x86_64::{_mm_loadu_pd, _mm_stream_pd};
            // SAFETY: SSE2 is part of x86-64. Both slices hold two numbers, and `Lanes` is aligned to 64 bytes.
            // Nothing reads the rows while they are borrowed here, and `drop` fences.
            unsafe { _mm_stream_pd(to.as_mut_ptr(), _mm_loadu_pd(from.as_ptr())) };
        }
        #[cfg(not(target_arch = "x86_64"))]
        {
            self.0[row] = values;
        }
    }
}

impl Drop for StreamedRows<'_> {
    fn drop(&mut self) {
        // SAFETY: SSE is part of x86-64.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            std::arch::x86_64::_mm_sfence();
        }
    }
}
