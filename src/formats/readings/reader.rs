//! Gathers rows into time steps.

use std::collections::BTreeSet;

use super::grouping::Grouping;
use super::judge::Judge;
use super::options::Options;
use crate::error::{Error, Result};
use crate::formats::table::names::{Directory, is_total};
use crate::formats::table::{Flavor, Layout, Record, Role, Table};
use crate::formats::text::{Lines, number};
use crate::wording::{listed, quoted};

/// Unknown nodes remembered by name, and rows of them allowed in one step.
const MOST_STRANGERS: usize = 1000;
const MOST_STRANGE_ROWS: usize = 100_000;

/// One time step. Used again and again without allocating.
#[derive(Default)]
pub struct Step {
    /// By node, then quantity; NaN for a gap.
    pub readings: Vec<f64>,
    /// Each row, with its node in a long table. Those past `length` are spare.
    rows: Vec<(Record, Option<usize>)>,
    length: usize,
    /// Rows of unknown nodes that came after their step was complete: nothing to compute.
    pub is_afterthought: bool,
}

impl Step {
    pub fn rows(&self) -> &[(Record, Option<usize>)] {
        &self.rows[..self.length]
    }

    fn push(&mut self, record: &mut Record, node: Option<usize>) {
        if self.length == self.rows.len() {
            self.rows.push(Default::default());
        }
        std::mem::swap(&mut self.rows[self.length].0, record);
        self.rows[self.length].1 = node;
        self.length += 1;
    }
}

pub struct Reader<'a> {
    table: Table<'a>,
    pub layout: Layout,
    /// The columns of the time and, in a long table, of the node.
    pub time: Option<usize>,
    pub node: Option<usize>,
    /// One unnamed quantity in a wide table.
    pub quantities: Vec<String>,
    pub warnings: Vec<String>,
    options: Options,
    directory: Directory,
    /// The markers that are numbers, which match however they are spelt.
    sentinels: Vec<f64>,
    /// The row in hand, its values in column order, and whether it awaits the next step.
    record: Record,
    values: Vec<f64>,
    pending: bool,
    /// In a long table: the current stamp, and the last step in which each node had a row.
    stamp: String,
    step_number: u64,
    last_seen: Vec<u64>,
    pub grouping: Grouping,
    pub strangers: BTreeSet<String>,
    pub skipped: u64,
    pub first_skipped: Option<Error>,
}

impl<'a> Reader<'a> {
    pub fn new(lines: Lines<'a>, names: &[String], options: Options) -> Result<Self> {
        let mut table = Table::new(lines, if options.live { Flavor::Live } else { Flavor::Cells });
        let directory = Directory::new(names);
        let judge = Judge { names, directory: &directory, options: &options };
        let mut warnings = Vec::new();
        let layout = table.settle(|sample| judge.layout(sample), &mut warnings)?;
        let (time, node) = (layout.column(Role::Time), layout.column(Role::Id));
        let name = |column: usize| match &layout.header {
            Some(header) => header[column].clone(),
            None => format!("column {}", column + 1),
        };
        let columns = (0..).map_while(|quantity| layout.column(Role::Quantity(quantity)));
        let quantities =
            if node.is_some() { columns.map(name).collect() } else { vec![String::new()] };
        table.keeps_empty_rows = time.is_none();
        table.one_line_records = options.live || options.skip_bad_lines;
        Ok(Self {
            sentinels: options.missing.iter().filter_map(|marker| marker.parse().ok()).collect(),
            record: Record::default(),
            values: vec![f64::NAN; layout.roles.len()],
            pending: false,
            stamp: String::new(),
            step_number: 0,
            last_seen: vec![0; names.len()],
            grouping: Grouping::default(),
            strangers: BTreeSet::new(),
            skipped: 0,
            first_skipped: None,
            table,
            layout,
            time,
            node,
            quantities,
            warnings,
            options,
            directory,
        })
    }

    /// The nodes that a long table has had no row for.
    pub fn absent_nodes(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.last_seen.len()).filter(|&node| self.node.is_some() && self.last_seen[node] == 0)
    }

    /// Fills `step` with the next one. Returns false at the end.
    pub fn read(&mut self, step: &mut Step) -> Result<bool> {
        step.length = 0;
        step.readings.clear();
        step.readings.resize(self.last_seen.len() * self.quantities.len(), f64::NAN);
        if let Some((time, node)) = self.time.zip(self.node) {
            return self.read_long(step, time, node);
        }
        if !self.next_row()? {
            return Ok(false);
        }
        for (column, &value) in self.layout.roles.iter().zip(&self.values) {
            if let Role::Node(node) = *column {
                step.readings[node] = value;
            }
        }
        step.push(&mut self.record, None);
        Ok(true)
    }

    /// Finds any error in the rest of the table.
    pub fn read_to_end(mut self) -> Result<()> {
        let mut step = Step::default();
        while self.read(&mut step)? {}
        Ok(())
    }

    /// A step is complete when every node has a row, or the time changes.
    fn read_long(&mut self, step: &mut Step, time: usize, node_column: usize) -> Result<bool> {
        let mut reported = 0;
        step.is_afterthought = true;
        while reported < self.last_seen.len()
            && (std::mem::take(&mut self.pending) || self.next_row()?)
        {
            let line = self.record.line;
            if self.record.get(time) != self.stamp {
                self.pending = step.length > 0;
                if self.pending {
                    break;
                }
                self.record.get(time).clone_into(&mut self.stamp);
                self.grouping.admit(&self.stamp).map_err(|cause| self.table.error(line, cause))?;
                self.step_number += 1;
                step.is_afterthought = false;
            }
            let name = self.record.get(node_column);
            let node = self.directory.find(name);
            if let Some(node) = node {
                if std::mem::replace(&mut self.last_seen[node], self.step_number)
                    == self.step_number
                {
                    let message = format!(
                        "a second row for node {} at time {}; keep one",
                        quoted(name),
                        quoted(&self.stamp)
                    );
                    self.reject(self.table.error(line, message))?;
                    continue;
                }
                reported += 1;
                for (column, &value) in self.layout.roles.iter().zip(&self.values) {
                    if let Role::Quantity(quantity) = *column {
                        step.readings[node * self.quantities.len() + quantity] = value;
                    }
                }
            } else if step.length > reported + MOST_STRANGE_ROWS {
                return Err(self.table.error(line, format!("over {MOST_STRANGE_ROWS} rows at one time match no node; is this the right network?")));
            } else if self.strangers.len() < MOST_STRANGERS && !self.strangers.contains(name) {
                self.strangers.insert(name.to_owned());
            }
            step.push(&mut self.record, node);
        }
        if step.length == 0
            && self.absent_nodes().count() == self.last_seen.len()
            && !self.strangers.is_empty()
        {
            let strangers = listed(self.strangers.iter().map(|name| quoted(name)));
            return Err(self.table.file_error(format!(
                "no row ({strangers}) matches a node of the network; use the same names in both"
            )));
        }
        Ok(step.length > 0)
    }

    fn reject(&mut self, error: Error) -> Result<()> {
        match error {
            Error::Invalid(message) if !self.options.skip_bad_lines => {
                Err(Error::Invalid(format!("{message} (--skip-bad-lines skips such lines)")))
            }
            Error::Invalid(_) => {
                self.skipped += 1;
                self.first_skipped.get_or_insert(error);
                Ok(())
            }
            other => Err(other),
        }
    }

    /// Reads on to a good row and parses its values.
    fn next_row(&mut self) -> Result<bool> {
        loop {
            let error = match self.table.read(&mut self.record) {
                Ok(false) => return Ok(false),
                Ok(true) => match self.parse_row() {
                    // Logs joined end to end repeat their header.
                    _ if self.repeats_header() => continue,
                    Ok(()) => return Ok(true),
                    Err(problem) => self.table.error(self.record.line, problem),
                },
                // With no line in hand, the source itself has failed and there is no going on.
                Err(error) if self.record.is_blank() => return Err(error),
                Err(error) => error,
            };
            self.reject(error)?;
        }
    }

    fn repeats_header(&self) -> bool {
        self.layout.header.as_ref().is_some_and(|header| {
            header[0] == self.record.get(0)
                && !number::is_number(&header[0])
                && self.record.fields().eq(header.iter().map(String::as_str))
        })
    }

    fn parse_row(&mut self) -> std::result::Result<(), String> {
        let (record, expected) = (&self.record, self.layout.roles.len());
        if record.len() < expected || record.width() > expected {
            return Err(format!("found {} fields where the table has {expected}", record.len()));
        }
        if self.node.is_some_and(|node| {
            [Some(node), self.time]
                .into_iter()
                .flatten()
                .any(|column| record.get(column).is_empty())
        }) {
            return Err("the time or the node is missing".into());
        }
        if self.time.is_some_and(|time| is_total(record.get(time))) {
            return Err("this looks like a row of totals, not a time step; remove it".into());
        }
        for (index, (column, value)) in self.layout.roles.iter().zip(&mut self.values).enumerate() {
            let field = record.get(index);
            *value = match column {
                Role::Other | Role::Time | Role::Id => f64::NAN,
                _ if field.is_empty() => f64::NAN,
                _ => match number::parse(field, self.table.comma) {
                    Ok(value) if !self.sentinels.contains(&value) => value,
                    Err(problem) if !self.options.is_gap(field) => {
                        return Err(format!(
                            "column {}: {problem}; if it marks a gap, name it with --missing",
                            index + 1
                        ));
                    }
                    _ => f64::NAN,
                },
            };
        }
        Ok(())
    }
}
