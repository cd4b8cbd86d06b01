//! The config and the options of a call.

use std::path::PathBuf;

use serde::de::DeserializeOwned;
use toml::{Table, Value};

use crate::base::error::{Result, invalid};
use crate::base::limits;
use crate::base::memory::Room;
use crate::experiment::Experiment;
use crate::experiment::config::{Design, NetworkArrays};
use crate::files::Notes;

/// Settings are a config in JSON.
#[derive(Clone)]
pub enum Source {
    /// A whole config.
    Settings(String),
    /// A network, and the rest of a config.
    Arrays(NetworkArrays, String),
    /// A config's file, and settings that override it key by key.
    File(PathBuf, String),
}

impl Source {
    pub(super) fn design(self) -> Result<Design> {
        match self {
            Self::Settings(settings) => Design::parse(&settings),
            Self::Arrays(arrays, settings) => Design::parse_on(&settings, arrays),
            Self::File(path, settings) => {
                let overrides = assignments(options(&settings)?);
                Design::load(&path, &Vec::from_iter(overrides.iter().map(String::as_str)))
            }
        }
    }

    /// For a `command` that takes one network. The notes are those of the config.
    pub(super) fn experiment(self, command: &str) -> Result<(Experiment, Notes)> {
        let design = self.design()?;
        design.need_single(command)?;
        let experiment = Experiment::new(design.config(0)?)?;
        Ok((experiment, Notes { remarks: Vec::new(), warnings: design.warnings }))
    }
}

/// Refuses a network that is past the limits, or too large for the memory beside the caller's own data.
pub fn check_size(nodes: f64, entries: f64) -> Result<()> {
    Room::leave_out_what_is_in_use();
    limits::check_size(nodes, entries)?;
    // On their way in, the entries are copied twice more than a file's.
    limits::check_memory(32.0 * nodes + 76.0 * entries)
}

/// Each as `--set` takes it. A rule is replaced whole, since half of another would make no sense.
fn assignments(settings: Table) -> Vec<String> {
    let mut assignments = Vec::new();
    for (key, value) in settings {
        match value {
            Value::Table(table) if key != "rule" => {
                assignments
                    .extend(table.iter().map(|(name, value)| format!("{key}.{name}={value}")));
            }
            value => assignments.push(format!("{key}={value}")),
        }
    }
    assignments
}

/// The caller has checked their types, and names its own keywords where one is wrong.
pub(super) fn options<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(|error| invalid!("the options cannot be read: {error}"))
}
