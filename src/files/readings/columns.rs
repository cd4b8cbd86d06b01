//! Works out whether a table of readings is wide or long, and what each column holds.
//!
//! - The time is a column of dates; a date and a time of day; year, month, day and hour; or else a
//!   heading such as `time`.
//! - The node is the column that holds the network's names.
//! - The quantity is a column of words headed `parameter`, `variable` or the like, or one that tells a
//!   node's rows at one time apart.
//! - The readings are the other numbers, less columns headed as coordinates, flags, counters, versions
//!   or ids. Columns that only count up, or that differ between nodes but never change for one, are
//!   left out with a warning.

use super::draft::Draft;
use super::evidence::{Judge, stamp_in};
use super::header::with_row_names;
use crate::files::table::names::Directory;
use crate::files::table::{ColumnChoice, FirstLines, Layout, NamePattern, Problem, Record, Role};
use crate::files::text::number::is_number;

impl Judge<'_> {
    /// `None` if more lines are needed. Quantities are all numbered 0 as yet.
    ///
    /// Where no node is found, a pattern of names is looked for. It is used if it explains the table, and
    /// otherwise suggested.
    pub fn layout(&self, sample: &FirstLines) -> Result<Option<Layout>, Problem> {
        let plain = self.layout_by_pattern(sample);
        let finds_no_node = |layout: &Layout| {
            let column = layout.column(Role::Id);
            column.is_some_and(|column| {
                !sample.body(layout).iter().any(|row| self.is_node(row.get(column)))
            })
        };
        let is_stuck =
            plain.as_ref().map_or(true, |layout| layout.as_ref().is_some_and(finds_no_node));
        if !is_stuck || self.directory.pattern.is_some() {
            return plain;
        }
        let Some((pattern, is_sure)) = self.suggest_pattern(sample) else { return plain };
        let directory = Directory { pattern: Some(&pattern), ..self.directory };
        match (Judge { directory, ..*self }.layout_by_pattern(sample), plain) {
            (Ok(None), _) => Ok(None),
            (Ok(Some(mut layout)), _) if is_sure => {
                layout.doubts.push((
                    0,
                    format!("no name is a node's as it stands, so they are read as by {pattern}"),
                ));
                Ok(Some(layout))
            }
            (Ok(Some(_)), Err((line, problem))) => {
                Err((line, format!("{problem}; {pattern} would match some")))
            }
            (Ok(Some(layout)), _) => Err((
                layout.header_line,
                format!("no row names a node; {pattern} would match some"),
            )),
            (Err(_), plain) => plain,
        }
    }

    /// The columns of the time, as far as they can be told without the nodes.
    pub fn time_columns(
        &self,
        header: Option<&Record>,
        rows: &[Record],
        width: usize,
    ) -> Vec<usize> {
        let mut time = ColumnChoice::find_any(&self.options.time_columns, header, width);
        if time.is_empty() {
            let contents = (0..width).map(|column| self.content(rows, column)).collect();
            let layout = Layout { roles: vec![Role::Other; width], ..Layout::default() };
            let draft = Draft { judge: self, header, rows, contents, layout };
            time = draft.find_whole_time();
        }
        time
    }

    /// The best pattern for the words in any line or column, and whether it leaves no doubt.
    fn suggest_pattern(&self, sample: &FirstLines) -> Option<(NamePattern, bool)> {
        let is_word = |field: &&str| !self.is_reading(field) && stamp_in(field).is_none();
        let rows = sample.records.get(1..)?;
        let lines =
            sample.leading().iter().map(|line| (line.fields().filter(is_word).collect(), false));
        let columns = (0..sample.usual_width().min(100))
            .map(|column| (rows.iter().map(|row| row.get(column)).filter(is_word).collect(), true));
        let suggest = |(texts, is_column): (Vec<&str>, bool)| {
            let (pattern, matched, nodes) = self.directory.index.suggest(&texts)?;
            // A long table may begin with the rows of a few nodes. Numbers are found by chance.
            let fills_column = is_column && matched == texts.len() && !is_number(&self.names[0]);
            Some((pattern, nodes == self.names.len() || fills_column, nodes))
        };
        let best = lines
            .chain(columns)
            .filter_map(suggest)
            .max_by_key(|&(_, is_sure, nodes)| (is_sure, nodes));
        best.map(|(pattern, is_sure, _)| (pattern, is_sure))
    }

    fn layout_by_pattern(&self, sample: &FirstLines) -> Result<Option<Layout>, Problem> {
        let padded = with_row_names(sample, self);
        let sample = padded.as_ref().unwrap_or(sample);
        let Some((header, mut layout)) = self.start(sample)? else { return Ok(None) };
        let rows = sample.body(&layout);
        let width = header.map_or_else(|| self.headless_width(rows), Record::width);
        if width == 0 {
            return Err((
                layout.preamble_end + 1,
                "found no columns; is a quote left open?".into(),
            ));
        }
        layout.roles = vec![Role::Other; width];
        layout.names = self.directory.pattern.cloned();
        let contents = (0..width).map(|column| self.content(rows, column)).collect();
        let mut draft = Draft { judge: self, header, rows, contents, layout };
        let line = header.or(rows.first()).map_or(0, |record| record.line);
        let settled = draft.settle(sample.complete).map_err(|message| (line, message))?;
        Ok(settled.then_some(draft.layout))
    }

    /// Empty fields at the end of the first row may be gaps, or only trailing separators.
    fn headless_width(&self, rows: &[Record]) -> usize {
        let n = self.names.len();
        let first = &rows[0];
        let filled = rows.iter().map(Record::width).max().unwrap_or(0);
        let stamps = first.fields().take_while(|field| !self.is_reading(field)).count();
        first.len().min(filled.max(n + stamps.max(usize::from(filled > n))))
    }
}

impl Draft<'_> {
    /// Gives every column its role. Returns false if more lines are needed.
    fn settle(&mut self, complete: bool) -> Result<bool, String> {
        self.apply_options()?;
        if self.layout.time.is_empty() {
            self.set_time(self.find_whole_time());
        }
        if self.layout.column(Role::Id).is_none() && !self.settle_node_column(complete)? {
            return Ok(false);
        }
        let is_of_one_node = self.judge.own_node.is_some()
            && self.headed_nodes().is_empty()
            && (self.header.is_some() || !self.fits_wide());
        let is_long = is_of_one_node || self.layout.column(Role::Id).is_some();
        let has_room_for_time = is_long
            || self.header.is_some()
            || self.layout.roles.len() == self.judge.names.len() + 1;
        let is_first_free = self.free().next() == Some(0) && !self.is_heading_a_node(0);
        if self.layout.time.is_empty() && has_room_for_time && is_first_free {
            self.set_time(vec![0]);
        }
        if let Some(column) = self.find_parameter() {
            self.layout.roles[column] = Role::Parameter;
        }
        match self.header {
            _ if is_long => self.long()?,
            Some(header) => self.wide(header)?,
            None => self.by_position()?,
        }
        Ok(true)
    }

    /// Gives their roles to the columns that the user has named.
    fn apply_options(&mut self) -> Result<(), String> {
        let options = self.judge.options;
        let chosen = [
            (&options.time_columns[..], "--time-column", Role::Time),
            (options.node_column.as_slice(), "--node-column", Role::Id),
            (options.quantity_column.as_slice(), "--quantity-column", Role::Parameter),
            (&options.value_columns[..], "--value-columns", Role::Value),
        ];
        let width = self.layout.roles.len();
        for (columns, option, role) in chosen {
            for column in ColumnChoice::find_all(columns, self.header, width, option)? {
                if self.layout.roles[column] != Role::Other {
                    let number = column + 1;
                    return Err(format!("{option}: column {number} has been given another role"));
                }
                self.layout.roles[column] = role;
                if role == Role::Time {
                    self.layout.time.push(column);
                }
            }
        }
        Ok(())
    }

    /// Returns false if more lines are needed.
    fn settle_node_column(&mut self, complete: bool) -> Result<bool, String> {
        let found = if self.header.is_some() { self.headed_node() } else { self.headless_node() };
        // More rows may tell two columns apart.
        if found.is_err() && !complete {
            return Ok(false);
        }
        if let Some(column) = found? {
            self.layout.roles[column] = Role::Id;
            return Ok(true);
        }
        let is_one_bare_row = self.header.is_none() && self.rows.len() < 2;
        let may_be_long = is_one_bare_row && !self.all_nodes().is_empty();
        Ok(complete || !may_be_long)
    }
}
