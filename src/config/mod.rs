//! TOML or JSON into a validated config. Knows nothing of the command line.

mod axis;
mod keys;
mod kinds;
mod scenario;
mod section;
mod topology;
mod tree;

use std::path::{Path, PathBuf};

use crate::error::{Error, Result, invalid};
use crate::formats::text::{Decoding, read_hashed};
use crate::network::Rule;
use crate::simulate::Scenario;
use section::Section;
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
    /// The config in the shape of its file, with every default.
    pub(crate) resolved: toml::Table,
    /// The file that it came from, and that file's hash.
    pub(crate) source: Option<(PathBuf, String)>,
}

impl Config {
    /// Reads a TOML or JSON file, then applies `overrides` such as `"topology.n=500"`.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> std::result::Result<Self, Error> {
        let path = path.as_ref();
        let (text, hash) = read_hashed(path, Decoding::default(), |mut lines| lines.rest())?;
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
        let topology =
            top.within(&keys::TOPOLOGY, |table| topology::topology(table, seed, folder))?;
        let weights_chosen = top.has(&keys::WEIGHTS);
        let weights = top.within(&keys::WEIGHTS, |table| topology::weights(table, &topology))?;
        let scenario = scenario::scenario(&mut top, seed)?;
        let resolved = top.into_resolved();
        Ok(Self {
            name,
            trials,
            topology,
            weights,
            scenario,
            weights_chosen,
            resolved,
            source: None,
        })
    }

    /// The config's own file and any that it names.
    pub(crate) fn input_files(&self) -> impl Iterator<Item = &Path> {
        self.source.iter().map(|(path, _)| path.as_path()).chain(self.topology.file())
    }
}

#[cfg(test)]
mod tests;
