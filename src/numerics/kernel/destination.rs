//! Where a round puts a tile's new outputs, and what it fetches ahead on the way.

use fearless_simd::Simd;

use super::state::{StreamedRows, prefetch_ahead};
use super::wide::Wide;
use super::{Lanes, TILE};

pub trait Destination {
    fn put<S: Simd>(&mut self, row: usize, output: Wide<S>);
}

/// While on a row, this fetches what the next tile will read for its own row of that number.
#[derive(Clone, Copy)]
pub struct Lookahead<'a> {
    /// The outputs from the last that this tile reads.
    pub outputs: &'a [Lanes],
    /// The inputs from this tile's first, if they are not drawn on the way.
    pub inputs: Option<&'a [Lanes]>,
}

impl Lookahead<'_> {
    #[inline(always)]
    fn fetch(self, row: usize) {
        prefetch_ahead(self.outputs, row);
        if let Some(inputs) = self.inputs {
            prefetch_ahead(inputs, TILE + row);
        }
    }
}

/// For a state that stays in the core's own cache.
pub struct Cached<'a>(pub &'a mut [Lanes]);

impl Destination for Cached<'_> {
    #[inline(always)]
    fn put<S: Simd>(&mut self, row: usize, output: Wide<S>) {
        output.store(&mut self.0[row]);
    }
}

/// For a state that fits in no cache.
pub struct Streamed<'a> {
    pub rows: StreamedRows<'a>,
    pub lookahead: Lookahead<'a>,
}

impl Destination for Streamed<'_> {
    #[inline(always)]
    fn put<S: Simd>(&mut self, row: usize, output: Wide<S>) {
        self.lookahead.fetch(row);
        self.rows.store(row, output.to_lanes());
    }
}

/// For the sizes between, and for momentum, which needs the older outputs that are in the rows.
pub struct Replaced<'a> {
    pub rows: &'a mut [Lanes],
    pub lookahead: Option<Lookahead<'a>>,
    pub momentum: f64,
}

impl Destination for Replaced<'_> {
    #[inline(always)]
    fn put<S: Simd>(&mut self, row: usize, output: Wide<S>) {
        if let Some(lookahead) = self.lookahead {
            lookahead.fetch(row);
            prefetch_ahead(self.rows, TILE + row);
        }
        output.replace(self.momentum, &mut self.rows[row]);
    }
}
