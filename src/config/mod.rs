//! TOML or JSON into a validated config. Knows nothing of the command line.

mod axis;
mod scenario;
mod section;
mod topology;
mod tree;

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::error::{Error, Result, invalid};
use crate::formats::text::read_hashed;
use crate::limits;
use crate::network::Rule;
use crate::simulate::Scenario;
use section::Section;
pub use section::nearest;
pub use topology::{DEFAULT_RULE, FileTopology, Topology};
use tree::Tree;

/// A validated config, with every default filled in.
#[derive(Clone, Debug)]
pub struct Config {
    pub(crate) name: String,
    pub(crate) trials: u64,
    pub(crate) topology: Topology,
    pub(crate) weights: Rule,
    pub(crate) scenario: Scenario,
    /// Whether the weight rule was chosen, not left to the default.
    pub(crate) weights_chosen: bool,
    /// The file that it came from, and that file's hash.
    pub(crate) source: Option<(PathBuf, String)>,
}

/// A config in the shape of its file.
#[derive(Serialize)]
pub(crate) struct Resolved<'a> {
    name: &'a str,
    trials: u64,
    topology: &'a Topology,
    weights: Rule,
    #[serde(flatten)]
    scenario: &'a Scenario,
}

impl Config {
    /// Reads a TOML or JSON file, then applies `overrides` such as `"topology.n=500"`.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> std::result::Result<Self, Error> {
        let path = path.as_ref();
        let (text, hash) = read_hashed(path, |lines| lines.into_string())?;
        let mut tree = Tree::parse(&text).map_err(|error| error.at(path.display()))?;
        overrides.iter().try_for_each(|assignment| tree.set(assignment))?;
        let stem = path.file_stem().map(Path::new).map(|stem| match path.extension() {
            Some(extension) if extension == "gz" => stem.with_extension(""),
            _ => stem.to_owned(),
        });
        let (name, folder) = (stem.unwrap_or_default(), path.parent().unwrap_or(Path::new("")));
        let config = Self::from_tree(tree, &name.to_string_lossy(), folder)
            .map_err(|error| error.at(path.display()))?;
        Ok(Self { source: Some((path.to_owned(), hash)), ..config })
    }

    /// Reads TOML or JSON text. Paths in it are relative to the working folder.
    pub fn parse(text: &str) -> std::result::Result<Self, Error> {
        Self::from_tree(Tree::parse(text)?, "experiment", Path::new(""))
    }

    fn from_tree(tree: Tree, default_name: &str, folder: &Path) -> Result<Self> {
        let Tree { table, overridden } = tree;
        let mut top = Section::new("", table, &overridden)?;
        let name = top.text("name")?.unwrap_or_else(|| default_name.to_owned());
        if name.contains(char::is_control) {
            return Err(invalid!(
                "name holds a line break or other control character; keep it to one line"
            ));
        }
        let seed = top.count("seed", 0..=i64::MAX as u64)?.unwrap_or(1);
        let trials = top.count("trials", 1..=limits::TRIALS)?.unwrap_or(1000);
        if !top.has("topology") {
            return Err(invalid!(
                "[topology] is missing; add it with, say, kind = \"ring\" and n = 100"
            ));
        }
        let topology = topology::topology(top.section("topology")?, seed, folder)?;
        let weights_chosen = top.has("weights");
        let weights = topology::weights(top.section("weights")?, &topology)?;
        let scenario = scenario::scenario(&mut top, seed)?;
        Ok(Self { name, trials, topology, weights, scenario, weights_chosen, source: None })
    }

    pub(crate) fn resolved(&self) -> Resolved<'_> {
        let Self { name, trials, topology, weights, scenario, .. } = self;
        Resolved { name, trials: *trials, topology, weights: *weights, scenario }
    }

    /// The config's own file and any that it names.
    pub(crate) fn input_files(&self) -> impl Iterator<Item = &Path> {
        self.source.iter().map(|(path, _)| path.as_path()).chain(self.topology.file())
    }
}

#[cfg(test)]
mod tests;
