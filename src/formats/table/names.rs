//! Node names as files spell them.

use std::borrow::Cow;
use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::headings::heading;
use super::record::from_plain_text;
use crate::formats::text::number::{self, Comma, is_number};

/// One spelling for names that differ only in how they were saved: `7.0` and `7.000e+00` are
/// `7`, and an accent is part of its letter.
pub fn plain(name: &str) -> Cow<'_, str> {
    if !name.is_ascii() {
        return name.nfc().collect::<String>().into();
    }
    let whole = name.split_once('.').is_some_and(|(_, rest)| rest == "0" || rest.contains("e+"));
    match whole.then(|| name.parse::<f64>()) {
        Some(Ok(number)) if number.fract() == 0.0 && number.abs() < 1e15 => {
            format!("{number}").into()
        }
        _ => name.into(),
    }
}

/// What is left of a name without its letter case, punctuation, unit or thousands separators.
fn folded(name: &str) -> String {
    let name = plain(from_plain_text(name));
    match number::parse_finite(&name, Comma::Unknown) {
        Ok(value)
            if name.matches(|c: char| !c.is_ascii_digit()).count() > 1
                && !name.contains(['-', 'e']) =>
        {
            value.to_string()
        }
        _ if is_number(&name) || !name.contains(char::is_alphabetic) => name.into_owned(),
        _ => heading(&name),
    }
}

/// Two names that are probably one, typed in two ways.
pub fn lookalikes(names: &[String]) -> Option<[&str; 2]> {
    let mut seen = HashMap::new();
    let mut words =
        names.iter().filter(|name| name.len() > 2 && name.contains(char::is_alphabetic));
    let key = |name: &str| {
        name.nfkc()
            .flat_map(char::to_lowercase)
            .collect::<String>()
            .trim_end_matches('.')
            .to_owned()
    };
    words.find_map(|name| seen.insert(key(name), name.as_str()).map(|other| [other, name.as_str()]))
}

/// Whether a row that begins with this is a spreadsheet's summary of the rows above.
pub fn is_total(label: &str) -> bool {
    ["total", "totals", "sum", "average", "mean"]
        .iter()
        .any(|word| label.eq_ignore_ascii_case(word))
}

/// Finds nodes by name: exactly, or else loosely if that leaves one candidate.
pub struct Directory {
    exact: HashMap<String, usize>,
    loose: HashMap<String, Option<usize>>,
}

impl Directory {
    pub fn new(names: &[String]) -> Self {
        let mut loose = HashMap::new();
        for (node, name) in names.iter().enumerate() {
            loose.entry(folded(name)).and_modify(|found| *found = None).or_insert(Some(node));
        }
        loose.remove("");
        Self { exact: names.iter().cloned().zip(0..).collect(), loose }
    }

    /// As `find`, for a heading that may carry a unit or a logger's label: `a, °C (LGR S/N: 1)`.
    pub fn find_heading(&self, field: &str) -> Option<usize> {
        let label = field.split_once("LBL:").map(|(_, label)| label.trim_end_matches(')'));
        let unit = if is_number(field) {
            None
        } else {
            field.find([',', '°', '%']).map(|at| &field[..at])
        };
        [Some(field), label, unit].into_iter().flatten().find_map(|name| self.find(name.trim()))
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.exact.get(name).copied().or_else(|| *self.loose.get(&folded(name))?)
    }
}
