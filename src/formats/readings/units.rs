//! Holds each quantity to one unit, whether that is in its cells, its headings or a column of its own.

use super::source::ReadingsFile;
use crate::formats::table::Role;
use crate::formats::table::headings::has_word;
use crate::wording::quoted;

#[derive(Clone, Default)]
pub struct Unit {
    /// The unit in its cells, once one has been read.
    pub in_cells: Option<String>,
    /// The first that a heading or a column gave.
    pub stated: Option<String>,
    is_doubted: bool,
}

/// `°C`, `deg C` and `c` are one unit.
fn folded(unit: &str) -> String {
    let letters: String = unit.to_lowercase().chars().filter(|c| !"°º_ ".contains(*c)).collect();
    letters.trim_start_matches("degrees").trim_start_matches("deg").to_owned()
}

impl Unit {
    /// Two scales of temperature are an error. Other words may be labels, and draw a warning, once.
    pub fn state(&mut self, unit: &str) -> Result<Option<String>, String> {
        if unit.is_empty() {
            return Ok(None);
        }
        let first = self.stated.get_or_insert_with(|| unit.to_owned());
        if first == unit || self.is_doubted || folded(first) == folded(unit) {
            return Ok(None);
        }
        let message =
            format!("some readings are in {} and some in {}", quoted(first), quoted(unit));
        let is_scale = |unit: &str| {
            matches!(folded(unit).as_str(), "c" | "f" | "k" | "celsius" | "fahrenheit")
        };
        if is_scale(first) && is_scale(unit) {
            return Err(format!("{message}; convert them to one unit"));
        }
        self.is_doubted = true;
        Ok(Some(format!(
            "{message}, and they are blended as they stand; convert them if these are two units"
        )))
    }
}

/// By column: the column that gives its unit. That is the next one, or any if there is one column of readings.
pub fn unit_columns(source: &ReadingsFile) -> Vec<Option<usize>> {
    let roles = &source.layout.roles;
    let is_unit = |&column: &usize| {
        roles.get(column) == Some(&Role::Other)
            && has_word(&source.name(column), "unit units uom")
            && !has_word(&source.name(column), "id")
    };
    let is_alone = source.layout.columns(Role::is_readings).len() == 1;
    let only = if is_alone { (0..roles.len()).find(is_unit) } else { None };
    (1..=roles.len()).map(|next| Some(next).filter(is_unit).or(only)).collect()
}
