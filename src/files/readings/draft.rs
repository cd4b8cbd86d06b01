//! A table's first lines, and the roles that its columns have been given so far.

use std::collections::HashSet;

use super::evidence::{CellContent, Judge, joined};
use crate::files::table::{Layout, Record, Role};

pub struct Draft<'a> {
    pub judge: &'a Judge<'a>,
    pub header: Option<&'a Record>,
    pub rows: &'a [Record],
    /// By column.
    pub contents: Vec<CellContent>,
    pub layout: Layout,
}

impl Draft<'_> {
    /// The columns that have no role yet.
    pub fn free(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.layout.roles.len()).filter(|&column| self.layout.roles[column] == Role::Other)
    }

    pub fn name(&self, column: usize) -> &str {
        self.header.map_or("", |header| header.get(column))
    }

    pub fn is_heading_a_node(&self, column: usize) -> bool {
        self.header.is_some() && self.judge.directory.find_heading(self.name(column)).is_some()
    }

    pub fn headed_nodes(&self) -> Vec<usize> {
        (0..self.layout.roles.len()).filter(|&column| self.is_heading_a_node(column)).collect()
    }

    pub fn set_time(&mut self, columns: Vec<usize>) {
        for &column in &columns {
            self.layout.roles[column] = Role::Time;
        }
        self.layout.time = columns;
    }

    /// Whether two rows have the same time, and also the same in each of the `others` columns.
    pub fn repeats(&self, others: &[usize]) -> bool {
        let time = if self.layout.time.is_empty() { &[0][..] } else { &self.layout.time };
        let columns = [time, others].concat();
        let mut seen = HashSet::new();
        !self.rows.iter().all(|row| seen.insert(joined(row, &columns)))
    }

    /// Whether a table with no header has a column for each node, besides the time.
    pub fn fits_wide(&self) -> bool {
        let n = self.judge.names.len();
        let open = self.layout.columns(|role| role != Role::Time).len();
        self.header.is_none() && (open == n || (open == n + 1 && self.layout.time.is_empty()))
    }
}
