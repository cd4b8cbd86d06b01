//! One table of readings, with its layout settled: whose each row is, and when it is from.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::clock::{Clock, Moment, TimeFormat, join};
use super::evidence::{DATE_PARTS, DAY_OF_YEAR, Judge};
use super::options::ReadingOptions;
use super::stamps::Order;
use crate::error::{Error, Result, invalid};
use crate::formats::notes::Notes;
use crate::formats::table::headings::{Words, is_headed};
use crate::formats::table::names::{Directory, is_total};
use crate::formats::table::{Layout, Record, Role, Table};
use crate::formats::text::number::{self, Comma};
use crate::wording::{count, quoted};

/// The most names in a column of quantities.
pub const MOST_PARAMETERS: usize = 1000;

/// What all the tables of one run share.
pub struct Context {
    pub names: Vec<String>,
    pub directory: Directory,
    pub options: ReadingOptions,
    /// The names in the column of quantities, numbered as they first appear.
    pub parameters: HashMap<String, usize>,
    pub most_parameters: usize,
    /// Whether there is more than one table.
    pub several: bool,
}

/// A record, and what it is about. Made to be filled again and again.
#[derive(Default)]
pub struct ReadingRow {
    pub record: Record,
    pub source: usize,
    /// In a long table; `None` if it is no node of the network.
    pub node: Option<usize>,
    pub parameter: usize,
    pub moment: Moment,
}

pub struct ReadingsFile {
    pub path: PathBuf,
    pub layout: Layout,
    pub comma: Comma,
    pub is_long: bool,
    /// The node of a long table that has no column of nodes.
    pub own_node: Option<usize>,
    node_column: Option<usize>,
    parameter_column: Option<usize>,
    /// The formats that the first rows' times fit.
    pub formats: Vec<TimeFormat>,
    pub clock: Clock,
    /// The last row's time, as text.
    pub stamp: String,
}

/// The node that a file is named after: `kitchen.csv`, or among several files `2024_kitchen_raw.csv.gz`.
fn named_after(path: &Path, Context { names, directory, several, .. }: &Context) -> Option<usize> {
    let name = path.file_name()?.to_string_lossy();
    let name = name.trim_end_matches(".gz");
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    let cuts: Vec<usize> = stem.match_indices(['_', '-', '.', ' ']).map(|(at, _)| at).collect();
    let starts = [0].into_iter().chain(cuts.iter().map(|at| at + 1));
    let parts = starts.flat_map(|start| {
        cuts.iter()
            .copied()
            .chain([stem.len()])
            .filter(move |&end| end > start)
            .map(move |end| &stem[start..end])
    });
    let find = |part: &str| {
        directory.find(part).or_else(|| directory.find(&part.parse::<u64>().ok()?.to_string()))
    };
    let mut found: Vec<(usize, usize)> =
        parts.filter_map(|part| Some((part.len(), find(part)?))).collect();
    found.sort_unstable();
    // Numbers may be a date's, so only a name is trusted to beat a shorter rival.
    let &(length, node) = found.last()?;
    let is_number = |node: usize| number::is_number(&names[node]);
    let rivalled = found.iter().any(|&(size, rival)| {
        rival != node && (size == length || (is_number(node) && length < stem.len()))
    });
    (!rivalled && (*several || length == stem.len())).then_some(node)
}

impl ReadingsFile {
    /// Settles the layout, and leaves `table` at its first row.
    pub fn settle(table: &mut Table, context: &Context, notes: &mut Notes) -> Result<Self> {
        let Context { names, directory, options, .. } = context;
        let own_node = named_after(table.path(), context);
        let judge = Judge { names, directory, options, own_node };
        table.one_line_records |= options.skip_bad_lines;
        let layout = table.settle(|sample| judge.layout(sample), notes)?;
        table.keeps_empty_rows = layout.time.is_empty();
        let stamp = |row: &Record| {
            let mut text = String::new();
            join(row, &layout.time, &mut text);
            text
        };
        let stamps: Vec<String> =
            table.records_ahead().iter().map(stamp).filter(|stamp| !stamp.is_empty()).collect();
        let headed = |at: usize, names: Words| {
            layout
                .header
                .as_ref()
                .zip(layout.time.get(at))
                .is_some_and(|(header, &column)| is_headed(&header[column], names))
        };
        let formats = match options.time_format {
            _ if stamps.is_empty() => Vec::new(),
            Some(format) => vec![format],
            None if headed(1, DAY_OF_YEAR) => vec![TimeFormat::Calendar(Order::Ordinal)],
            None if headed(0, DATE_PARTS[0]) && layout.time.len() > 1 => {
                vec![TimeFormat::Calendar(Order::YearFirst)]
            }
            None => TimeFormat::candidates(&stamps),
        };
        let dated = |stamp: &&String| {
            stamp.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()).count()
                > 2
        };
        if formats.is_empty()
            && let Some(stamp) = stamps.first().filter(dated)
        {
            let doubt = "cannot be read as a time, so the rows run in the file's order; write times as 2024-05-01 08:30, or give --time-format label";
            table.warn(0, format!("{} {doubt}", quoted(stamp)), notes);
        }
        let is_long = layout.column(Role::Quantity(0)).is_some();
        let node_column = layout.column(Role::Id);
        Ok(Self {
            path: table.path().to_owned(),
            comma: table.comma,
            own_node: if is_long && node_column.is_none() { own_node } else { None },
            parameter_column: layout.column(Role::Parameter),
            clock: Clock::new(formats.first().copied().unwrap_or(TimeFormat::Label)),
            stamp: String::new(),
            is_long,
            node_column,
            formats,
            layout,
        })
    }

    pub fn error(&self, line: u64, message: impl Display) -> Error {
        match line {
            0 => invalid!("{}: {message}", self.path.display()),
            _ => invalid!("{}, line {line}: {message}", self.path.display()),
        }
    }

    pub fn has_parameter(&self) -> bool {
        self.parameter_column.is_some()
    }

    /// Whether each row is a step, whatever its time.
    pub fn is_row_by_row(&self, context: &Context) -> bool {
        !self.is_long && !self.has_parameter() && context.options.step.is_none() && !context.several
    }

    pub fn name(&self, column: usize) -> String {
        self.layout
            .header
            .as_ref()
            .map_or_else(|| format!("column {}", column + 1), |header| header[column].clone())
    }

    pub fn node_name<'r>(&self, row: &'r ReadingRow) -> &'r str {
        self.node_column.map_or("", |column| row.record.get(column))
    }

    /// Logs joined end to end repeat their header.
    pub fn is_header(&self, record: &Record) -> bool {
        self.layout.header.as_ref().is_some_and(|header| {
            header[0] == record.get(0)
                && !number::is_number(&header[0])
                && record.fields().eq(header.iter().map(String::as_str))
        })
    }

    /// Fills in the row's node and quantity, and [`Self::stamp`]. Returns the series that it belongs to.
    pub fn identify(
        &mut self,
        row: &mut ReadingRow,
        context: &mut Context,
    ) -> std::result::Result<Option<usize>, String> {
        let record = &row.record;
        join(record, &self.layout.time, &mut self.stamp);
        if self.is_long
            && (self.stamp.is_empty()
                || self.node_column.is_some_and(|column| record.get(column).is_empty()))
        {
            return Err("the time or the node is missing".into());
        }
        if self.layout.time.first().is_some_and(|&column| is_total(record.get(column))) {
            return Err("this looks like a row of totals, not a time step; remove it".into());
        }
        row.node = self
            .node_column
            .map_or(self.own_node, |column| context.directory.find(record.get(column)));
        if self.is_long && row.node.is_none() {
            row.parameter = 0;
            return Ok(None);
        }
        row.parameter = match self.parameter_column.map(|column| record.get(column)) {
            None => 0,
            Some(name) if context.parameters.contains_key(name) => context.parameters[name],
            Some(name) if context.parameters.len() == context.most_parameters => {
                return Err(format!(
                    "{} is over the limit of {} quantities",
                    quoted(name),
                    context.most_parameters
                ));
            }
            Some(name) => {
                let next = context.parameters.len();
                *context.parameters.entry(name.to_owned()).or_insert(next)
            }
        };
        Ok(Some(row.node.map_or(row.parameter, |node| row.parameter * context.names.len() + node)))
    }

    /// The line that says how the table is read.
    pub fn summary(&self, names: &[String], remark: &str) -> String {
        let layout = &self.layout;
        let readings = layout.columns(|role| matches!(role, Role::Node(_) | Role::Quantity(_)));
        let shape = match self.own_node {
            Some(node) => format!("node {}, by the file's name", names[node]),
            None if self.is_long => "long".into(),
            None if layout.header.is_some() => format!("wide, {}", count(readings.len(), "node")),
            None => format!("wide, {} by position", count(readings.len(), "node")),
        };
        let time = match layout.describe_columns("time", &layout.time) {
            time if time.is_empty() => "no time".into(),
            time => format!("{time} ({}{remark})", self.clock.format.words().1),
        };
        let parts = [
            shape,
            time,
            layout.describe_columns("node", self.node_column.as_slice()),
            layout.describe(&[Role::Parameter]),
            layout.describe_columns("readings", &readings),
            layout.describe_columns("passed through", &layout.columns(|role| role == Role::Other)),
        ];
        layout.summary(&self.path, &parts)
    }
}
