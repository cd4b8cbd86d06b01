//! `[vary]` and `[[case]]`: the settings in which the points of a study differ.

use std::collections::HashSet;
use std::path::Path;

use toml::{Table, Value};

use super::kinds::as_number;
use super::rule_copies::is_path;
use super::setting::Setting;
use super::tree::{takes_text, value_of};
use super::{axis, keys};
use crate::base::error::{Result, invalid};
use crate::base::wording::quoted;

/// Whether setting the key `outer` sets `inner` too.
pub fn covers(outer: &str, inner: &str) -> bool {
    inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// Makes any file in the value of `key` relative to the working folder, not to `folder`.
pub fn anchor(key: &str, value: &mut Value, folder: &Path) {
    let is_file = |text: &str| {
        if key == keys::OWN_RULE.path {
            return is_path(text);
        }
        [keys::FILE.path, keys::RECORDING.path].contains(&key) && !text.is_empty()
    };
    let tables_with_files = [keys::TOPOLOGY.path, keys::INPUT.path, keys::ALGORITHM.path];
    match value {
        Value::String(file) if is_file(file) => {
            *file = folder.join(&*file).to_string_lossy().into_owned();
        }
        Value::Table(table) if tables_with_files.contains(&key) => {
            for (name, value) in table.iter_mut() {
                anchor(&format!("{key}.{name}"), value, folder);
            }
        }
        _ => {}
    }
}

/// A key, and the values that it takes in turn.
#[derive(Clone, Debug)]
pub struct Varied {
    pub key: String,
    /// Distinct, and not empty.
    pub values: Vec<Value>,
    pub settings: Vec<Setting>,
}

fn is_range(table: &Table) -> bool {
    let is_part = |(name, value): (&String, &Value)| {
        keys::within(keys::DELTA.path).any(|part| part == name)
            && !value.is_array()
            && !value.is_table()
    };
    table.iter().any(is_part)
}

impl Varied {
    /// Every key of `[vary]`, which may be dotted with or without quotes.
    pub fn all(vary: Value, folder: &Path) -> Result<Vec<Self>> {
        fn gather(path: &str, table: Table, found: &mut Vec<(String, Value)>) {
            for (name, value) in table {
                let name = name.to_lowercase();
                let key = if path.is_empty() { name } else { format!("{path}.{name}") };
                match value {
                    Value::Table(inner) if !is_range(&inner) && !inner.is_empty() => {
                        gather(&key, inner, found)
                    }
                    value => found.push((key, value)),
                }
            }
        }
        let Value::Table(table) = vary else {
            return Err(invalid!(
                "vary must be a table; under [vary], write \"topology.n\" = [10, 100]"
            ));
        };
        let mut found = Vec::new();
        let mut seen = HashSet::new();
        gather("", table, &mut found);
        for (key, _) in &found {
            super::tree::check_depth(key)?;
        }
        if let Some((key, _)) = found.iter().find(|(key, _)| !seen.insert(key)) {
            return Err(invalid!("[vary] has {} twice; keep one", quoted(key)));
        }
        found.into_iter().map(|(key, value)| Self::new(key, value, folder)).collect()
    }

    /// From `--vary key=text`. Words need no quotes.
    pub fn typed(key: &str, text: &str) -> Result<Self> {
        let list = match value_of("", text)? {
            Value::Array(items) if !takes_text(key) || items.iter().all(Value::is_str) => {
                items.into()
            }
            Value::Table(table) => table.into(),
            _ => {
                let words = text.trim_matches(['[', ']']).split(',').map(str::trim);
                let words = words.filter(|word| !word.is_empty());
                Value::Array(words.map(|word| value_of(key, word)).collect::<Result<_>>()?)
            }
        };
        Self::new(key.to_owned(), list, Path::new(""))
    }

    fn new(key: String, list: Value, folder: &Path) -> Result<Self> {
        let name = format!("vary.{key}");
        if covers(keys::VARY.path, &key) || covers(keys::CASE.path, &key) {
            return Err(invalid!(
                "{name} is no setting of an experiment; vary a key such as topology.n"
            ));
        }
        let mut values = match list {
            Value::Array(values) => values,
            Value::Table(range) if is_range(&range) => {
                let number = |x: f64| if keys::is_whole(&key) { x.round() } else { x }.into();
                axis::spelled_out(range, &name)?.into_iter().map(number).collect()
            }
            single => vec![single],
        };
        let mut seen = HashSet::new();
        for value in &mut values {
            anchor(&key, value, folder);
            // One spelling for each number, so that 1 and 1.0 are one point.
            let is_count = keys::is_whole(&key) && !value.is_integer();
            if takes_text(&key) || key.ends_with(".nodes") {
                continue;
            }
            match as_number(value) {
                Some(x) if is_count && x.fract() == 0.0 && x.abs() < 9e15 => {
                    *value = (x as i64).into()
                }
                Some(x) if !keys::is_whole(&key) => *value = x.into(),
                _ => {}
            }
        }
        values.retain(|value| seen.insert(value.to_string()));
        if values.is_empty() {
            return Err(invalid!("{name} has no values; give a list, or {{ from, to, step }}"));
        }
        let mut varied = Self { key, values, settings: Vec::new() };
        varied.name_settings();
        Ok(varied)
    }

    /// After the values have changed.
    pub fn name_settings(&mut self) {
        let Self { key, values, .. } = self;
        self.settings =
            file_names(key, values).unwrap_or_else(|| values.iter().map(Setting::of).collect());
    }

    /// The key's column in the results. It differs from the key only where that would be mistaken.
    pub fn column(&self) -> String {
        let plain = self.key.contains('.') || self.key == keys::SEED.path;
        if plain { self.key.clone() } else { format!("vary.{}", self.key) }
    }
}

/// Files go by their own names if those differ, so that the results are the same from any folder.
fn file_names(key: &str, values: &[Value]) -> Option<Vec<Setting>> {
    let name = |value: &Value| Some(Path::new(value.as_str()?).file_name()?.to_str()?.to_owned());
    let names: Vec<String> = values.iter().map(name).collect::<Option<_>>()?;
    let distinct = names.iter().collect::<HashSet<_>>().len() == names.len();
    (key == keys::FILE.path && distinct).then(|| names.into_iter().map(Setting::Text).collect())
}

/// Settings that go together.
#[derive(Clone, Debug)]
pub struct Case {
    pub name: String,
    /// By dotted key. A table is taken apart, so that the config's other keys in it stay.
    pub settings: Table,
}

impl Case {
    pub fn all(cases: Value, folder: &Path) -> Result<Vec<Self>> {
        let items = match cases {
            Value::Array(items) => items,
            single => vec![single],
        };
        let read = |(item, number)| Self::new(item, number, folder);
        let cases: Vec<Self> = items.into_iter().zip(1..).map(read).collect::<Result<_>>()?;
        let mut seen = HashSet::new();
        match cases.iter().find(|case| !seen.insert(&case.name)) {
            Some(case) => Err(invalid!("two cases are named {}; rename one", quoted(&case.name))),
            None => Ok(cases),
        }
    }

    fn new(item: Value, number: usize, folder: &Path) -> Result<Self> {
        let Value::Table(mut table) = item else {
            return Err(invalid!("case must be tables, each under [[case]]"));
        };
        let name = table.remove(keys::NAME.path).map_or(format!("case {number}"), |name| {
            Setting::of(&name).to_string().trim().to_owned()
        });
        if name.is_empty() || name.contains(char::is_control) {
            return Err(invalid!("case {number} needs a name of one line"));
        }
        let mut settings = Table::new();
        for (key, mut value) in table {
            if covers(keys::VARY.path, &key) || covers(keys::CASE.path, &key) {
                return Err(invalid!(
                    "case {} holds {key}; move that out of it, as every case is crossed with the one [vary]",
                    quoted(&name)
                ));
            }
            anchor(&key, &mut value, folder);
            match value {
                Value::Table(inner) if !key.contains('.') => {
                    settings.extend(
                        inner.into_iter().map(|(name, value)| (format!("{key}.{name}"), value)),
                    );
                }
                value => drop(settings.insert(key, value)),
            }
        }
        Ok(Self { name, settings })
    }

    /// As it stands in a config.
    pub fn written(&self) -> Value {
        let name = (keys::NAME.path.to_owned(), self.name.clone().into());
        Value::Table([name].into_iter().chain(self.settings.clone()).collect())
    }
}
