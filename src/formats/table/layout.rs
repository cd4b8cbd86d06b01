//! How a table is to be read, and the evidence that this is settled from.

use super::record::{Record, Separator, from_plain_text};
use crate::formats::text::number::Comma;
use crate::wording::quoted;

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
    Value,
    /// The digits after a decimal comma, which split the value in two.
    Decimals,
    Time,
    /// In a wide table, one node's readings.
    Node(usize),
    /// In a long table, one measured quantity.
    Quantity(usize),
}

/// The first lines of a table.
pub struct Sample {
    pub records: Vec<Record>,
    /// The comment above the first record, which may be a header, as NumPy writes them.
    pub commented: Option<Record>,
    pub separator: Separator,
    pub comma: Comma,
    /// Whether more lines would tell no more.
    pub complete: bool,
}

impl Sample {
    /// A layout to start from: no titles, no header and no roles.
    pub fn layout(&self) -> Layout {
        Layout { separator: self.separator, ..Layout::default() }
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
    /// The last line before the data.
    pub preamble_end: u64,
    /// By column.
    pub roles: Vec<Role>,
    pub doubts: Vec<Problem>,
}

impl Layout {
    pub fn with_header(mut self, header: &Record) -> Self {
        self.header = Some(header.fields().map(|field| from_plain_text(field).into()).collect());
        self.preamble_end = header.line;
        self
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

    /// Skips a leading line, and says so if it might have been meant as data.
    pub fn skip_title(&mut self, title: &Record, doubtful: bool) {
        if doubtful {
            let text = quoted(&title.fields().collect::<Vec<_>>().join(" "));
            let message = format!("skipped {text} as a title; start it with # to silence this");
            self.doubts.push((title.line, message));
        }
        self.preamble_end = title.line;
    }
}
