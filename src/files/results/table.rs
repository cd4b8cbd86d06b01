//! Results in memory, by column.

use crate::base::wording::short;
use crate::files::table::heading;
use crate::files::table::names::plain;
use crate::files::text::number::exact;

#[derive(Clone, Debug, Default)]
pub struct ResultsColumn {
    pub name: String,
    /// By row. NaN is an empty field; a NaN in the file is read as ∞.
    pub values: Vec<f64>,
    /// If it holds text, each value is a place among these, which are in order of appearance.
    pub labels: Vec<String>,
    /// Whether it helps to tell rows apart: δ, iterations or a setting of a study.
    pub is_key: bool,
}

impl ResultsColumn {
    pub fn is_text(&self) -> bool {
        !self.labels.is_empty()
    }

    pub fn get(&self, row: usize) -> Option<f64> {
        Some(self.values[row]).filter(|value| !value.is_nan())
    }

    /// One of its values, as a file has it.
    pub fn spell(&self, value: f64) -> String {
        match self.labels.get(value as usize) {
            _ if value.is_nan() => "empty".into(),
            Some(label) => label.clone(),
            None if value.fract() == 0.0 && value.abs() < 1e15 && self.name != "delta" => {
                value.to_string()
            }
            None => exact(value),
        }
    }

    /// The same for people.
    pub fn brief(&self, value: f64) -> String {
        if self.is_text() || value.is_nan() || (value.fract() == 0.0 && value.abs() < 1e15) {
            self.labels.get(value as usize).cloned().unwrap_or_else(|| value.to_string())
        } else {
            short(value)
        }
    }

    /// The value that `text` stands for: a label, or the nearest number within `slack` of its size.
    /// `distinct` has the column's values, ascending.
    pub fn find(&self, text: &str, distinct: &[f64], slack: f64) -> Option<f64> {
        if self.is_text() {
            let place =
                |alike: &dyn Fn(&str) -> bool| self.labels.iter().position(|label| alike(label));
            let number = |label: &str| label.parse::<f64>().is_ok_and(|x| Ok(x) == text.parse());
            let loosely =
                || place(&|label| plain(label).eq_ignore_ascii_case(&plain(text)) || number(label));
            return place(&|label| label == text).or_else(loosely).map(|place| place as f64);
        }
        nearest(distinct, text.parse().ok()?, slack).map(|place| distinct[place])
    }

    /// Its values in these rows, ascending and without repeats.
    pub fn distinct(&self, rows: impl IntoIterator<Item = usize>) -> Vec<f64> {
        let mut values: Vec<f64> = rows.into_iter().filter_map(|row| self.get(row)).collect();
        values.dedup();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        values
    }
}

/// The place of the nearest of the ascending `values`, if it is within `slack` of the size of `wanted`.
pub fn nearest(values: &[f64], wanted: f64, slack: f64) -> Option<usize> {
    let above = values.partition_point(|&value| value < wanted);
    let gap = |place: &usize| (values[*place] - wanted).abs();
    let near = above.saturating_sub(1)..values.len().min(above + 1);
    near.min_by(|a, b| gap(a).total_cmp(&gap(b)))
        .filter(|place| gap(place) <= slack * wanted.abs() && wanted.is_finite())
}

/// The keys of a results file, and some of its other columns.
#[derive(Debug, Default)]
pub struct ResultsTable {
    /// The experiment's, from the first row.
    pub name: Option<String>,
    /// Of all the file's columns.
    pub headings: Vec<String>,
    /// Where each row is in the file.
    pub lines: Vec<u64>,
    pub columns: Vec<ResultsColumn>,
}

/// The place of `wanted` among `names`: as it is, or else in any letter case and punctuation.
pub fn place_of<'a>(
    wanted: &str,
    mut names: impl Iterator<Item = &'a str> + Clone,
) -> Option<usize> {
    let alike = |name: &str| !heading(wanted).is_empty() && heading(name) == heading(wanted);
    names.clone().position(|name| name == wanted).or_else(|| names.position(alike))
}

impl ResultsTable {
    pub fn place(&self, name: &str) -> Option<usize> {
        place_of(name, self.columns.iter().map(|column| column.name.as_str()))
    }

    pub fn column(&self, name: &str) -> Option<&ResultsColumn> {
        self.place(name).map(|place| &self.columns[place])
    }

    /// Such as `case ring, delta 0.1, iterations 50`.
    pub fn describe(&self, row: usize) -> String {
        let keys = self.columns.iter().filter(|column| column.is_key);
        let parts: Vec<String> = keys
            .map(|column| format!("{} {}", column.name, column.spell(column.values[row])))
            .collect();
        parts.join(", ")
    }

    /// Two rows that have the same keys, if there are any.
    pub(super) fn twins(&self) -> Option<[usize; 2]> {
        let keys: Vec<&ResultsColumn> =
            self.columns.iter().filter(|column| column.is_key).collect();
        let order = |&a: &usize, &b: &usize| {
            let mut orders = keys.iter().map(|key| key.values[a].total_cmp(&key.values[b]));
            orders.find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
        };
        let mut rows: Vec<usize> = (0..self.lines.len()).collect();
        rows.sort_by(order);
        rows.windows(2)
            .find(|pair| order(&pair[0], &pair[1]).is_eq())
            .map(|pair| [pair[0], pair[1]])
    }
}
