//! One table of readings, with its layout settled: whose each row is, and when it is from.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::evidence::{DATE_PARTS, DAY_OF_YEAR, Judge, join, joined};
use super::options::ReadingOptions;
use crate::base::error::{Error, Result};
use crate::base::wording::{count, quoted};
use crate::files::notes::Notes;
use crate::files::table::headings::{Words, is_headed};
use crate::files::table::names::{Directory, NodeIndex, is_total, plain};
use crate::files::table::{Layout, Record, Role, Table};
use crate::files::text::error_at;
use crate::files::text::number::{self, Comma};
use crate::files::time::stamps::DateOrder;
use crate::files::time::{Clock, Moment, TimeFormat};

/// The most names in a column of quantities.
pub const MOST_PARAMETERS: usize = 1000;

/// What all the tables of one run share.
pub struct Context {
    pub names: Vec<String>,
    pub index: NodeIndex,
    /// The heading of the nodes, in the first file that has one.
    pub node_heading: Option<String>,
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
    /// Whether the cells that name the nodes name the quantities too.
    names_hold_quantities: bool,
    /// By node: how this file spells it.
    spellings: Vec<Option<String>>,
    /// The formats that the first rows' times fit.
    pub formats: Vec<TimeFormat>,
    pub clock: Clock,
    /// The last row's time, as text.
    pub stamp: String,
}

/// `kitchen`, of `kitchen.csv` or `kitchen.csv.gz`.
pub fn stem_of(file_name: &str) -> &str {
    let name = file_name.trim_end_matches(".gz");
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

/// The node that a file is named after: `kitchen.csv`, or among several files `2024_kitchen_raw.csv.gz`.
fn named_after(path: &Path, directory: Directory, context: &Context) -> Option<usize> {
    let name = path.file_name()?.to_string_lossy();
    let stem = stem_of(&name);
    if let Some(node) = directory.find(stem) {
        return Some(node);
    }
    let mut found = context.index.find_within(stem);
    found.retain(|(part, _)| {
        !stem[..part.start].ends_with(char::is_alphanumeric)
            && !stem[part.end..].starts_with(char::is_alphanumeric)
    });
    let (longest, node) = found.last()?.clone();
    // Numbers may be a date's, so only a name is trusted to beat a shorter rival.
    let is_number = number::is_number(&context.names[node]);
    let is_rivalled = found
        .iter()
        .any(|(part, rival)| *rival != node && (part.len() == longest.len() || is_number));
    (context.several && !is_rivalled).then_some(node)
}

impl ReadingsFile {
    /// Settles the layout, and leaves `table` at its first row.
    pub fn settle(table: &mut Table, context: &Context, notes: &mut Notes) -> Result<Self> {
        let Context { names, index, options, node_heading, .. } = context;
        let directory = Directory { index, pattern: options.names.as_ref() };
        let own_node = named_after(table.path(), directory, context);
        let judge =
            Judge { names, directory, options, own_node, node_heading: node_heading.as_deref() };
        table.one_line_records |= options.skip_bad_lines;
        let layout = table.settle(|sample| judge.layout(sample), notes)?;
        table.keeps_empty_rows = layout.time.is_empty();
        let stamp = |row: &Record| joined(row, &layout.time);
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
            None if headed(1, DAY_OF_YEAR) => vec![TimeFormat::Calendar(DateOrder::Ordinal)],
            None if headed(0, DATE_PARTS[0]) && layout.time.len() > 1 => {
                vec![TimeFormat::Calendar(DateOrder::YearFirst)]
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
            let doubt = "cannot be read as a time, so the rows run in the file's order; give --time-format with a pattern such as '%d.%m.%Y %H:%M', or with label";
            table.warn(0, format!("{} {doubt}", quoted(stamp)), notes);
        }
        if let (Some(format), Some(stamp)) = (options.time_format, stamps.first())
            && format != TimeFormat::Label
            && !stamps.iter().any(|stamp| format.parse(stamp).is_some())
        {
            return Err(table.error(
                0,
                format!("time {} does not fit --time-format {}", quoted(stamp), format.words().0),
            ));
        }
        let is_long = layout.column(Role::Readings { node: None, measure: 0 }).is_some();
        let node_column = layout.column(Role::Id);
        let names_both =
            layout.names.as_ref().is_some_and(|names| names.has_node() && names.has_quantity());
        Ok(Self {
            path: table.path().to_owned(),
            comma: table.comma,
            own_node: if is_long && node_column.is_none() { own_node } else { None },
            parameter_column: layout.column(Role::Parameter),
            clock: Clock::new(formats.first().copied().unwrap_or(TimeFormat::Label)),
            stamp: String::new(),
            names_hold_quantities: names_both && node_column.is_some(),
            spellings: vec![None; node_column.map_or(0, |_| names.len())],
            is_long,
            node_column,
            formats,
            layout,
        })
    }

    pub fn error(&self, line: u64, message: impl Display) -> Error {
        error_at(&self.path, line, message)
    }

    pub fn expect_nodes(&mut self, nodes: usize) {
        self.spellings.resize(nodes, None);
    }

    pub fn has_parameter(&self) -> bool {
        self.parameter_column.is_some() || self.names_hold_quantities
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

    pub fn directory<'a>(&'a self, index: &'a NodeIndex) -> Directory<'a> {
        Directory { index, pattern: self.layout.names.as_ref() }
    }

    /// A line of one word where a row has several fields, such as `EOF`.
    pub fn may_be_footer(&self, record: &Record) -> bool {
        record.len() == 1
            && self.layout.roles.len() > 1
            && !record.get(0).starts_with(|c: char| c.is_ascii_digit())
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
        let directory = Directory { index: &context.index, pattern: self.layout.names.as_ref() };
        let mut parameter = self.parameter_column.map(|column| record.get(column));
        row.node = self.own_node;
        if let Some(column) = self.node_column {
            let cell = record.get(column);
            let named = directory.read(cell);
            row.node = named.node;
            if self.names_hold_quantities {
                parameter = parameter.or(Some(named.quantity));
            } else if let Some(node) = named.node {
                check_spelling(self.spellings[node].get_or_insert_with(|| cell.to_owned()), cell)?;
            }
        }
        if self.is_long && row.node.is_none() {
            row.parameter = 0;
            return Ok(None);
        }
        row.parameter = match parameter {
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
        let readings = layout.columns(Role::is_readings);
        let nodes: HashSet<Option<usize>> = layout
            .roles
            .iter()
            .filter_map(|role| match role {
                Role::Readings { node, .. } => Some(*node),
                _ => None,
            })
            .collect();
        let shape = match self.own_node {
            Some(node) => format!("node {}, by the file's name", names[node]),
            None if self.is_long => "long".into(),
            None if layout.header.is_some() => format!("wide, {}", count(nodes.len(), "node")),
            None => format!("wide, {} by position", count(nodes.len(), "node")),
        };
        let time = match layout.describe_columns("time", &layout.time) {
            time if time.is_empty() => "no time".into(),
            time => {
                let span = self.clock.describe_span().map(|span| format!(", from {span}"));
                format!(
                    "{time} ({}{}{remark})",
                    self.clock.format.words().1,
                    span.unwrap_or_default()
                )
            }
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

/// Two ids that both match a node are one only if they differ in letter case, emphasis, a full stop or how they were saved.
fn check_spelling(first: &str, now: &str) -> std::result::Result<(), String> {
    let bare = |id: &str| plain(id.trim_matches('*').trim_end_matches('.')).to_lowercase();
    if first == now || bare(first) == bare(now) {
        return Ok(());
    }
    let [first, now] = [first, now].map(quoted);
    Err(format!(
        "{first} and {now} both match one node; spell them alike if they are one, or add both to the network"
    ))
}
