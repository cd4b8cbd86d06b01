//! Lines to records, and the one step that settles what a table's columns are: [`Table::settle`].

mod choices;
mod dialect;
mod layout;
pub mod names;
mod reader;
mod record;

pub use choices::{Choices, Column};
pub use layout::{Layout, MOST_TITLES, Problem, Role, Sample};
pub use reader::{Flavor, Table};
pub use record::{Record, as_plain_text, from_plain_text, heading, words};
