//! The untyped tree of a config: parsed from either syntax, with overrides applied.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::{Table, Value};

use super::arrays::NetworkArrays;
use super::keys;
use super::kinds::NAN;
use super::rule_texts::RuleTexts;
use crate::base::error::{Result, invalid};
use crate::base::limits::KEY_PARTS;
use crate::base::wording::quoted;
use crate::files::text::{Decoding, Lines, read_hashed};

/// Where a value came from. A later origin overrides an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SettingOrigin {
    File,
    Set,
    Case,
    Vary,
}

#[derive(Clone, Debug)]
pub struct Tree {
    pub table: Table,
    /// The dotted keys set by overrides.
    pub overridden: Vec<(String, SettingOrigin)>,
    pub texts: RuleTexts,
}

/// A tree, and where it was written.
pub struct ConfigFile {
    pub tree: Tree,
    /// The experiment's, unless it has one of its own.
    pub name: String,
    /// What paths in it are relative to.
    pub folder: PathBuf,
    /// The file that it came from, and that file's hash.
    pub file: Option<(PathBuf, String)>,
    /// A warning, if its encoding was guessed.
    pub doubt: Option<String>,
    /// The network, if it is given in memory.
    pub arrays: Option<Arc<NetworkArrays>>,
}

impl ConfigFile {
    pub fn read(path: &Path) -> Result<Self> {
        let read = |mut lines: Lines| Ok((lines.rest()?, lines.doubt()));
        let ((text, doubt), hash) = read_hashed(path, Decoding::default(), read)?;
        let stem = path.file_stem().map(Path::new).map(|stem| match path.extension() {
            Some(extension) if extension == "gz" => stem.with_extension(""),
            _ => stem.to_owned(),
        });
        Ok(Self {
            tree: Tree::parse(&text).map_err(|error| error.at(path.display()))?,
            name: stem.unwrap_or_default().to_string_lossy().into_owned(),
            folder: path.parent().unwrap_or(Path::new("")).to_owned(),
            file: Some((path.to_owned(), hash)),
            doubt,
            arrays: None,
        })
    }

    pub fn parse(text: &str) -> Result<Self> {
        let tree = Tree::parse(text)?;
        Ok(Self {
            tree,
            name: "experiment".into(),
            folder: PathBuf::new(),
            file: None,
            doubt: None,
            arrays: None,
        })
    }

    /// Writes the kind and the hash of the `arrays` into `[topology]`.
    pub fn on(mut self, arrays: NetworkArrays) -> Result<Self> {
        let topology = self.tree.table.entry(keys::TOPOLOGY.path).or_insert(Table::new().into());
        let taken = [keys::KIND.name(), keys::FILE.name(), keys::SHA256.name()];
        let free = topology
            .as_table_mut()
            .filter(|table| !taken.iter().any(|key| table.contains_key(*key)));
        let Some(topology) = free else {
            return Err(invalid!("the network is given as arrays and in [topology]; keep one"));
        };
        let kind = if arrays.is_matrix { "matrix" } else { "graph" };
        topology.insert(keys::KIND.name().into(), kind.into());
        topology.insert(keys::SHA256.name().into(), arrays.sha256().into());
        Ok(Self { arrays: Some(Arc::new(arrays)), ..self })
    }
}

impl Tree {
    pub fn parse(text: &str) -> Result<Self> {
        // Text pasted from a web page has no-break spaces where it seems to have spaces.
        Self::parse_exactly(text)
            .or_else(|error| Self::parse_exactly(&text.replace('\u{a0}', " ")).map_err(|_| error))
    }

    fn parse_exactly(text: &str) -> Result<Self> {
        let json = plain_json(text);
        let table = if json.trim_start().starts_with('{') {
            serde_json::from_str(&json).map_err(|error| {
                let hint = if error.to_string().contains("null") {
                    "; leave a key out to get its default"
                } else {
                    ""
                };
                invalid!("not a valid JSON config: {error}{hint}")
            })?
        } else {
            text.parse::<Table>().map_err(|error| {
                let line = error.span().map_or(1, |span| {
                    text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() + 1
                });
                let source = text.lines().nth(line - 1).unwrap_or("").trim();
                let hint = match source {
                    _ if source.contains(['“', '”', '‘', '’']) => "; use straight quotes",
                    _ if source.contains('\\') => "; write a path with / or in 'single quotes'",
                    _ => "",
                };
                invalid!(
                    "line {line}: {} is not valid TOML: {}{hint}",
                    quoted(source),
                    error.message().trim()
                )
            })?
        };
        Ok(Self {
            table: lower_case(table)?,
            overridden: Vec::new(),
            texts: RuleTexts::of_config(text),
        })
    }

    /// Applies `key=value`.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let (key, text) = split(assignment)?;
        self.put(&key, value_of(&key, text)?, SettingOrigin::Set)
            .map_err(|error| error.at(format_args!("--set {}", quoted(assignment))))
    }

    pub fn put(&mut self, key: &str, value: Value, origin: SettingOrigin) -> Result<()> {
        check_depth(key)?;
        let mut root = Value::Table(std::mem::take(&mut self.table));
        let mut place = &mut root;
        for part in key.split('.') {
            let index = part.parse::<usize>().ok();
            match (&*place, index) {
                (Value::Array(_), Some(_)) | (Value::Table(_), None) => {}
                (Value::Array(items), None) if items.iter().any(Value::is_table) => {
                    return Err(invalid!("say which item is meant, as in faults.corrupt.0.round"));
                }
                (_, Some(_)) => *place = Value::Array(Vec::new()),
                (_, None) => *place = Value::Table(Table::new()),
            }
            place = match (place, index) {
                (Value::Table(table), _) => {
                    // Only a rule's parameters have capitals.
                    let spelt = table.keys().find(|key| key.to_lowercase() == part).cloned();
                    table.entry(spelt.unwrap_or(part.into())).or_insert_with(|| Table::new().into())
                }
                (Value::Array(items), Some(index)) if index <= items.len() => {
                    items.resize(items.len().max(index + 1), Table::new().into());
                    &mut items[index]
                }
                _ => return Err(invalid!("the list has no such item; items count from 0")),
            };
        }
        *place = value;
        if let Value::Table(table) = root {
            self.table = table;
        }
        self.overridden.push((key.to_owned(), origin));
        Ok(())
    }
}

pub fn check_depth(key: &str) -> Result<()> {
    if key.split('.').count() > KEY_PARTS {
        return Err(invalid!(
            "key {} is over the limit of {KEY_PARTS} dotted parts; no such key exists",
            quoted(key)
        ));
    }
    Ok(())
}

/// The two sides of `key=value`.
pub fn split(assignment: &str) -> Result<(String, &str)> {
    let (key, text) = assignment.split_once('=').ok_or_else(|| {
        invalid!("{}: expected key=value, such as topology.n=500", quoted(assignment))
    })?;
    Ok((key.trim().to_lowercase().replace('"', ""), text.trim()))
}

/// Whether the key's value is text, even where it looks like a number.
pub fn takes_text(key: &str) -> bool {
    matches!(key.rsplit('.').next(), Some("name" | "file" | "kind" | "output"))
        && !key.contains(".params.")
}

/// `text` is TOML, a list without its brackets, or plain text.
pub fn value_of(key: &str, text: &str) -> Result<Value> {
    match text.parse::<Value>().or_else(|_| format!("[{text}]").parse()) {
        Ok(value) if value.is_str() || !(takes_text(key) || text.is_empty()) => within(value),
        _ => Ok(Value::String(text.to_owned())),
    }
}

fn within(value: Value) -> Result<Value> {
    Ok(match value {
        Value::Table(table) => Value::Table(lower_case(table)?),
        Value::Array(items) => Value::Array(items.into_iter().map(within).collect::<Result<_>>()?),
        Value::Float(number) if number.is_nan() => NAN.into(),
        other => other,
    })
}

fn lower_case(table: Table) -> Result<Table> {
    let mut lowered = Table::new();
    for (key, value) in table {
        // The names of a rule's parameters keep their case, as formulas use them.
        let value =
            if key.eq_ignore_ascii_case(keys::PARAMS.name()) { value } else { within(value)? };
        if lowered.insert(key.to_lowercase(), value).is_some() {
            return Err(invalid!(
                "key {} is given twice, in different letter case; keep one",
                quoted(&key)
            ));
        }
    }
    Ok(lowered)
}

/// Blanks out comments and trailing commas, keeping every line and column in place.
fn plain_json(text: &str) -> String {
    let mut bytes = text.as_bytes().to_vec();
    let mut at = 0;
    let mut comma = None;
    while at < bytes.len() {
        let until = |from: usize, end: &[u8]| {
            memchr::memmem::find(&bytes[from..], end)
                .map_or(bytes.len(), |found| from + found + end.len())
        };
        let comment_end = match bytes[at..] {
            [b'/', b'/', ..] | [b'#', ..] => until(at, b"\n"),
            [b'/', b'*', ..] => until(at + 2, b"*/"),
            _ => at,
        };
        if comment_end > at {
            for byte in bytes[at..comment_end].iter_mut().filter(|byte| **byte != b'\n') {
                *byte = b' ';
            }
            at = comment_end;
            continue;
        }
        match bytes[at] {
            b',' => comma = Some(at),
            b'}' | b']' => {
                if let Some(comma) = comma.take() {
                    bytes[comma] = b' ';
                }
            }
            b'"' => {
                comma = None;
                at += 1;
                while at < bytes.len() && bytes[at] != b'"' {
                    at += 1 + usize::from(bytes[at] == b'\\');
                }
            }
            byte if byte.is_ascii_whitespace() => {}
            _ => comma = None,
        }
        at += 1;
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
