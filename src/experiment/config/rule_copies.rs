//! Copies into a config each rule that it names, shipped or from a file. The config is then whole by itself,
//! and stored results know a rule by its content.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use toml::{Table, Value};

use super::keys;
use super::rule_texts::RuleFile;
use super::tree::{ConfigFile, Tree};
use crate::base::error::{Result, invalid};
use crate::base::wording::quoted;
use crate::rules::{JACOBI, shipped};

/// The keys of an item of `rule_copies`: what `algorithm.rule` calls it, and its `[rule]`.
const LABEL: &str = "label";
const RULE: &str = "rule";

/// Whether `algorithm.rule` gives a file, and not a name.
pub fn is_path(rule: &str) -> bool {
    rule.contains(['.', '/', '\\'])
}

/// The `[rule]` that `copies` hold under this `label`.
pub fn find<'a>(copies: Option<&'a Value>, label: &str) -> Option<&'a Value> {
    let has_label = |copy: &&Value| copy.get(LABEL).and_then(Value::as_str) == Some(label);
    copies?.as_array()?.iter().find(has_label)?.get(RULE)
}

pub fn all(config: &Table) -> &[Value] {
    config.get(keys::RULE_COPIES.path).and_then(Value::as_array).map_or(&[], Vec::as_slice)
}

/// A label that `config` has already keeps its rule.
pub fn append(config: &mut Table, copies: &[Value]) {
    let both = [all(config), copies].concat();
    config.insert(keys::RULE_COPIES.path.into(), both.into());
}

/// Calls `visit` for the text of `algorithm.rule`, if the value of `key` is or holds that.
pub fn each_rule(
    key: &str,
    value: &mut Value,
    visit: &mut dyn FnMut(&mut String) -> Result<()>,
) -> Result<()> {
    let rule = match value {
        Value::Table(table) if key == keys::ALGORITHM.path => table.get_mut(keys::OWN_RULE.name()),
        value if key == keys::OWN_RULE.path => Some(value),
        _ => None,
    };
    match rule {
        Some(Value::String(text)) => visit(text),
        _ => Ok(()),
    }
}

pub struct RuleCopier<'a> {
    tree: &'a mut Tree,
    /// The config's own.
    folder: &'a Path,
    /// The copies that the config came with, if it is a resolved one.
    earlier: Option<Value>,
    /// Those of stored results, which stand in for files that are gone.
    stand_ins: Option<&'a Value>,
    copies: Vec<Value>,
    warnings: Vec<String>,
    /// For each text that has been seen.
    labels: HashMap<String, String>,
}

impl<'a> RuleCopier<'a> {
    pub fn new(tree: &'a mut Tree, folder: &'a Path, stand_ins: Option<&'a Value>) -> Self {
        let earlier = tree.table.remove(keys::RULE_COPIES.path);
        Self {
            tree,
            folder,
            earlier,
            stand_ins,
            copies: Vec::new(),
            warnings: Vec::new(),
            labels: HashMap::new(),
        }
    }

    /// Copies the rule that the value of `key` names, if it names one, and puts its label in that place.
    pub fn copy(&mut self, key: &str, value: &mut Value) -> Result<()> {
        each_rule(key, value, &mut |text| {
            if !self.labels.contains_key(text) {
                let label = self.copy_new(text)?;
                self.labels.insert(text.clone(), label);
            }
            *text = self.labels[text].clone();
            Ok(())
        })
    }

    /// Copies the rule of the tree's own `[algorithm]` too, and stores all copies in the tree. Returns any warnings.
    pub fn finish(mut self) -> Result<Vec<String>> {
        if let Some(mut algorithm) = self.tree.table.get(keys::ALGORITHM.path).cloned() {
            self.copy(keys::ALGORITHM.path, &mut algorithm)?;
            self.tree.table.insert(keys::ALGORITHM.path.into(), algorithm);
        }
        if !self.copies.is_empty() {
            self.tree.table.insert(keys::RULE_COPIES.path.into(), self.copies.into());
        }
        Ok(self.warnings)
    }

    /// Returns the label. What is not found stays as it is, since it may name a user's Rust code.
    fn copy_new(&mut self, text: &str) -> Result<String> {
        let own_name = self
            .tree
            .table
            .get(keys::FORMULA.path)
            .and_then(|rule| rule.get(keys::FORMULA_NAME.name()));
        let path = Path::new(text);
        let as_written = path.strip_prefix(self.folder).ok().and_then(Path::to_str).unwrap_or(text);
        if text == JACOBI || own_name.and_then(Value::as_str) == Some(as_written) {
            return Ok(as_written.into());
        }
        if let Some(rule) = find(self.earlier.as_ref(), as_written).cloned() {
            return Ok(self.add(as_written, rule));
        }
        if let Some(rule) = shipped::find(text) {
            return Ok(self.add(text, rule_in(Tree::parse(rule.text)?.table)?));
        }
        let file_name = path.file_name().and_then(|name| name.to_str()).unwrap_or(text);
        if !path.exists() || !(is_path(text) || path.is_file()) {
            let Some(rule) = find(self.stand_ins, file_name) else { return Ok(as_written.into()) };
            self.warnings
                .push(format!("{text} is gone, so its copy in the baseline's metadata is used"));
            return Ok(self.add(file_name, rule.clone()));
        }
        let file = ConfigFile::read(path)?;
        self.warnings.extend(file.doubt);
        let mut rule = rule_in(file.tree.table).map_err(|error| error.at(path.display()))?;
        if let Some(table) = rule.as_table_mut() {
            table.entry(keys::FORMULA_NAME.name()).or_insert(file.name.into());
        }
        // A file goes by its own name if that is free, so that the results are the same from any folder.
        let is_taken =
            |label: &str| !is_path(label) || self.labels.values().any(|taken| taken == label);
        let mut label = if is_taken(file_name) { text.to_owned() } else { file_name.to_owned() };
        while is_taken(&label) {
            label = format!("./{label}");
        }
        let text = file.tree.texts.config.to_string();
        self.tree.texts.files.push(Arc::new(RuleFile {
            label: label.clone(),
            path: path.into(),
            text,
        }));
        Ok(self.add(&label, rule))
    }

    fn add(&mut self, label: &str, rule: Value) -> String {
        let copy = [(LABEL.to_owned(), label.into()), (RULE.to_owned(), rule)];
        self.copies.push(Table::from_iter(copy).into());
        label.to_owned()
    }
}

/// Forgets the copy under this `label`.
pub fn remove(tree: &mut Tree, label: &str) {
    if let Some(Value::Array(copies)) = tree.table.get_mut(keys::RULE_COPIES.path) {
        copies.retain(|copy| copy.get(LABEL).and_then(Value::as_str) != Some(label));
        if copies.is_empty() {
            tree.table.remove(keys::RULE_COPIES.path);
        }
    }
}

/// The `[rule]` of a rule file.
fn rule_in(mut file: Table) -> Result<Value> {
    let Some(mut rule @ Value::Table(_)) = file.remove(keys::FORMULA.path) else {
        return Err(invalid!(
            "it has no [rule]; put that line at its top, as `ss-iter init consensus` shows"
        ));
    };
    if let Some(key) = file.keys().next() {
        return Err(invalid!(
            "a rule file holds only [rule], and this one has {} too; move that into [rule], or to the config",
            quoted(key)
        ));
    }
    // An editor's line endings make no other rule.
    for (_, value) in rule.as_table_mut().into_iter().flatten() {
        if let Value::String(text) = value {
            *text = text.replace("\r\n", "\n");
        }
    }
    Ok(rule)
}
