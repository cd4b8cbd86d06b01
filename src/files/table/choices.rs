//! What the user has said of a table's layout.

use std::fmt;

use super::headings::heading;
use super::record::Record;
use crate::base::wording::{listed, quoted};

/// A column by its name, or by its number from 1.
#[derive(Clone, Debug, PartialEq)]
pub struct ColumnChoice(pub String);

impl ColumnChoice {
    pub fn is_name(&self) -> bool {
        self.0.trim().parse::<usize>().is_err()
    }

    /// Its place in a table with `width` columns. `option` is for the message.
    pub fn find(
        &self,
        header: Option<&Record>,
        width: usize,
        option: &str,
    ) -> Result<usize, String> {
        let name = self.0.trim();
        let by_name = |header: &Record| {
            let loosely =
                || if !heading(name).is_empty() { header.column(&heading(name)) } else { None };
            header.fields().position(|field| field == name).or_else(loosely)
        };
        let by_number = name.parse::<usize>().ok().filter(|number| (1..=width).contains(number));
        by_number.map(|number| number - 1).or_else(|| by_name(header?)).ok_or_else(|| {
            let names =
                header.map(|header| format!("one of {}, or ", listed(header.fields().map(quoted))));
            format!(
                "{option}: no column {self}; give {}a number from 1 to {width}",
                names.unwrap_or_default()
            )
        })
    }

    /// The places of those that the table has.
    pub fn find_any(columns: &[Self], header: Option<&Record>, width: usize) -> Vec<usize> {
        columns.iter().filter_map(|column| column.find(header, width, "").ok()).collect()
    }

    /// The places of several, which must differ.
    pub fn find_all(
        columns: &[Self],
        header: Option<&Record>,
        width: usize,
        option: &str,
    ) -> Result<Vec<usize>, String> {
        let mut places = Vec::new();
        for column in columns {
            match column.find(header, width, option)? {
                place if places.contains(&place) => {
                    return Err(format!("{option} names column {column} twice"));
                }
                place => places.push(place),
            }
        }
        Ok(places)
    }
}

impl From<String> for ColumnChoice {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl fmt::Display for ColumnChoice {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&quoted(&self.0))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Choices {
    /// `None` to tell from the file.
    pub header: Option<bool>,
    /// In the order of their roles; empty to tell from the file.
    pub columns: Vec<ColumnChoice>,
}

impl Choices {
    /// The first of `records` that has every column that was chosen by name, if any was.
    pub fn named_header<'a>(
        &self,
        mut records: impl Iterator<Item = &'a Record>,
    ) -> Option<&'a Record> {
        let names = || self.columns.iter().filter(|column| column.is_name());
        names().next()?;
        records.find(|record| names().all(|name| name.find(Some(record), 0, "").is_ok()))
    }
}
