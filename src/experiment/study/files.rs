//! The files that a run leaves, each checked before the work starts.

use std::path::Path;

use super::per_trial;
use super::stored::{CHECKPOINT, META, Stored};
use super::study_results::StudyResults;
use crate::base::error::Result;
use crate::files::output::{Output, OutputChecks, Staged, sibling};

pub const DEFAULT_RESULTS: &str = "results.csv";

/// The results of a run or a merge.
pub struct Finished {
    pub study_results: StudyResults,
    pub meta: Stored,
}

impl Finished {
    pub(super) fn new(study_results: StudyResults, mut meta: Stored) -> Self {
        let points = study_results.tallies.iter().zip(&study_results.design.points);
        let mut recoveries = points.map(|(tally, point)| tally.recovery(&point.scenario));
        match &mut meta.points[..] {
            [] => meta.recovery = recoveries.next().unwrap_or_default(),
            points => {
                for (point, found) in points.iter_mut().zip(recoveries) {
                    point.recovery = found;
                }
            }
        }
        Self { study_results, meta }
    }
}

/// A results CSV and the metadata beside it.
pub struct ResultsFiles {
    csv: Output,
    /// `None` unless the results go to a real file.
    meta: Option<Output>,
}

impl ResultsFiles {
    pub fn claim(output_checks: &mut OutputChecks, path: &Path) -> Result<Self> {
        let csv = output_checks.output(path)?;
        let meta = csv.file().map(|_| output_checks.output(&sibling(path, META))).transpose()?;
        Ok(Self { csv, meta })
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.csv].into_iter().chain(&self.meta).map(|output| output.path.as_path())
    }

    /// Warnings to give if the results of the experiment `meta` would replace those of another: of that
    /// itself, and of a picture that would be left over, unless it is `redrawn`.
    pub fn displaced(&self, meta: &Stored, redrawn: Option<&Path>) -> Vec<String> {
        if !self.csv.path.is_file() {
            return Vec::new();
        }
        let Some(old) = &self.meta else { return Vec::new() };
        let path = &self.csv.path;
        let mut warnings = Vec::new();
        let other = match Stored::read(&old.path) {
            Ok(old) => match meta.difference(&old) {
                Some(difference) => format!("the results of another experiment ({difference})"),
                None => return warnings,
            },
            // A script may have made an empty file for the results.
            Err(_) if path.metadata().is_ok_and(|file| file.len() == 0) => return warnings,
            Err(_) => "a file that has no metadata".into(),
        };
        warnings.push(format!(
            "{} holds {other}, and is being replaced; give another --out to keep both",
            path.display()
        ));
        for picture in ["png", "svg", "pdf"].map(|ending| sibling(path, ending)) {
            if picture.is_file() && redrawn != Some(&picture) {
                warnings.push(format!(
                    "{} still shows the old results; draw it again with `ss-iter plot`",
                    picture.display()
                ));
            }
        }
        warnings
    }

    pub fn stage(&self, Finished { study_results, meta }: &Finished) -> Result<Vec<Staged>> {
        let (tallies, tally) = match &study_results.tallies[..] {
            _ if meta.shard.is_none() => (&[][..], None),
            [only] => (&[][..], Some(only)),
            all => (all, None),
        };
        let csv = self.csv.stage(|out| study_results.write_csv(out));
        let meta =
            self.meta.iter().map(|output| output.stage(|out| meta.write(tallies, tally, out)));
        [csv].into_iter().chain(meta).collect()
    }
}

pub struct RunFiles {
    pub results: ResultsFiles,
    /// `None` unless the results go to a real file.
    pub(super) checkpoint: Option<Output>,
    pub(super) per_trial: Option<per_trial::Place>,
}

impl RunFiles {
    pub fn claim(
        output_checks: &mut OutputChecks,
        out: &Path,
        per_trial: Option<&Path>,
    ) -> Result<Self> {
        let results = ResultsFiles::claim(output_checks, out)?;
        let checkpoint =
            results.csv.file().map(|_| output_checks.output(&sibling(out, CHECKPOINT)));
        Ok(Self {
            checkpoint: checkpoint.transpose()?,
            per_trial: per_trial
                .map(|path| per_trial::Place::claim(output_checks, path))
                .transpose()?,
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
