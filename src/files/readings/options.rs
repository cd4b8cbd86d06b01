//! What the user has said of a table of readings.

use std::ops::RangeInclusive;

use crate::files::table::{ColumnChoice, NamePattern};
use crate::files::time::{Span, TimeFormat};

const GAPS: [&str; 8] = ["na", "n/a", "#n/a", "nan", "null", "none", "-", "\\n"];

/// `None` or empty where the file is to tell.
#[derive(Clone, Debug, Default)]
pub struct ReadingOptions {
    /// Markers of a missing reading, besides the usual ones.
    pub missing: Vec<String>,
    /// Readings outside it are gaps.
    pub valid: Option<RangeInclusive<f64>>,
    pub header: Option<bool>,
    pub time_columns: Vec<ColumnChoice>,
    pub node_column: Option<ColumnChoice>,
    pub value_columns: Vec<ColumnChoice>,
    pub quantity_column: Option<ColumnChoice>,
    pub names: Option<NamePattern>,
    /// Columns or quantities that are directions in degrees.
    pub angles: Vec<ColumnChoice>,
    pub time_format: Option<TimeFormat>,
    /// Average each node's readings into steps of this length.
    pub step: Option<Span>,
    pub skip_bad_lines: bool,
    /// Whether each step must have its `clock_time`, as for a picture. That takes longer.
    pub needs_times: bool,
}

impl ReadingOptions {
    pub fn is_gap(&self, field: &str) -> bool {
        let mut markers = GAPS.into_iter().chain(self.missing.iter().map(String::as_str));
        field.is_empty() || markers.any(|marker| field.eq_ignore_ascii_case(marker))
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = &ColumnChoice> {
        let single = self.node_column.iter().chain(&self.quantity_column);
        self.time_columns.iter().chain(&self.value_columns).chain(single)
    }
}
