//! A table in memory, column by column.

use std::io::{self, Write};

use super::writer::CsvWriter;

/// A column of results, as their CSV has it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// Its heading.
    pub name: String,
    /// One for each row.
    pub values: Values,
}

/// The values of a [`Column`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// NaN is an empty field.
    Numbers(Vec<f64>),
    /// Counts and seeds, if every row has one.
    Whole(Vec<i64>),
    /// Anything else, as the CSV spells it.
    Texts(Vec<String>),
}

impl Column {
    /// A column to draw.
    pub fn new(name: impl Into<String>, values: Values) -> Self {
        Self { name: name.into(), values }
    }

    pub(crate) fn write_csv<W: Write>(columns: &[Self], mut csv: CsvWriter<W>) -> io::Result<W> {
        let length = |column: &Column| match &column.values {
            Values::Numbers(values) => values.len(),
            Values::Whole(values) => values.len(),
            Values::Texts(values) => values.len(),
        };
        let rows = columns.first().map_or(0, length);
        if columns.iter().any(|column| length(column) != rows) {
            return Err(io::Error::other("the columns differ in length"));
        }
        csv.texts(columns.iter().map(|column| &column.name));
        csv.end_row()?;
        for row in 0..rows {
            for column in columns {
                match &column.values {
                    Values::Numbers(values) if values[row].is_nan() => csv.empty(),
                    Values::Numbers(values) => csv.number(values[row]),
                    Values::Whole(values) => csv.text(&values[row].to_string()),
                    Values::Texts(values) => csv.text(&values[row]),
                }
            }
            csv.end_row()?;
        }
        csv.finish()
    }
}
