//! Lines to records, and the one step that settles what a table's columns are: [`Table::settle`].

mod choices;
mod column;
mod dialect;
mod header;
pub mod headings;
mod layout;
mod named_columns;
pub mod names;
pub mod pattern;
mod reader;
mod record;
mod writer;

pub use choices::{Choices, ColumnChoice};
pub use column::{Column, Values};
pub use header::{Line, find_header};
pub use headings::heading;
pub use layout::{FirstLines, Layout, MOST_TITLES, Problem, Role};
pub use named_columns::{has_headings, read_named_columns};
pub use pattern::NamePattern;
pub use reader::{Flavor, Table};
pub use record::{Record, from_plain_text, is_plain_text};
pub use writer::CsvWriter;
