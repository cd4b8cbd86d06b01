//! Reads one table of a config, with errors that name the key and the fix, and keeps what it read.

use toml::{Table, Value};

use super::keys::{self, Key};
use super::kinds::{Kind, Nested, Text};
use super::suggestions;
use super::tree::SettingOrigin;
use crate::base::error::{Error, Result, invalid};
use crate::base::wording::quoted;
use crate::files::text::number;

fn dotted(path: &str, key: &str) -> String {
    if path.is_empty() { key.to_owned() } else { format!("{path}.{key}") }
}

/// A value of a key that selects, and how to read the keys that go with it.
pub type Choice<T> = (&'static str, fn(&mut Section) -> Result<T>);

/// Reading a key removes it, so that `finish` can refuse those that nothing read.
pub struct Section<'a> {
    path: String,
    table: Table,
    resolved: Table,
    overridden: &'a [(String, SettingOrigin)],
}

impl<'a> Section<'a> {
    /// Refuses unknown keys.
    pub fn new(
        path: &str,
        table: Table,
        overridden: &'a [(String, SettingOrigin)],
    ) -> Result<Self> {
        let known = keys::within(path);
        if let Some(key) = table.keys().find(|key| !known.clone().any(|known| known == *key)) {
            let suggestion = suggestions::for_key(path, key);
            return Err(invalid!("unknown key {}; {suggestion}", quoted(&dotted(path, key))));
        }
        Ok(Self { path: path.to_owned(), table, resolved: Table::new(), overridden })
    }

    pub fn name(&self, key: &Key<impl Kind>) -> String {
        dotted(&self.path, key.name())
    }

    pub fn has(&self, key: &Key<impl Kind>) -> bool {
        self.table.contains_key(key.name())
    }

    pub fn origin(&self, key: &Key<impl Kind>) -> SettingOrigin {
        self.origin_of(key.name())
    }

    fn origin_of(&self, name: &str) -> SettingOrigin {
        let covers = |set: &String| *set == dotted(&self.path, name) || *set == self.path;
        let origins = self.overridden.iter().filter(|(set, _)| covers(set));
        origins.map(|&(_, origin)| origin).max().unwrap_or(SettingOrigin::File)
    }

    pub fn wrong(&self, key: &Key<impl Kind>, value: &Value, wanted: &str) -> Error {
        let origin = if self.origin(key) == SettingOrigin::Set { " (from --set)" } else { "" };
        let shown = match value {
            Value::Float(number) => number::exact(*number),
            other => other.to_string(),
        };
        let hint = suggestions::for_range(&shown);
        invalid!("{}{origin} is {}, but must be {wanted}{hint}", self.name(key), quoted(&shown))
    }

    pub fn missing(&self, key: &Key<impl Kind>) -> Error {
        invalid!("{} is missing; add `{} = …` under [{}]", self.name(key), key.name(), self.path)
    }

    /// The value as given, which does not go into the resolved config.
    pub fn take<K: Kind>(&mut self, key: &Key<K>) -> Result<Option<K::Value>> {
        let Some(value) = self.table.remove(key.name()) else { return Ok(None) };
        key.kind.read(&value).map(Some).ok_or_else(|| self.wrong(key, &value, &key.kind.wanted()))
    }

    /// Puts `value` into the resolved config.
    pub fn keep<K: Kind>(&mut self, key: &Key<K>, value: K::Value) -> K::Value {
        self.resolved.insert(key.name().into(), K::write(value.clone()));
        value
    }

    /// The value as given, or the default, if there is either.
    pub fn optional<K: Kind>(&mut self, key: &Key<K>) -> Result<Option<K::Value>> {
        Ok(self.take(key)?.or_else(|| key.default.clone()).map(|value| self.keep(key, value)))
    }

    pub fn get<K: Kind>(&mut self, key: &Key<K>) -> Result<K::Value> {
        self.optional(key)?.ok_or_else(|| self.missing(key))
    }

    /// Of keys that exclude each other, forgets those that an override displaces.
    pub fn keep_latest(&mut self, names: &[&str]) {
        let given = names.iter().filter(|name| self.table.contains_key(**name));
        let latest = given.map(|name| self.origin_of(name)).max();
        for name in names {
            if Some(self.origin_of(name)) < latest {
                self.table.remove(*name);
            }
        }
    }

    /// Takes two keys that exclude each other. One that is overridden displaces one that is not.
    #[expect(clippy::type_complexity, reason = "a pair of options")]
    pub fn one_of<A: Kind, B: Kind>(
        &mut self,
        a: &Key<A>,
        b: &Key<B>,
    ) -> Result<(Option<A::Value>, Option<B::Value>)> {
        self.keep_latest(&[a.name(), b.name()]);
        Ok((self.take(a)?, self.take(b)?))
    }

    /// One of `choices`, in any letter case and with `_` or a space for `-`.
    pub fn choose<T>(&mut self, key: &Key<Text>, choices: &[Choice<T>]) -> Result<T> {
        let value = self.table.remove(key.name()).or_else(|| key.default.clone().map(Text::write));
        let value = value.ok_or_else(|| self.missing(key))?;
        let word = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let word = word.trim().to_lowercase().replace(['_', ' '], "-");
        let Some(&(name, read)) = choices.iter().find(|(name, _)| *name == word) else {
            let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
            return Err(self.wrong(key, &value, &suggestions::for_choice(&word, &names)));
        };
        self.keep(key, name.into());
        read(self)
    }

    /// The same for a key that has no default.
    pub fn choose_if_given<T>(
        &mut self,
        key: &Key<Text>,
        choices: &[Choice<T>],
    ) -> Result<Option<T>> {
        if self.has(key) { self.choose(key, choices).map(Some) } else { Ok(None) }
    }

    /// Reads a table within this one, which is empty if it is left out.
    pub fn within<T>(
        &mut self,
        key: &Key<Nested>,
        read: impl FnOnce(&mut Section) -> Result<T>,
    ) -> Result<T> {
        let mut section = match self.take(key)?.unwrap_or_else(|| Table::new().into()) {
            Value::Table(table) => self.child(key.name(), table)?,
            other => {
                return Err(self.wrong(key, &other, &format!("a table, [{}]", self.name(key))));
            }
        };
        let value = read(&mut section)?;
        self.keep(key, section.into_resolved().into());
        Ok(value)
    }

    /// Leaves a table out of the resolved config if it holds nothing.
    pub fn forget_if_empty(&mut self, key: &Key<Nested>) {
        if self.resolved.get(key.name()).and_then(Value::as_table).is_some_and(Table::is_empty) {
            self.resolved.remove(key.name());
        }
    }

    pub fn child(&self, name: &str, table: Table) -> Result<Self> {
        Self::new(&dotted(&self.path, name), table, self.overridden)
    }

    /// Refuses keys that belong to another choice of `selector`. If an override made the choice,
    /// the file's keys for its own are let go.
    pub fn finish(&self, selector: &Key<Text>) -> Result<()> {
        let excused = |key: &str| self.origin(selector) > self.origin_of(key);
        let Some(key) = self.table.keys().find(|key| !excused(key)) else { return Ok(()) };
        let key = dotted(&self.path, key);
        let chosen = &self.resolved[selector.name()];
        Err(invalid!("{key} does not apply when {} is {chosen}; remove it", self.name(selector)))
    }

    pub fn into_resolved(mut self) -> Table {
        keys::within(&self.path).filter_map(|name| self.resolved.remove_entry(name)).collect()
    }
}
