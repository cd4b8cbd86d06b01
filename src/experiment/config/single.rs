//! The config of one experiment.

use std::path::{Path, PathBuf};

use super::arrays::NetworkArrays;
use super::rule_copies::RuleCopier;
use super::section::Section;
use super::topology::{self, Layouts, Topology};
use super::tree::{ConfigFile, Tree};
use super::variation::anchor;
use super::{keys, scenario};
use crate::base::error::{Error, Result, invalid};
use crate::base::limits;
use crate::numerics::network::WeightRule;
use crate::simulate::Scenario;

/// The keys that were "auto", by their names in `[algorithm]`, and the numbers picked for them.
pub type Picks = Vec<(&'static str, f64)>;

/// A validated config, with every default filled in.
#[derive(Clone, Debug)]
pub struct Config {
    pub(crate) name: String,
    pub(crate) trials: u64,
    pub(crate) topology: Topology,
    pub(crate) layouts: Layouts,
    pub(crate) weights: WeightRule,
    pub(crate) scenario: Scenario,
    /// Whether the weight rule was chosen, not left to the default.
    pub(crate) weights_chosen: bool,
    /// The config in the shape of its file, with every default.
    pub(crate) resolved: toml::Table,
    /// The file that it came from, and that file's hash.
    pub(crate) source: Option<(PathBuf, String)>,
    /// Of what was guessed in reading it.
    pub(crate) warnings: Vec<String>,
}

impl Config {
    /// Reads a TOML or JSON file, then applies `overrides` such as `"topology.n=500"`.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> std::result::Result<Self, Error> {
        Self::from_file(ConfigFile::read(path.as_ref())?, overrides)
    }

    /// Reads TOML or JSON text. Paths in it are relative to the working folder.
    pub fn parse(text: &str) -> std::result::Result<Self, Error> {
        Self::from_file(ConfigFile::parse(text)?, &[])
    }

    /// As [`Self::parse`], for a config that leaves its network to `arrays`.
    pub fn parse_on(text: &str, arrays: NetworkArrays) -> std::result::Result<Self, Error> {
        Self::from_file(ConfigFile::parse(text)?.on(arrays)?, &[])
    }

    fn from_file(source: ConfigFile, overrides: &[&str]) -> Result<Self> {
        let ConfigFile { mut tree, name, folder, file, doubt, arrays } = source;
        let in_file = |error: Error| match &file {
            Some((path, _)) => error.at(path.display()),
            None => error,
        };
        if let Some(algorithm) = tree.table.get_mut(keys::ALGORITHM.path) {
            anchor(keys::ALGORITHM.path, algorithm, &folder);
        }
        overrides.iter().try_for_each(|assignment| tree.set(assignment))?;
        let mut warnings = Vec::from_iter(doubt);
        warnings.extend(RuleCopier::new(&mut tree, &folder, None).finish().map_err(in_file)?);
        let mut config = Self::from_tree(tree, &name, &folder).map_err(in_file)?;
        config.topology.attach(arrays.as_ref());
        Ok(Self { source: file, warnings, ..config })
    }

    pub(super) fn from_tree(tree: Tree, default_name: &str, folder: &Path) -> Result<Self> {
        let Tree { table, overridden, texts } = tree;
        // A weight error of 0 counts, since a study may vary it from there.
        let names_weight_error = table
            .get("faults")
            .is_some_and(|faults| faults.get(keys::WEIGHT_ERROR.name()).is_some());
        let mut top = Section::new("", table, &overridden)?;
        if top.has(&keys::VARY) || top.has(&keys::CASE) {
            return Err(invalid!("[vary] and [[case]] make this a study; load it as a `Study`"));
        }
        let name = top.take(&keys::NAME)?.unwrap_or_else(|| default_name.to_owned().into());
        let name = top.keep(&keys::NAME, name).into_owned();
        if name.contains(char::is_control) {
            return Err(invalid!(
                "name holds a line break or other control character; keep it to one line"
            ));
        }
        let seed = top.get(&keys::SEED)?;
        let trials = top.get(&keys::TRIALS)?;
        if !top.has(&keys::TOPOLOGY) {
            return Err(invalid!(
                "[topology] is missing; add it with, say, kind = \"ring\" and n = 100"
            ));
        }
        let scenario = scenario::scenario(&mut top, seed, folder, &texts)?;
        let has_random_faults = names_weight_error || !scenario.drawn_once().is_empty();
        let (topology, layouts) = top.within(&keys::TOPOLOGY, |table| {
            topology::topology(table, seed, folder, has_random_faults)
        })?;
        let weights_chosen = top.has(&keys::WEIGHTS);
        let weights = top.within(&keys::WEIGHTS, |table| topology::weights(table, &topology))?;

        let resolved = top.into_resolved();
        if trials * layouts.samples.unwrap_or(1) > limits::TRIALS {
            return Err(invalid!(
                "trials times topology.samples is over the limit of {}; use fewer of either",
                limits::TRIALS
            ));
        }
        Ok(Self {
            name,
            trials,
            topology,
            layouts,
            weights,
            scenario,
            weights_chosen,
            resolved,
            source: None,
            warnings: Vec::new(),
        })
    }

    pub(crate) fn picks(&self) -> Picks {
        let algorithm = self.scenario.algorithm;
        let relaxation =
            algorithm.auto_relaxation.then_some((keys::RELAXATION.name(), algorithm.relaxation));
        relaxation
            .into_iter()
            .chain(algorithm.auto_momentum.then_some((keys::MOMENTUM.name(), algorithm.momentum)))
            .collect()
    }

    /// How many networks the trials run on.
    pub(crate) fn layout_count(&self) -> u64 {
        self.layouts.samples.unwrap_or(1)
    }

    /// The config of one of them, from 0, and its seed if it is one of several samples.
    pub(crate) fn layout(&self, index: u64) -> (Self, Option<u64>) {
        let mut config = self.clone();
        let first_seed = self.layouts.first_seed + index;
        config.layouts = Layouts { first_seed, samples: None };
        if let Topology::Generated(generator) = &mut config.topology
            && let Some(seed) = generator.seed_mut()
        {
            *seed = first_seed;
        }
        (config, self.layouts.samples.and(Some(first_seed)))
    }

    /// The names of what all trials on one layout share.
    pub(crate) fn drawn_once(&self) -> Vec<&'static str> {
        let mut names = self.scenario.drawn_once();
        if self.topology.seed().is_some() {
            names.insert(0, "the graph");
        }
        names
    }

    /// The config's own file and any that it names.
    pub(crate) fn input_files(&self) -> impl Iterator<Item = &Path> {
        self.source.iter().map(|(path, _)| path.as_path()).chain(self.named_files())
    }

    pub(crate) fn named_files(&self) -> impl Iterator<Item = &Path> {
        let recording = self.scenario.motion.recording.iter().map(|file| file.path.as_path());
        self.topology.file().into_iter().chain(recording)
    }
}
