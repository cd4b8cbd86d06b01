//! Files in and out. Text is decoded once (`text`), split once (`table`) and its numbers read
//! once (`number`); each format builds on those. Knows nothing of what is done with the data.

mod dialect;
pub mod edge_list;
pub mod matrix_market;
mod names;
pub mod number;
pub mod output;
pub mod positions;
pub mod readings;
mod record;
pub mod results;
pub mod stored;
mod table;
pub mod text;
pub mod vector;

pub use record::Record;
use table::{Flavor, Table};

#[cfg(test)]
mod tests;
