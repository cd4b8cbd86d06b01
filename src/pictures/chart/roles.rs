//! The role of every column that tells rows apart: an axis, a series, a panel, or held fixed.

use std::collections::HashMap;

use super::data::{Data, FILE};
use super::request::ChartKind;
use crate::files::results::{DELTA, ITERATIONS, ResultsColumn};

/// Columns that count rounds, and are empty if the rounds that were run were not enough.
pub const WAITS: [&str; 2] = ["rounds_to_tolerance", "rounds_to_settle"];

/// Columns are given by their indices in the table.
pub struct Roles<'a> {
    pub data: &'a Data,
    /// Those that are drawn.
    pub rows: Vec<usize>,
    pub kind: ChartKind,
    pub value: usize,
    /// x, and then the y of a heatmap.
    pub axes: Vec<usize>,
    /// What changes along an axis that is not itself a key, such as `atomic_steps`.
    pub along: Vec<usize>,
    pub series: Vec<usize>,
    pub panels: Vec<usize>,
    /// Had several values, of which one was chosen.
    pub held: Vec<usize>,
    /// Had too many values for a curve each, and how many.
    pub thinned: Vec<(usize, usize)>,
    pub warnings: Vec<String>,
}

impl<'a> Roles<'a> {
    pub fn column(&self, index: usize) -> &'a ResultsColumn {
        &self.data.table.columns[index]
    }

    pub fn values(&self, index: usize) -> Vec<f64> {
        self.column(index).distinct(self.rows.iter().copied())
    }

    pub(super) fn count(&self, index: usize) -> usize {
        self.values(index).len()
    }

    /// Whether the value is one of [`WAITS`], which are read at the last round.
    pub fn is_wait(&self) -> bool {
        WAITS.contains(&self.column(self.value).name.as_str())
    }

    pub(super) fn is_sweep(&self, index: usize) -> bool {
        [DELTA, ITERATIONS].contains(&self.column(index).name.as_str())
    }

    /// The indices of δ and of iterations.
    pub(super) fn sweep(&self) -> [usize; 2] {
        [DELTA, ITERATIONS].map(|name| self.data.table.place(name).unwrap_or(0))
    }

    pub fn assigned(&self) -> Vec<usize> {
        [&self.axes, &self.along, &self.series, &self.panels]
            .into_iter()
            .flatten()
            .copied()
            .collect()
    }

    /// Whether the results have more than a plain run's.
    pub fn is_study(&self) -> bool {
        self.data.table.columns.iter().any(|ResultsColumn { name, is_key, .. }| {
            match name.as_str() {
                DELTA | ITERATIONS | FILE => false,
                "samples" | "within_tolerance" => true,
                name => *is_key || name.starts_with("error_q"),
            }
        })
    }

    /// The keys that have several values and no role yet: the file, the settings, δ and then iterations.
    pub(super) fn free(&self) -> Vec<usize> {
        let assigned = self.assigned();
        let indices = 0..self.data.table.columns.len();
        let settings = indices.filter(|&index| self.column(index).is_key && !self.is_sweep(index));
        let has_gaps =
            |index: usize| self.rows.iter().any(|&row| self.column(index).get(row).is_none());
        let varies = |&index: &usize| self.count(index) + usize::from(has_gaps(index)) > 1;
        settings
            .chain(self.sweep())
            .filter(|index| !assigned.contains(index))
            .filter(varies)
            .collect()
    }

    /// The free settings: those that are numbers, with the longest first, and the others.
    pub(super) fn free_settings(&self) -> (Vec<usize>, Vec<usize>) {
        let settings = self
            .free()
            .into_iter()
            .filter(|&index| !self.is_sweep(index) && self.column(index).name != FILE);
        let (mut numbers, texts): (Vec<_>, Vec<_>) =
            settings.partition(|&index| !self.column(index).is_text());
        numbers.sort_by_key(|&index| std::cmp::Reverse(self.count(index)));
        (numbers, texts)
    }

    /// A row's values in some columns, as something to hash.
    pub fn key_of(&self, indices: &[usize], row: usize) -> Vec<u64> {
        indices.iter().map(|&index| self.column(index).values[row].to_bits()).collect()
    }

    /// Whether rows that agree in the `given` columns agree in this one too.
    pub(super) fn determines(&self, given: &[usize], index: usize) -> bool {
        let mut seen = HashMap::new();
        self.rows.iter().all(|&row| {
            let value = self.column(index).values[row].to_bits();
            *seen.entry(self.key_of(given, row)).or_insert(value) == value
        })
    }
}
