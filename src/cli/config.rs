//! The config of a command: where it is named, its overrides, and what its networks' readers had to say.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::console::{self, Console};
use super::examples;
use super::progress::Spinner;
use crate::base::error::{Error, Result, invalid};
use crate::base::wording::listed;
use crate::experiment::config::Design;
use crate::experiment::study::{BuiltNetwork, RunOptions, RunPlan, Stored};
use crate::files::SeenNotes;
use crate::rules::Rule;

/// That of `main_with`.
pub static OWN_RULE: OnceLock<Arc<dyn Rule>> = OnceLock::new();

/// Where a clone keeps its examples.
const EXAMPLES_FOLDER: &str = "configs";

#[derive(clap::Args)]
pub struct ConfigArgs {
    /// The experiment, in TOML or JSON. The word --config may be left out
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Override a config key, as in --set topology.n=500; repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Give a config key each of some values in turn, as in --vary topology.n=10,100; repeatable
    #[arg(long, value_name = "KEY=A,B,C")]
    vary: Vec<String>,
}

/// Whether a file given among others is a config, by its name.
pub fn is_config(path: &Path) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    let ends = |endings: &[&str]| {
        endings.iter().any(|ending| name.trim_end_matches(".gz").ends_with(ending))
    };
    ends(&[".toml", ".json"]) && !ends(&[".meta.json", ".checkpoint.json"])
}

impl ConfigArgs {
    /// Takes the config out of a command's other `files`, unless --config names it.
    pub fn pick(&self, files: &[PathBuf]) -> (Option<PathBuf>, Vec<PathBuf>) {
        let mut files = files.to_vec();
        let place = if self.config.is_none() {
            files.iter().position(|file| is_config(file))
        } else {
            None
        };
        (place.map(|place| files.remove(place)), files)
    }

    /// Whether anything was said of a config.
    pub fn is_given(&self) -> bool {
        self.config.is_some() || !self.set.is_empty() || !self.vary.is_empty()
    }

    /// Whether --set gives this key.
    pub fn sets(&self, key: &str) -> bool {
        let mut keys = self.set.iter().filter_map(|assignment| assignment.split_once('='));
        keys.any(|(given, _)| given.trim().eq_ignore_ascii_case(key))
    }

    /// `bare` is a config that was named without --config.
    pub fn load(&self, bare: Option<&Path>) -> Result<Design> {
        self.load_beside(bare, None)
    }

    pub fn with_own_rule(&self, design: Design) -> Result<Design> {
        match OWN_RULE.get() {
            Some(rule) => design.with_rule(Arc::clone(rule)),
            None => Ok(design),
        }
    }

    /// A rule whose file is gone is taken from the `stored` results.
    pub fn load_beside(&self, bare: Option<&Path>, stored: Option<&Stored>) -> Result<Design> {
        let path = match (self.config.as_deref(), bare) {
            (Some(path), None) | (None, Some(path)) => path,
            (Some(one), Some(other)) => {
                return Err(invalid!(
                    "{} and {} are both given as the config; keep one",
                    one.display(),
                    other.display()
                ));
            }
            (None, None) => return Err(invalid!("no config is named; {}", advice(None))),
        };
        if let Some(bare) = self.vary.iter().find(|assignment| !assignment.contains('=')) {
            return Err(invalid!(
                "--vary {bare} has no values; write it as in --vary topology.n=10,100"
            ));
        }
        let varied: Vec<String> =
            self.vary.iter().map(|assignment| format!("vary.{}", assignment.trim())).collect();
        let overrides: Vec<&str> = self.set.iter().chain(&varied).map(String::as_str).collect();
        let earlier = stored.and_then(|stored| stored.design().ok());
        let design = Design::load_beside(path, &overrides, earlier.as_ref())
            .and_then(|design| self.with_own_rule(design))
            .inspect(|design| design.warnings.iter().for_each(console::warn));
        design.map_err(|error| match error {
            Error::Io { .. } | Error::Invalid(_) if !path.exists() => {
                invalid!("{error}; {}", advice(Some(path)))
            }
            error => error,
        })
    }
}

fn configs_in(folder: &str) -> Vec<PathBuf> {
    let entries = Path::new(folder).read_dir().into_iter().flatten().flatten();
    let is_ours = |name: &PathBuf| {
        is_config(name)
            && !["Cargo.toml", "rustfmt.toml", "pyproject.toml"]
                .iter()
                .any(|other| name == Path::new(other))
    };
    let names = entries.map(|entry| PathBuf::from(entry.file_name())).filter(is_ours);
    let mut paths: Vec<PathBuf> =
        names.map(|name| Path::new(folder.trim_start_matches('.')).join(name)).collect();
    paths.sort();
    paths
}

/// Where to find a config, if the one `wanted` is not there.
fn advice(wanted: Option<&Path>) -> String {
    let here = configs_in(".");
    let shipped = configs_in(EXAMPLES_FOLDER);
    let stem = wanted.and_then(Path::file_stem);
    if let Some(found) = here.iter().chain(&shipped).find(|path| path.file_stem() == stem) {
        return format!("did you mean {}?", found.display());
    }
    if let Some(example) = stem.and_then(|stem| examples::find(&stem.to_string_lossy())) {
        return format!("`ss-iter init {}` writes that example", example.name);
    }
    let init = "`ss-iter init` lists examples to start from";
    match (&here[..], &shipped[..]) {
        ([], []) => format!("{init}, and `ss-iter init ring` writes the paper's"),
        ([], _) => format!("{EXAMPLES_FOLDER}/ has some, and {init}"),
        _ => format!(
            "this folder has {}, and {init}",
            listed(here.iter().map(|path| path.display()))
        ),
    }
}

/// Builds and checks every network.
pub fn run_plan<'a>(
    design: &'a Design,
    options: RunOptions,
    console: Console,
    mut built: impl FnMut(&BuiltNetwork),
) -> Result<RunPlan<'a>> {
    let mut seen = SeenNotes::default();
    Spinner::during("building the networks", console, |spinner| {
        RunPlan::of(design, options, |found| {
            spinner.pause(|| console.report(&seen.new_among(&found.experiment.notes)));
            built(found);
            Ok(())
        })
    })
}
