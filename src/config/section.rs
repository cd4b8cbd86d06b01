//! Typed access to one table of a config, with errors that name the key and the fix.

use std::ops::RangeInclusive;

use toml::{Table, Value};

use crate::error::{Error, Result, invalid};
use crate::formats::number::{self, Comma};
use crate::formats::text::quoted;
use crate::simulate::Interval;

const AXIS: &[&str] = &["from", "to", "points", "step"];

/// Every table and its keys.
const KEYS: [(&str, &[&str]); 12] = [
    (
        "",
        &[
            "name",
            "seed",
            "trials",
            "topology",
            "weights",
            "sweep",
            "input",
            "start",
            "schedule",
            "algorithm",
            "faults",
        ],
    ),
    (
        "topology",
        &[
            "kind", "n", "rows", "cols", "side", "radius", "p", "m", "file", "nearest", "directed",
            "seed",
        ],
    ),
    ("weights", &["rule", "coupling", "weighted"]),
    ("sweep", &["delta", "iterations"]),
    ("input", &["model", "center", "period", "step"]),
    ("start", &["range"]),
    ("schedule", &["kind", "order", "share", "factor"]),
    ("algorithm", &["guard", "relaxation"]),
    ("faults", &["loss", "on_loss", "corrupt"]),
    ("faults.corrupt", &["round", "fraction", "kind", "magnitude"]),
    ("sweep.delta", AXIS),
    ("sweep.iterations", AXIS),
];

/// The most similar of `choices`, which must not be empty.
pub fn nearest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> &'a str {
    let word: String = word.chars().take(64).collect();
    let likeness = |choice: &&str| {
        strsim::normalized_damerau_levenshtein(&word, choice) + strsim::jaro_winkler(&word, choice)
    };
    choices.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or_default()
}

fn dotted(path: &str, key: &str) -> String {
    if path.is_empty() { key.to_owned() } else { format!("{path}.{key}") }
}

/// A condition on a number, and its wording.
pub type Demand = (fn(f64) -> bool, &'static str);
pub const POSITIVE: Demand = (|x| x > 0.0, "a number above 0");
pub const NOT_NEGATIVE: Demand = (|x| x >= 0.0, "a number, 0 or more");
pub const SHARE: Demand = (|x| (0.0..=1.0).contains(&x), "a number from 0 to 1");

pub fn as_number(value: &Value) -> Option<f64> {
    match value {
        Value::Integer(number) => Some(*number as f64),
        Value::Float(number) => Some(*number + 0.0).filter(|number| number.is_finite()),
        Value::String(text) => number::parse_finite(text.trim(), Comma::Unknown).ok(),
        _ => None,
    }
}

/// Reading a key removes it, so that `finish` can refuse those that nothing read.
pub struct Section<'a> {
    path: String,
    table: Table,
    overridden: &'a [String],
}

impl<'a> Section<'a> {
    /// Refuses unknown keys.
    pub fn new(path: &str, table: Table, overridden: &'a [String]) -> Result<Self> {
        let family = path.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
        let known = KEYS.iter().find(|(name, _)| *name == family).map_or(&[][..], |(_, keys)| keys);
        if let Some(key) = table.keys().find(|key| !known.contains(&key.as_str())) {
            let suggestion = match KEYS.iter().find(|(_, keys)| keys.contains(&key.as_str())) {
                Some(("", _)) => format!("`{key}` goes at the top, above the first [table]"),
                Some((home, _)) => format!("did you mean `{home}.{key}`?"),
                None => {
                    format!("did you mean `{}`?", dotted(path, nearest(key, known.iter().copied())))
                }
            };
            return Err(invalid!("unknown key {}; {suggestion}", quoted(&dotted(path, key))));
        }
        Ok(Self { path: path.to_owned(), table, overridden })
    }

    pub fn name(&self, key: &str) -> String {
        dotted(&self.path, key)
    }

    pub fn has(&self, key: &str) -> bool {
        self.table.contains_key(key)
    }

    pub fn is_overridden(&self, key: &str) -> bool {
        self.overridden.iter().any(|set| *set == self.name(key) || *set == self.path)
    }

    pub fn take(&mut self, key: &str) -> Option<Value> {
        self.table.remove(key)
    }

    pub fn wrong(&self, key: &str, value: &Value, wanted: &str) -> Error {
        let origin = if self.is_overridden(key) { " (from --set)" } else { "" };
        let shown = match value {
            Value::Float(number) => number::exact(*number),
            other => other.to_string(),
        };
        invalid!("{}{origin} is {}, but must be {wanted}", self.name(key), quoted(&shown))
    }

    pub fn required<T>(&self, key: &str, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| {
            invalid!("{} is missing; add `{key} = …` under [{}]", self.name(key), self.path)
        })
    }

    fn read<T>(
        &mut self,
        key: &str,
        wanted: &str,
        convert: impl FnOnce(&Value) -> Option<T>,
    ) -> Result<Option<T>> {
        self.take(key)
            .map(|value| convert(&value).ok_or_else(|| self.wrong(key, &value, wanted)))
            .transpose()
    }

    /// A table within this one; empty if it is left out.
    pub fn section(&mut self, key: &str) -> Result<Self> {
        let table = self.read(key, &format!("a table, [{}]", self.name(key)), |value| {
            value.as_table().cloned()
        })?;
        self.child(key, table.unwrap_or_default())
    }

    pub fn child(&self, key: &str, table: Table) -> Result<Self> {
        Self::new(&self.name(key), table, self.overridden)
    }

    pub fn text(&mut self, key: &str) -> Result<Option<String>> {
        self.read(key, "text in quotes", |value| value.as_str().map(str::to_owned))
    }

    pub fn flag(&mut self, key: &str) -> Result<bool> {
        let convert =
            |value: &Value| value.as_bool().or_else(|| value.as_str()?.to_lowercase().parse().ok());
        Ok(self.read(key, "true or false", convert)?.unwrap_or(false))
    }

    pub fn number(&mut self, key: &str, (holds, wanted): Demand) -> Result<Option<f64>> {
        self.read(key, wanted, |value| as_number(value).filter(|&number| holds(number)))
    }

    pub fn count(&mut self, key: &str, range: RangeInclusive<u64>) -> Result<Option<u64>> {
        let wanted =
            format!("a whole number from {} to the limit of {}", range.start(), range.end());
        self.read(key, &wanted, |value| {
            let whole = || {
                as_number(value).filter(|x| x.fract() == 0.0 && x.abs() < 9e15).map(|x| x as i64)
            };
            u64::try_from(value.as_integer().or_else(whole)?)
                .ok()
                .filter(|count| range.contains(count))
        })
    }

    /// `[low, high]`, or one number for both.
    pub fn interval(&mut self, key: &str) -> Result<Option<Interval>> {
        self.read(key, "[low, high], two finite numbers in that order", |value| {
            let (low, high) = match value.as_array().map(Vec::as_slice) {
                Some([low, high]) => (low, high),
                _ => (value, value),
            };
            Some(Interval(as_number(low)?, as_number(high)?)).filter(|range| range.0 <= range.1)
        })
    }

    /// One of `choices`, in any letter case and with `_` or a space for `-`.
    pub fn choice(&mut self, key: &str, choices: &[&'static str]) -> Result<Option<&'static str>> {
        let Some(value) = self.take(key) else { return Ok(None) };
        let word = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let word = word.trim().to_lowercase().replace(['_', ' '], "-");
        let found = choices.iter().find(|choice| **choice == word).ok_or_else(|| {
            let guess = nearest(&word, choices.iter().copied());
            self.wrong(
                key,
                &value,
                &format!("one of {}; did you mean `{guess}`?", choices.join(", ")),
            )
        })?;
        Ok(Some(found))
    }

    /// Refuses keys that belong to another value of `selector` than `chosen`. If an override
    /// chose it, the file's keys for its own choice are let go.
    pub fn finish(self, selector: &str, chosen: &str) -> Result<()> {
        let excused = |key: &str| self.is_overridden(selector) && !self.is_overridden(key);
        match self.table.keys().find(|key| !excused(key)) {
            Some(key) => Err(invalid!(
                "{} does not apply when {} is \"{chosen}\"; remove it",
                self.name(key),
                self.name(selector)
            )),
            None => Ok(()),
        }
    }
}
