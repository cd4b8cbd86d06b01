//! The JSON beside a results file: its metadata, and the checkpoint of a run under way.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::shard::Shard;
use crate::base::error::{Error, Result, invalid};
use crate::experiment::Experiment;
use crate::experiment::config::{Design, Picks, Point};
use crate::files::text::Lines;
use crate::numerics::theory::Figures;
use crate::simulate::sweep::{RecoveryReport, Tally};
use crate::simulate::{BoxWidth, Scenario};

/// Raise this for any change that an older release could misread, and migrate in `parse`.
const FORMAT: u64 = 1;
pub const META: &str = "meta.json";
pub const CHECKPOINT: &str = "checkpoint.json";
/// What is said of a file that [`Stored::is_outdated`], where its trials are joined with others.
pub const OUTDATED: &str = "is from version 0.1.0, whose guard and default messages.range were wider under moving inputs, so the means mix two settings";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InputFile {
    /// `config`, `topology` or `input`.
    pub role: String,
    pub file: String,
    pub sha256: String,
}

impl InputFile {
    fn new(role: &str, file: &Path, sha256: &str) -> Self {
        Self { role: role.into(), file: file.to_string_lossy().into_owned(), sha256: sha256.into() }
    }

    /// Those that its config names.
    pub fn named_by(experiment: &Experiment) -> Vec<Self> {
        let mut files = Vec::new();
        if let Some((file, hash)) =
            experiment.config.topology.file().zip(experiment.topology_hash.as_ref())
        {
            files.push(Self::new("topology", file, hash));
        }
        if let Some((file, (_, hash))) = experiment
            .config
            .scenario
            .motion
            .recording
            .as_ref()
            .zip(experiment.recording.as_deref())
        {
            files.push(Self::new("input", &file.path, hash));
        }
        files
    }
}

/// One point of a study.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StoredPoint {
    /// By column.
    pub settings: Map<String, Value>,
    pub network: Figures,
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub picked: Map<String, Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub messages_range: Option<BoxWidth>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", skip_deserializing)]
    pub recovery: Vec<RecoveryReport>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stored {
    pub format: u64,
    pub version: String,
    /// The resolved config.
    pub config: Value,
    /// The network of the first point, on its first layout.
    pub network: Figures,
    /// The numbers that "auto" stood for there.
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub picked: Map<String, Value>,
    /// What `messages.range` was there, if it was left to its default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub messages_range: Option<BoxWidth>,
    pub inputs: Vec<InputFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", skip_deserializing)]
    pub recovery: Vec<RecoveryReport>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// In a checkpoint: the length of the per-trial file that matches `tally`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub per_trial_bytes: Option<u64>,
    /// Only of a study.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub points: Vec<StoredPoint>,
    /// In a checkpoint, the job under way. In a shard, its one point.
    #[serde(default, skip_serializing)]
    pub tally: Option<Tally>,
    /// In a checkpoint, the points that have begun. In a shard, its several points.
    #[serde(default, skip_serializing)]
    pub tallies: Vec<Tally>,
}

impl Stored {
    /// What identifies an experiment, or a shard of it. There is one of `networks` for each point.
    pub fn of(
        design: &Design,
        files: Vec<InputFile>,
        networks: Vec<(Figures, Picks, Option<BoxWidth>)>,
        shard: Option<Shard>,
    ) -> Self {
        let source = design.source.iter().map(|(file, hash)| InputFile::new("config", file, hash));
        let point = |(point, (network, picks, messages_range))| {
            let settings = design
                .settings(point)
                .into_iter()
                .map(|(column, setting)| (column, json(&setting)));
            StoredPoint {
                settings: settings.collect(),
                network,
                picked: picked(&picks),
                messages_range,
                recovery: Vec::new(),
            }
        };
        let config = json(&design.resolved_with(&networks[0].1));
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            config,
            network: networks[0].0.clone(),
            picked: picked(&networks[0].1),
            messages_range: networks[0].2,
            inputs: source.chain(files).collect(),
            recovery: Vec::new(),
            shard,
            per_trial_bytes: None,
            points: if design.is_study() {
                networks.into_iter().enumerate().map(point).collect()
            } else {
                Vec::new()
            },
            tally: None,
            tallies: Vec::new(),
        }
    }

    /// Whether its trials, of this `design`, would come out otherwise in this release.
    pub fn is_outdated(&self, design: &Design) -> bool {
        let has_moving_box = |point: &Point| {
            let Scenario { algorithm, messages, motion, .. } = &point.scenario;
            let has_default_range = messages.bits.is_some() && messages.range.is_none();
            motion.moves() && (algorithm.guard || has_default_range)
        };
        self.version == "0.1.0" && design.points.iter().any(has_moving_box)
    }

    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(std::fs::read(path).map_err(|error| Error::reading(path, error))?, path)
    }

    /// Errors name `path`.
    pub fn parse(mut bytes: Vec<u8>, path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }
        let damaged = |error: serde_json::Error| {
            invalid!("{}: damaged, or not written by ss-iter ({error})", path.display())
        };
        let Version { format } = match serde_json::from_slice(&bytes) {
            Ok(version) => version,
            Err(_) => {
                let decoded = Lines::new(&bytes[..], path)?.rest()?;
                bytes = decoded.into_bytes();
                serde_json::from_slice(&bytes).map_err(damaged)?
            }
        };
        if format > FORMAT {
            return Err(invalid!(
                "{}: format {format} is from a later ss-iter; upgrade to read it",
                path.display()
            ));
        }
        let stored: Self = serde_json::from_slice(&bytes).map_err(damaged)?;
        if stored.shard.is_some_and(|shard| shard.index >= shard.count) {
            return Err(invalid!("{}: damaged: its shard number is out of range", path.display()));
        }
        Ok(stored)
    }

    /// Writes it with these tallies in place of its own. It is indented for people if there are none.
    pub fn write(
        &self,
        tallies: &[Tally],
        tally: Option<&Tally>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        #[derive(Serialize)]
        struct Whole<'a> {
            #[serde(flatten)]
            stored: &'a Stored,
            #[serde(skip_serializing_if = "Option::is_none")]
            tally: Option<&'a Tally>,
            #[serde(skip_serializing_if = "<[Tally]>::is_empty")]
            tallies: &'a [Tally],
        }
        match (tallies, tally) {
            ([], None) => serde_json::to_writer_pretty(&mut *out, self)?,
            _ => serde_json::to_writer(&mut *out, &Whole { stored: self, tally, tallies })?,
        }
        writeln!(out)
    }

    pub fn design(&self) -> Result<Design> {
        Design::stored(&self.config.to_string())
    }

    /// What makes `other` another experiment, if anything. Files count by content, not by path.
    pub fn difference(&self, other: &Self) -> Option<String> {
        first_difference("", &self.config, &other.config).or_else(|| {
            let mut files = self.named_files().zip(other.named_files());
            let (ours, _) = files.find(|(ours, theirs)| ours.sha256 != theirs.sha256)?;
            Some(format!("the contents of {} have changed", ours.file))
        })
    }

    fn named_files(&self) -> impl Iterator<Item = &InputFile> {
        self.inputs.iter().filter(|input| input.role != "config")
    }
}

fn picked(picks: &Picks) -> Map<String, Value> {
    picks.iter().map(|&(key, value)| (key.to_owned(), value.into())).collect()
}

fn json(value: &impl Serialize) -> Value {
    serde_json::to_value(value).expect("a config has only text keys")
}

fn first_difference(key: &str, ours: &Value, theirs: &Value) -> Option<String> {
    let within = |name: &dyn Display, ours, theirs| {
        first_difference(format!("{key}.{name}").trim_start_matches('.'), ours, theirs)
    };
    let is_file = key.ends_with("topology.file") || key.ends_with("input.file");
    match (ours, theirs) {
        (Value::Object(a), Value::Object(b)) => {
            let found =
                a.keys().chain(b.keys()).find_map(|name| within(name, &ours[name], &theirs[name]));
            let reordered = key == "vary" && a.keys().ne(b.keys());
            found.or_else(|| reordered.then(|| "the keys of [vary] are in another order".into()))
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() && key == "case" => {
            a.iter().zip(b).enumerate().find_map(|(index, (a, b))| within(&index, a, b))
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() && is_file => None,
        (Value::String(_), Value::String(_)) if is_file => None,
        _ if ours == theirs => None,
        _ if key == "rule_copies" => Some("a rule has been edited, or is another one".into()),
        (Value::String(_), Value::String(_)) if key.starts_with("rule.") => {
            Some(format!("{key} differs"))
        }
        (Value::Array(_) | Value::Object(_), _) | (_, Value::Array(_) | Value::Object(_)) => {
            Some(format!("{key} differs"))
        }
        _ => Some(format!("{key} is {theirs} there and {ours} here")),
    }
}
