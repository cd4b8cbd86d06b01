//! Finds the columns that hold the readings, and the one that names their quantity.

use std::collections::{HashMap, HashSet};

use super::draft::Draft;
use super::evidence::{CellContent, PARAMETERS, is_bookkeeping, is_direction, is_time_heading};
use crate::base::wording::{listed, quoted};
use crate::files::table::headings::is_headed;
use crate::files::table::{ColumnChoice, Record, Role, heading};

impl Draft<'_> {
    /// A column of words that is headed as the quantity, or that tells a node's rows at one time apart.
    pub(super) fn find_parameter(&self) -> Option<usize> {
        if self.layout.column(Role::Parameter).is_some() {
            return None;
        }
        let worded = || self.free().filter(|&column| self.contents[column] == CellContent::Text);
        if let Some(column) = worded().find(|&column| is_headed(self.name(column), PARAMETERS)) {
            return Some(column);
        }
        let node = Vec::from_iter(self.layout.column(Role::Id));
        if self.layout.time.is_empty() || !self.repeats(&node) {
            return None;
        }
        worded().find(|&column| {
            let parts_the_rows = !self.repeats(&[&node[..], &[column]].concat());
            !self.is_heading_a_node(column) && self.has_balanced_words(column) && parts_the_rows
        })
    }

    /// A note on one row that was sent twice parts the rows too, but then one note is on nearly every row.
    fn has_balanced_words(&self, column: usize) -> bool {
        let mut counts: HashMap<&str, usize> = HashMap::new();
        for row in self.rows {
            *counts.entry(row.get(column)).or_default() += 1;
        }
        counts.values().all(|&rows| 4 * rows <= 3 * self.rows.len())
            && !counts.contains_key("")
            && !is_bookkeeping(self.name(column))
    }

    pub(super) fn long(&mut self) -> Result<(), String> {
        if self.layout.time.is_empty() {
            return Err("a long table needs a time; name its column with --time-column".into());
        }
        let mut columns = self
            .readings_of_long_table()
            .ok_or("a long table needs a column of readings, besides the time and the node")?;
        let options = self.judge.options;
        let angles = ColumnChoice::find_any(&options.angles, self.header, self.layout.roles.len());
        let is_unasked_direction = |column: &usize| {
            is_direction(self.name(*column))
                && !angles.contains(column)
                && options.value_columns.is_empty()
        };
        let (directions, others): (Vec<usize>, Vec<usize>) =
            columns.iter().copied().partition(is_unasked_direction);
        if !directions.is_empty() && !others.is_empty() {
            let names = listed(directions.iter().map(|&column| quoted(self.name(column))));
            let doubt = "seems to be a direction, so it is passed through; to blend it, name it with --angles";
            self.layout.doubts.push((0, format!("{names} {doubt}")));
            columns = others;
        }
        columns
            .extend(angles.into_iter().filter(|&column| self.layout.roles[column] == Role::Other));
        for column in columns {
            self.layout.roles[column] = Role::Readings { node: None, measure: 0 };
        }
        Ok(())
    }

    fn readings_of_long_table(&self) -> Option<Vec<usize>> {
        let numeric =
            || self.free().filter(|&column| self.contents[column] == CellContent::Readings);
        let node = self.layout.column(Role::Id).unwrap_or(0);
        let is_measured = |&column: &usize| match self.header {
            Some(_) => !is_bookkeeping(self.name(column)),
            None => column > node,
        };
        let is_the_value = |&column: &usize| {
            self.layout.column(Role::Parameter).is_some()
                && is_headed(self.name(column), "value result")
                && self.rows.iter().any(|row| !row.get(column).is_empty())
        };
        let has_heading =
            |&column: &usize| self.header.is_none() || !heading(self.name(column)).is_empty();
        let from_best_to_worst: [Vec<usize>; 5] = [
            self.layout.columns(|role| role == Role::Value),
            numeric().filter(is_the_value).collect(),
            numeric().filter(is_measured).collect(),
            numeric().filter(has_heading).collect(),
            self.free().filter(is_measured).collect(),
        ];
        from_best_to_worst.into_iter().find(|columns| !columns.is_empty())
    }

    pub(super) fn wide(&mut self, header: &Record) -> Result<(), String> {
        let chosen = self.layout.columns(|role| role == Role::Value);
        let mut covered = HashSet::new();
        let mut strangers = Vec::new();
        for column in if chosen.is_empty() { self.free().collect() } else { chosen.clone() } {
            let quantity = self.judge.directory.read(header.get(column)).quantity;
            match self.judge.directory.find_heading(header.get(column)) {
                Some(node) if !covered.insert((node, quantity)) => {
                    return Err(format!(
                        "node {} has two columns; choose one with --value-columns, or tell their quantities apart with --names",
                        quoted(&self.judge.names[node])
                    ));
                }
                Some(node) => {
                    self.layout.roles[column] = Role::Readings { node: Some(node), measure: 0 }
                }
                None => strangers.push(column),
            }
        }
        if covered.is_empty() && chosen.len() == self.judge.names.len() {
            return self.by_position();
        }
        if covered.is_empty() || (!chosen.is_empty() && !strangers.is_empty()) {
            let fields = header.fields().enumerate();
            let unmatched =
                fields.filter(|(column, _)| chosen.is_empty() || strangers.contains(column));
            return Err(format!(
                "no column ({}) matches a node ({}); say how they are named with --names, or match them by position with --value-columns. For a long table give --node-column, or name the file after its node",
                listed(unmatched.map(|(_, name)| quoted(name))),
                listed(self.judge.names)
            ));
        }
        // The first column is only in doubt as the time if it could be a node's name, misspelt.
        let unsure = self.layout.time == [0]
            && self.contents[0] == CellContent::Readings
            && !is_time_heading(header.get(0));
        if unsure && covered.len() < self.judge.names.len() {
            strangers.push(0);
        }
        strangers.retain(|&column| !is_bookkeeping(header.get(column)));
        if !strangers.is_empty() {
            let names = listed(strangers.iter().map(|&column| quoted(header.get(column))));
            self.layout.doubts.push((
                0,
                format!("columns that match no node are passed through unchanged: {names}"),
            ));
        }
        Ok(())
    }

    pub(super) fn by_position(&mut self) -> Result<(), String> {
        let n = self.judge.names.len();
        let mut columns = self.layout.columns(|role| role == Role::Value);
        if columns.is_empty() {
            columns = self.free().collect();
        }
        let labelled = self.layout.time.is_empty() && self.contents[0] == CellContent::Text;
        if columns.len() != n || labelled {
            return Err(format!(
                "found {} fields and no header that names a node ({}); give a header, or {n} readings a row after an optional time, or name the columns with --time-column, --node-column and --value-columns",
                self.layout.roles.len(),
                listed(self.judge.names)
            ));
        }
        for (node, column) in columns.into_iter().enumerate() {
            self.layout.roles[column] = Role::Readings { node: Some(node), measure: 0 };
        }
        Ok(())
    }
}
