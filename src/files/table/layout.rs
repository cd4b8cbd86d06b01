//! How a table is to be read, and the evidence that this is settled from.

use std::path::Path;

use super::pattern::NamePattern;
use super::record::{Record, Separator, from_plain_text};
use crate::base::wording::{listed, quoted};
use crate::files::text::number::Comma;

/// The most lines that may precede a table's data.
pub const MOST_TITLES: usize = 30;

/// What is wrong or in doubt, and on which line; 0 for the file as a whole.
pub type Problem = (u64, String);

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// Left alone, or looked up by its heading.
    Other,
    /// The name of the row's node.
    Id,
    /// x, y or z.
    Axis(usize),
    Latitude,
    Longitude,
    Source,
    Target,
    Weight,
    /// The row or the column of a matrix entry.
    Row,
    Column,
    Value,
    /// The digits after a decimal comma, which split the value in two.
    Decimals,
    Time,
    /// Names the quantity that the row's readings are of.
    Parameter,
    /// Readings of one quantity. In a wide table they are those of one node.
    Readings {
        node: Option<usize>,
        measure: usize,
    },
}

impl Role {
    pub fn is_readings(self) -> bool {
        matches!(self, Self::Readings { .. })
    }

    fn name(self) -> &'static str {
        match self {
            Self::Other => "",
            Self::Id => "id",
            Self::Axis(axis) => ["x", "y", "z"][axis],
            Self::Latitude => "latitude",
            Self::Longitude => "longitude",
            Self::Source => "source",
            Self::Target => "target",
            Self::Weight => "weight",
            Self::Row => "row",
            Self::Column => "column",
            Self::Value => "value",
            Self::Decimals => "its decimals",
            Self::Time => "time",
            Self::Parameter => "quantity",
            Self::Readings { .. } => "readings",
        }
    }
}

/// The first lines of a table.
#[derive(Clone)]
pub struct FirstLines {
    pub records: Vec<Record>,
    /// The comment above the first record, which may be a header, as NumPy writes them.
    pub commented: Option<Record>,
    pub separator: Separator,
    pub comma: Comma,
    /// Whether more lines would tell no more.
    pub complete: bool,
    /// Whether these are all the lines that there are.
    pub whole: bool,
}

impl FirstLines {
    /// A layout to start from: no titles, no header and no roles.
    pub fn layout(&self) -> Layout {
        Layout { separator: self.separator, ..Layout::default() }
    }

    /// The fields of a row, as the last line has them.
    pub fn usual_width(&self) -> usize {
        self.records.last().map_or(0, Record::width)
    }

    /// The records that could be titles: the leading ones, but never the last.
    pub fn leading(&self) -> &[Record] {
        &self.records[..MOST_TITLES.min(self.records.len().saturating_sub(1))]
    }

    /// The records that `layout` takes as data.
    pub fn body(&self, layout: &Layout) -> &[Record] {
        &self.records[self.records.partition_point(|record| record.line <= layout.preamble_end)..]
    }
}

#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub separator: Separator,
    pub header: Option<Vec<String>>,
    /// Where the header is.
    pub header_line: u64,
    /// The last line before the data.
    pub preamble_end: u64,
    /// By column.
    pub roles: Vec<Role>,
    /// The columns of the time, in the order that they are read in.
    pub time: Vec<usize>,
    /// How its headings or cells name the nodes.
    pub names: Option<NamePattern>,
    pub doubts: Vec<Problem>,
}

impl Layout {
    pub fn set_header(&mut self, header: &Record) {
        self.header = Some(header.fields().map(|field| from_plain_text(field).into()).collect());
        self.header_line = header.line;
        self.preamble_end = header.line;
    }

    /// Gives each of the columns its role.
    pub fn with(mut self, roles: impl IntoIterator<Item = (usize, Role)>) -> Self {
        for (column, role) in roles {
            self.roles.resize(self.roles.len().max(column + 1), Role::Other);
            self.roles[column] = role;
        }
        self
    }

    pub fn column(&self, role: Role) -> Option<usize> {
        self.roles.iter().position(|&other| other == role)
    }

    /// Such as `latitude, longitude = columns 2, 3`; empty if no column has one of the `roles`.
    pub fn describe(&self, roles: &[Role]) -> String {
        let found = roles.iter().filter_map(|&role| Some((role.name(), self.column(role)?)));
        let (names, columns): (Vec<&str>, Vec<usize>) = found.unzip();
        self.describe_columns(&names.join(", "), &columns)
    }

    /// Runs of three or more are given by their ends.
    pub fn describe_columns(&self, name: &str, columns: &[usize]) -> String {
        let runs = columns.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
            [first, _, .., last] => format!("{} to {}", first + 1, last + 1),
            _ => listed(run.iter().map(|column| column + 1)),
        });
        let noun = if columns.len() == 1 { "column" } else { "columns" };
        match &self.header {
            _ if columns.is_empty() => String::new(),
            Some(header) if columns.iter().all(|&column| column < header.len()) => {
                let headings = listed(columns.iter().map(|&column| quoted(&header[column])));
                format!("{name} = {noun} {}: {headings}", listed(runs))
            }
            _ => format!("{name} = {noun} {}", listed(runs)),
        }
    }

    pub fn columns(&self, wanted: impl Fn(Role) -> bool) -> Vec<usize> {
        (0..self.roles.len()).filter(|&column| wanted(self.roles[column])).collect()
    }

    /// The line that says how a table was read, from `parts`, of which some may be empty.
    pub fn summary(&self, path: &Path, parts: &[String]) -> String {
        let mut parts: Vec<String> =
            parts.iter().filter(|part| !part.is_empty()).cloned().collect();
        parts.push(match self.header_line {
            0 => "no header".into(),
            line => format!("header on line {line}"),
        });
        if self.header_line > 0 && self.preamble_end > self.header_line {
            parts.push(format!("data after line {}", self.preamble_end));
        }
        parts.push(match self.separator {
            Some(b',') => "commas".into(),
            Some(b';') => "semicolons".into(),
            Some(b'\t') => "tabs".into(),
            Some(other) => format!("separated by {}", char::from(other)),
            None => "spaces".into(),
        });
        format!("{}: {}", path.display(), parts.join("; "))
    }

    /// Skips a row of units below the header: one that has no datum, above one that has.
    pub fn skip_units(&mut self, sample: &FirstLines, has_datum: impl Fn(&Record) -> bool) {
        if let [units, next, ..] = sample.body(self)
            && self.header.is_some()
            && !has_datum(units)
            && has_datum(next)
        {
            let text = units.quoted();
            self.doubts.push((units.line, format!("skipped {text} as a row of units")));
            self.preamble_end = units.line;
        }
    }

    /// Skips a leading line, and says so if it might have been meant as data.
    pub fn skip_title(&mut self, title: &Record, doubtful: bool) {
        if doubtful {
            let text = title.quoted();
            let message = format!("skipped {text} as a title; start it with # to silence this");
            self.doubts.push((title.line, message));
        }
        self.preamble_end = title.line;
    }
}
