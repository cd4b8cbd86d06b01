//! The files that a run leaves, each checked before the work starts.

use std::path::Path;

use super::per_trial;
use super::stored::{CHECKPOINT, META, Stored};
use crate::config::Config;
use crate::error::Result;
use crate::formats::output::{Claims, Output, Staged, sibling};
use crate::formats::results;
use crate::sweep::{Cell, Tally};

pub const DEFAULT_RESULTS: &str = "results.csv";

/// The results of a run or a merge.
pub struct Finished {
    pub config: Config,
    pub cells: Vec<Cell>,
    pub meta: Stored,
    /// Whether some trials were stored by a release that kept no tight bound.
    pub lacks_tight_bound: bool,
}

impl Finished {
    pub(super) fn new(config: Config, mut meta: Stored, tally: Tally) -> Self {
        let cells = tally.rows(&config.scenario);
        meta.recovery = tally.recovery(&config.scenario);
        let lacks_tight_bound = tally.tight_bounds.is_none();
        meta.tally = meta.shard.map(|_| tally);
        Self { config, cells, meta, lacks_tight_bound }
    }
}

/// A results CSV and the metadata beside it.
pub struct ResultsFiles {
    csv: Output,
    /// Only beside a real file.
    meta: Option<Output>,
}

impl ResultsFiles {
    pub fn claim(claims: &mut Claims, path: &Path) -> Result<Self> {
        let csv = claims.main_output(path)?;
        let meta = csv.file().map(|_| claims.output(&sibling(path, META))).transpose()?;
        Ok(Self { csv, meta })
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.csv].into_iter().chain(&self.meta).map(|output| output.path.as_path())
    }

    /// Warnings to give if the results of the experiment `meta` would replace those of another: of that
    /// itself if the name is the default one, and of a picture that would be left over, unless it is `redrawn`.
    pub fn displaced(&self, meta: &Stored, redrawn: Option<&Path>) -> Vec<String> {
        let Some(old) = self.meta.as_ref().filter(|_| self.csv.path.is_file()) else {
            return Vec::new();
        };
        let (path, mut warnings) = (&self.csv.path, Vec::new());
        let other = match Stored::read(&old.path) {
            Ok(old) => match meta.difference(&old) {
                Some(difference) => format!("the results of another experiment ({difference})"),
                None => return warnings,
            },
            Err(_) => "a file that has no metadata".into(),
        };
        if path == Path::new(DEFAULT_RESULTS) {
            warnings.push(format!(
                "{DEFAULT_RESULTS} holds {other}, and is being replaced; use --out to keep both"
            ));
        }
        for picture in ["png", "svg"].map(|ending| sibling(path, ending)) {
            if picture.is_file() && redrawn != Some(&picture) {
                warnings.push(format!(
                    "{} still shows the old results; draw it again with `ss-iter plot`",
                    picture.display()
                ));
            }
        }
        warnings
    }

    pub fn stage(
        &self,
        Finished { config, cells, meta, lacks_tight_bound }: &Finished,
    ) -> Result<Vec<Staged>> {
        let steps = config.scenario.schedule.is_synchronous().then_some("atomic_steps");
        let left_out: Vec<&str> =
            steps.into_iter().chain(lacks_tight_bound.then_some("tight_bound")).collect();
        let csv = self.csv.stage(|out| results::write(&config.name, cells, &left_out, out));
        [csv]
            .into_iter()
            .chain(self.meta.iter().map(|output| output.stage(|out| meta.write(out))))
            .collect()
    }
}

pub struct RunFiles {
    pub results: ResultsFiles,
    /// Only beside a real file.
    pub(super) checkpoint: Option<Output>,
    pub(super) per_trial: Option<per_trial::Place>,
}

impl RunFiles {
    pub fn claim(claims: &mut Claims, out: &Path, per_trial: Option<&Path>) -> Result<Self> {
        let results = ResultsFiles::claim(claims, out)?;
        let checkpoint = results.csv.file().map(|_| claims.output(&sibling(out, CHECKPOINT)));
        Ok(Self {
            checkpoint: checkpoint.transpose()?,
            per_trial: per_trial.map(|path| per_trial::Place::claim(claims, path)).transpose()?,
            results,
        })
    }

    /// `None` if the results go to a stream.
    pub fn checkpoint(&self) -> Option<&Path> {
        self.checkpoint.as_ref().map(|output| output.path.as_path())
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.results.paths().chain(self.per_trial.iter().map(|place| place.output.path.as_path()))
    }
}
