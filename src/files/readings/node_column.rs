//! Finds the column of a long table that names the nodes.

use std::collections::HashSet;

use super::draft::Draft;
use super::evidence::{CellContent, NODE_WORDS, NODES};
use crate::files::table::headings::{has_word, is_headed};
use crate::files::text::number::is_number;

impl Draft<'_> {
    /// How many rows name a node in `column`, and how many nodes they name.
    fn matches(&self, column: usize) -> (usize, usize) {
        let nodes: Vec<usize> =
            self.rows.iter().filter_map(|row| self.judge.directory.find(row.get(column))).collect();
        (nodes.len(), nodes.iter().collect::<HashSet<_>>().len())
    }

    /// The columns in which every row has a node's name, and no decimals.
    pub(super) fn all_nodes(&self) -> Vec<usize> {
        let plain = |column: usize| {
            self.rows.iter().all(|row| {
                !is_number(row.get(column))
                    || !row.get(column).contains('.')
                    || self.judge.names.iter().any(|name| name == row.get(column))
            })
        };
        let timeless = usize::from(self.layout.time.is_empty());
        self.free()
            .skip(timeless)
            .filter(|&column| {
                self.layout.roles.len() > 2
                    && self.matches(column).0 == self.rows.len()
                    && plain(column)
            })
            .collect()
    }

    /// The one with the most nodes.
    fn best_node(&self, candidates: Vec<usize>) -> Result<Option<usize>, String> {
        let rank = |column: usize| {
            let (rows, nodes) = self.matches(column);
            (
                2 * rows > self.rows.len(),
                has_word(self.name(column), NODE_WORDS) || is_headed(self.name(column), NODES),
                nodes,
            )
        };
        let top = candidates.iter().map(|&column| rank(column)).max();
        let best: Vec<usize> =
            candidates.into_iter().filter(|&column| Some(rank(column)) == top).collect();
        let differ = |a: usize, b: usize| self.rows.iter().any(|row| row.get(a) != row.get(b));
        match best[..] {
            [a, b, ..] if differ(a, b) => Err(format!(
                "the nodes could be in column {} or in column {}; say which with --node-column",
                a + 1,
                b + 1
            )),
            _ => Ok(best.first().copied()),
        }
    }

    pub(super) fn headed_node(&self) -> Result<Option<usize>, String> {
        let headed = self.headed_nodes().len();
        if headed > 1 || self.layout.roles.len() < 3 {
            return Ok(None);
        }
        let open = || self.free().filter(|&column| !self.is_heading_a_node(column));
        let by_heading = |column: usize| is_headed(self.name(column), NODES);
        let says_so = |column: usize| {
            by_heading(column)
                || has_word(self.name(column), NODE_WORDS)
                || self.contents[column] == CellContent::Text
        };
        let mut candidates: Vec<usize> =
            open().filter(|&column| says_so(column) && self.matches(column).0 > 0).collect();
        if candidates.is_empty() && headed == 0 && self.judge.own_node.is_none() {
            candidates = self
                .all_nodes()
                .into_iter()
                .filter(|&column| self.repeats(&[]) && !self.repeats(&[column]))
                .collect();
        }
        let unmatched = open()
            .find(|&column| by_heading(column) && self.judge.own_node.is_none() && headed == 0);
        let as_in_other_files =
            open().find(|&column| self.judge.node_heading == Some(self.name(column)));
        Ok(self.best_node(candidates)?.or(as_in_other_files).or(unmatched))
    }

    pub(super) fn headless_node(&mut self) -> Result<Option<usize>, String> {
        let named: Vec<usize> = self
            .free()
            .filter(|&column| {
                self.contents[column] == CellContent::Text && self.matches(column).0 > 0
            })
            .collect();
        if !named.is_empty() {
            return self.best_node(named);
        }
        let numbered = self.all_nodes();
        if !self.fits_wide() {
            let is_one_nodes = self.judge.own_node.is_some() && !self.repeats(&[]);
            return if is_one_nodes { Ok(None) } else { self.best_node(numbered) };
        }
        if self.rows.len() < 2 || !self.judge.options.value_columns.is_empty() {
            return Ok(None);
        }
        let Some(&column) = numbered.first() else { return Ok(None) };
        let stamped =
            !self.layout.time.is_empty() || self.layout.roles.len() > self.judge.names.len();
        let long = stamped && self.repeats(&[]) && !self.repeats(&[column]);
        let (taken, other) = if long {
            ("the nodes of a long table", "readings; if so, give --value-columns")
        } else {
            ("readings", "the nodes of a long table; if so, give --node-column")
        };
        self.layout
            .doubts
            .push((0, format!("column {} is taken as {taken}, but may be {other}", column + 1)));
        Ok(long.then_some(column))
    }
}
