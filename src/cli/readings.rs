//! The options that say how to read a table of readings.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::base::error::Result;
use crate::files::readings::ReadingOptions;
use crate::files::table::{ColumnChoice, NamePattern};
use crate::files::text::Decoding;
use crate::files::time::{Span, TimeFormat};
use crate::sensors::stream::Feed;

#[derive(clap::Args)]
pub struct GapArgs {
    /// Markers of a gap, besides empty, NA, NaN and null; separated by commas, or repeated
    #[arg(long, value_name = "MARKER", value_delimiter = ',', allow_hyphen_values = true)]
    missing: Vec<String>,
    /// Take readings outside this range as gaps
    #[arg(long, value_name = "LOW,HIGH", default_value = "-1e15,1e15", allow_hyphen_values = true, value_parser = range)]
    valid: RangeInclusive<f64>,
}

impl GapArgs {
    pub fn options(&self) -> ReadingOptions {
        ReadingOptions {
            missing: self.missing.clone(),
            valid: Some(self.valid.clone()),
            ..ReadingOptions::default()
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the tables (a column is a name, or a number from 1)")]
pub struct ReadingsArgs {
    /// Average each node's readings into steps of this length, such as 30s, 15min or 1h
    #[arg(long, value_name = "LENGTH")]
    step: Option<Span>,
    #[command(flatten)]
    gaps: GapArgs,
    /// Skip and count lines that cannot be read, rather than stop
    #[arg(long)]
    skip_bad_lines: bool,
    /// Whether the table has a header [default: tell from its first lines]
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
    /// The time, or its parts from the largest to the smallest
    #[arg(long, alias = "time-columns", value_name = "C[,C…]", value_delimiter = ',')]
    time_column: Vec<ColumnChoice>,
    /// A strptime pattern such as '%d.%m.%Y %H:%M'; or ymd, dmy, mdy, ordinal, clock, epoch-s, epoch-ms,
    /// epoch-us, epoch-ns, excel or number; or label, to run the rows in the file's order
    #[arg(long, value_name = "FORMAT")]
    time_format: Option<TimeFormat>,
    /// The nodes' names, in a long table
    #[arg(long, value_name = "C")]
    node_column: Option<ColumnChoice>,
    /// The readings; all other columns are passed through
    #[arg(long, alias = "value-column", value_name = "C[,C…]", value_delimiter = ',')]
    value_columns: Vec<ColumnChoice>,
    /// The column that says which quantity a row is of
    #[arg(long, value_name = "C")]
    quantity_column: Option<ColumnChoice>,
    /// How a heading or a cell names a node or a quantity, such as '{node}_{quantity}'; * is any text
    #[arg(long, value_name = "PATTERN")]
    names: Option<NamePattern>,
    /// Columns or quantities that are directions in degrees, to be blended as unit vectors
    #[arg(long, value_name = "C[,C…]", value_delimiter = ',')]
    angles: Vec<ColumnChoice>,
    /// The readings' encoding, such as windows-1251 [default: UTF-8 or UTF-16]
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
}

impl ReadingsArgs {
    pub fn feed(&self, paths: Vec<PathBuf>) -> Result<Feed> {
        Feed::new(paths, self.options(), Decoding::new(self.encoding.as_deref(), "--encoding")?)
    }

    fn options(&self) -> ReadingOptions {
        ReadingOptions {
            header: self.header,
            time_columns: self.time_column.clone(),
            node_column: self.node_column.clone(),
            value_columns: self.value_columns.clone(),
            quantity_column: self.quantity_column.clone(),
            names: self.names.clone(),
            angles: self.angles.clone(),
            time_format: self.time_format,
            step: self.step,
            skip_bad_lines: self.skip_bad_lines,
            ..self.gaps.options()
        }
    }
}

fn range(text: &str) -> std::result::Result<RangeInclusive<f64>, &'static str> {
    let ends = text
        .split_once(',')
        .and_then(|(low, high)| Some(low.trim().parse().ok()?..=high.trim().parse().ok()?));
    ends.filter(|range| !range.is_empty())
        .ok_or("give two numbers, the lower first, such as -40,85")
}
