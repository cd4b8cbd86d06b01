//! The JSON beside a results file: its metadata, and the checkpoint of a run under way.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::shard::Shard;
use crate::error::{Error, Result, invalid};
use crate::experiment::Experiment;
use crate::formats::text::Lines;
use crate::sweep::{RecoveryReport, Tally};
use crate::theory::Figures;

/// Raise this for any change that an older release could misread, and migrate in `read`.
const FORMAT: u64 = 1;
pub const META: &str = "meta.json";
pub const CHECKPOINT: &str = "checkpoint.json";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InputFile {
    /// `config` or `topology`.
    pub role: String,
    pub file: String,
    pub sha256: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stored {
    pub format: u64,
    pub version: String,
    /// The resolved config.
    pub config: Value,
    pub network: Figures,
    pub inputs: Vec<InputFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", skip_deserializing)]
    pub recovery: Vec<RecoveryReport>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// In a checkpoint: the length of the per-trial file that matches `tally`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub per_trial_bytes: Option<u64>,
    /// In a checkpoint or a shard.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tally: Option<Tally>,
}

impl Stored {
    /// What identifies an experiment, or a shard of it.
    pub fn of(experiment: &Experiment, shard: Option<Shard>) -> Self {
        let Experiment { config, network, topology_hash, .. } = experiment;
        let input = |role: &str, file: &Path, sha256: &String| InputFile {
            role: role.to_owned(),
            file: file.to_string_lossy().into_owned(),
            sha256: sha256.clone(),
        };
        let source = config.source.iter().map(|(file, hash)| input("config", file, hash));
        let topology = config.topology.file().zip(topology_hash.as_ref());
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            config: serde_json::to_value(&config.resolved).expect("a config has only text keys"),
            network: Figures::of(&network.system),
            inputs: source
                .chain(topology.map(|(file, hash)| input("topology", file, hash)))
                .collect(),
            recovery: Vec::new(),
            shard,
            per_trial_bytes: None,
            tally: None,
        }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let damaged = |error: serde_json::Error| {
            invalid!("{}: damaged, or not written by ss-iter ({error})", path.display())
        };
        let bytes = std::fs::read(path).map_err(|error| Error::reading(path, error))?;
        let value: Value = match serde_json::from_slice(&bytes) {
            Ok(value) => value,
            Err(_) => {
                serde_json::from_str(&Lines::new(&bytes[..], path)?.rest()?).map_err(damaged)?
            }
        };
        if let Some(format) = value["format"].as_u64().filter(|&format| format > FORMAT) {
            return Err(invalid!(
                "{}: format {format} is from a later ss-iter; upgrade to read it",
                path.display()
            ));
        }
        let stored: Self = serde_json::from_value(value).map_err(damaged)?;
        if stored.shard.is_some_and(|shard| shard.index >= shard.count) {
            return Err(invalid!("{}: damaged: its shard number is out of range", path.display()));
        }
        Ok(stored)
    }

    /// Indented for people, unless it holds a tally.
    pub fn write(&self, out: &mut impl std::io::Write) -> std::io::Result<()> {
        match self.tally {
            Some(_) => serde_json::to_writer(&mut *out, self)?,
            None => serde_json::to_writer_pretty(&mut *out, self)?,
        }
        writeln!(out)
    }

    /// The rounds at which corruptions strike.
    pub fn fault_rounds(&self) -> Vec<f64> {
        let corruptions = self.config["faults"]["corrupt"].as_array();
        corruptions
            .into_iter()
            .flatten()
            .filter_map(|corruption| corruption["round"].as_f64())
            .collect()
    }

    /// What makes `other` another experiment, if anything. Files count by content, not by path.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let topology =
            |stored: &Self| stored.inputs.iter().find(|input| input.role == "topology").cloned();
        first_difference("", &self.config, &other.config).or_else(|| {
            let (ours, theirs) = topology(self).zip(topology(other))?;
            (ours.sha256 != theirs.sha256)
                .then(|| format!("the contents of {} have changed", ours.file))
        })
    }
}

fn first_difference(key: &str, ours: &Value, theirs: &Value) -> Option<String> {
    match (ours, theirs) {
        (Value::Object(a), Value::Object(b)) => a.keys().chain(b.keys()).find_map(|name| {
            first_difference(
                format!("{key}.{name}").trim_start_matches('.'),
                &ours[name],
                &theirs[name],
            )
        }),
        _ if ours == theirs || key == "topology.file" => None,
        (Value::Array(_), _) => Some(format!("{key} differs")),
        _ => Some(format!("{key} is {theirs} there and {ours} here")),
    }
}
