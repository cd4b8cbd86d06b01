//! A square sparse matrix in compressed rows.

use std::ops::Range;

use rayon::prelude::*;

/// Row, column and value.
pub type Entry = (u32, u32, f64);

/// Columns ascend within a row, never repeat, and are less than the number of rows.
#[derive(Clone, Debug, PartialEq)]
pub struct Csr {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Csr {
    /// Joins repeated entries with `combine`, in the order given, and leaves out zeros.
    pub fn from_entries(n: usize, entries: &[Entry], combine: impl Fn(f64, f64) -> f64) -> Self {
        let mut ends = vec![0; n + 1];
        for &(row, _, _) in entries {
            ends[row as usize + 1] += 1;
        }
        for row in 0..n {
            ends[row + 1] += ends[row];
        }
        let mut grouped = vec![(0, 0.0); entries.len()];
        for &(row, column, value) in entries {
            grouped[ends[row as usize]] = (column, value);
            ends[row as usize] += 1;
        }
        let mut matrix = Self::with_capacity(n, entries.len());
        let mut start = 0;
        for &end in &ends[..n] {
            matrix.push_combined(&mut grouped[start..end], &combine);
            start = end;
        }
        matrix
    }

    /// The same with no copy, for `entries` that come row by row.
    pub fn from_entries_by_row(
        n: usize,
        entries: impl ExactSizeIterator<Item = Entry>,
        combine: impl Fn(f64, f64) -> f64,
    ) -> Self {
        let mut matrix = Self::with_capacity(n, entries.len());
        let mut entries = entries.peekable();
        let mut row = Vec::new();
        for index in 0..n {
            row.clear();
            while let Some((_, column, value)) = entries.next_if(|entry| entry.0 as usize == index)
            {
                row.push((column, value));
            }
            matrix.push_combined(&mut row, &combine);
        }
        matrix
    }

    fn push_combined(&mut self, row: &mut [(u32, f64)], combine: &impl Fn(f64, f64) -> f64) {
        row.sort_by_key(|entry| entry.0);
        self.push_row(row.chunk_by(|a, b| a.0 == b.0).map(|run| {
            (run[0].0, run[1..].iter().fold(run[0].1, |sum, entry| combine(sum, entry.1)))
        }));
    }

    /// `fill` appends the entries of one row, in any order and without repeats.
    pub fn from_rows(
        n: usize,
        entries: usize,
        mut fill: impl FnMut(usize, &mut Vec<(u32, f64)>),
    ) -> Self {
        let mut matrix = Self::with_capacity(n, entries);
        let mut row = Vec::new();
        for index in 0..n {
            fill(index, &mut row);
            row.sort_unstable_by_key(|entry| entry.0);
            matrix.push_row(row.drain(..));
        }
        matrix
    }

    fn with_capacity(n: usize, entries: usize) -> Self {
        let mut starts = Vec::with_capacity(n + 1);
        starts.push(0);
        Self { starts, columns: Vec::with_capacity(entries), values: Vec::with_capacity(entries) }
    }

    fn push_row(&mut self, row: impl Iterator<Item = (u32, f64)>) {
        for (column, value) in row.filter(|entry| entry.1 != 0.0) {
            self.columns.push(column);
            self.values.push(value);
        }
        self.starts.push(self.columns.len());
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn entry_count(&self) -> usize {
        self.columns.len()
    }

    /// The places of a row's entries among all entries.
    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    #[inline]
    pub fn columns(&self, row: usize) -> &[u32] {
        &self.columns[self.span(row)]
    }

    #[inline]
    pub fn values(&self, row: usize) -> &[f64] {
        &self.values[self.span(row)]
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.columns(row).iter().zip(self.values(row)).map(|(&j, &value)| (j as usize, value))
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        (0..self.len()).flat_map(|i| self.row(i).map(move |(j, value)| (i, j, value)))
    }

    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.place_of(row, column).map_or(0.0, |place| self.values[place])
    }

    /// The place of an entry among all entries.
    pub fn place_of(&self, row: usize, column: usize) -> Option<usize> {
        Some(self.starts[row] + self.columns(row).binary_search(&(column as u32)).ok()?)
    }

    pub fn scale_rows(&mut self, factor: impl Fn(usize) -> f64) {
        for row in 0..self.len() {
            let span = self.span(row);
            let factor = factor(row);
            for value in self.values[span].iter_mut() {
                *value *= factor;
            }
        }
    }

    /// Removes the diagonal and returns it.
    pub fn take_diagonal(&mut self) -> Vec<f64> {
        let diagonal: Vec<f64> = (0..self.len()).into_par_iter().map(|i| self.get(i, i)).collect();
        if diagonal.iter().any(|&value| value != 0.0) {
            let mut rest = Self::with_capacity(self.len(), self.entry_count());
            for i in 0..self.len() {
                rest.push_row(self.row(i).filter(|&(j, _)| j != i).map(|(j, w)| (j as u32, w)));
            }
            *self = rest;
        }
        diagonal
    }

    /// With each entry replaced by `change(row, column, value)`.
    pub fn mapped(&self, change: impl Fn(usize, usize, f64) -> f64) -> Self {
        let mut matrix = Self::with_capacity(self.len(), self.entry_count());
        for i in 0..self.len() {
            matrix.push_row(self.row(i).map(|(j, value)| (j as u32, change(i, j, value))));
        }
        matrix
    }

    /// Whether (j, i) is an entry whenever (i, j) is.
    pub fn is_mutual(&self) -> bool {
        // Rows are sorted, so each row's entries are asked for in their own order.
        let mut matched = vec![0u32; self.len()];
        for (i, j, _) in self.entries() {
            if self.columns(j).get(matched[j] as usize) != Some(&(i as u32)) {
                return false;
            }
            matched[j] += 1;
        }
        true
    }

    pub fn transposed(&self) -> Self {
        let entries: Vec<Entry> = self.entries().map(|(i, j, w)| (j as u32, i as u32, w)).collect();
        Self::from_entries(self.len(), &entries, |first, _| first)
    }

    /// `product` = this matrix times `vector`.
    pub fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        self.for_each_row(product, |i| self.row(i).fold(0.0, |sum, (j, w)| sum + w * vector[j]));
    }

    /// Fills `product` with a value for each row, on all threads if the matrix is large.
    pub fn for_each_row(&self, product: &mut [f64], value: impl Fn(usize) -> f64 + Sync) {
        const ROWS: usize = 256;
        let part = |(index, part): (usize, &mut [f64])| {
            for (out, i) in part.iter_mut().zip(ROWS * index..) {
                *out = value(i);
            }
        };
        if self.entry_count() > 200_000 {
            product.par_chunks_mut(ROWS).enumerate().for_each(part);
        } else {
            part((0, product));
        }
    }
}
