//! The files that rules were written in, so that an error can give its line.

use std::path::PathBuf;
use std::sync::Arc;

use toml::de::DeTable;

use super::keys;
use crate::rules::formula::Problem;

#[derive(Clone, Debug, Default)]
pub struct RuleTexts {
    /// That of the config itself.
    pub config: Arc<str>,
    pub files: Vec<Arc<RuleFile>>,
}

#[derive(Debug)]
pub struct RuleFile {
    /// What `algorithm.rule` calls it.
    pub label: String,
    pub path: PathBuf,
    pub text: String,
}

impl RuleTexts {
    pub fn of_config(text: &str) -> Self {
        Self { config: text.into(), files: Vec::new() }
    }

    pub fn file(&self, label: &str) -> Option<&RuleFile> {
        self.files.iter().find(|file| file.label == label).map(|file| &**file)
    }
}

/// The `problem` with its line and a mark under the place. `section` is the formula that it is in.
pub fn describe(problem: &Problem, section: &str, file_text: &str) -> String {
    let key = format!("{}.{}", keys::FORMULA.path, problem.section.name());
    let place = match line_in_file(problem, section, file_text) {
        Some(line) => format!("line {line}: {key}"),
        None => format!("line {} of {key}", problem.line_index(section) + 1),
    };
    format!("{place}: {}\n{}", problem.message, problem.excerpt(section))
}

/// From 1. `None` if the formula does not stand in the file, as when `--set` gave it.
fn line_in_file(problem: &Problem, section: &str, file_text: &str) -> Option<usize> {
    let key = problem.section.name();
    let span = match DeTable::parse(file_text) {
        Ok(table) => table.get_ref().get(keys::FORMULA.path)?.get_ref().get(key)?.span(),
        // It is JSON, where `start` may be a table of the config too.
        Err(_) => {
            let rule = file_text.find(&format!("\"{}\"", keys::FORMULA.path))?;
            rule + file_text[rule..].find(&format!("\"{key}\""))?..file_text.len()
        }
    };
    // The same line may stand in the formula more than once, so each is found in turn.
    let mut start = span.start;
    let mut end = span.start;
    for line in section.split('\n').take(problem.line_index(section) + 1) {
        start = end + file_text.get(end..span.end)?.find(line.trim())?;
        end = start + line.trim().len();
    }
    Some(file_text[..start].matches('\n').count() + 1)
}
