//! Studies for users of the library.

use std::path::Path;
use std::sync::Arc;

use super::cautions::Doubts;
use super::execute::run_whole;
use super::files::Finished;
use super::results::Results;
use super::run_plan::{RunOptions, RunPlan};
use crate::base::error::Error;
use crate::base::progress::ShareReporter;
use crate::experiment::config::{Design, NetworkArrays, Setting};
use crate::files::{Notes, SeenNotes};
use crate::rules::Rule;
use crate::simulate::sweep::Cell;

/// A config that may have `[vary]` and `[[case]]`: one experiment at each of its points.
///
/// ```
/// let study = ss_iter::Study::parse(
///     r#"
///     trials = 20
///     topology = { kind = "ring", n = 10 }
///     sweep = { delta = 0.1, iterations = 100 }
///     input = { model = "constant" }
///     weights = { rule = "laplacian" }
///     vary = { "topology.n" = [10, 30] }
///     measure = { quantiles = [0.5] }
///     "#,
/// )?;
/// let rows = study.run()?;
/// assert_eq!(rows[1].setting("topology.n"), Some(&ss_iter::Setting::Whole(30)));
/// // Every input is off by δ, and these weights keep a constant as it is.
/// assert!((rows[1].cell.error_mean - 0.1).abs() < 1e-12);
/// assert!((rows[1].quantile(0.5).unwrap() - 0.1).abs() < 1e-12);
/// # Ok::<(), ss_iter::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Study(pub(crate) Design);

/// One δ and number of iterations at one point of a [`Study`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The point's case and varied values, under the names of their columns in the results.
    pub settings: Vec<(String, Setting)>,
    /// The statistics.
    pub cell: Cell,
    /// Each share of `measure.quantiles`, with the error there.
    pub quantiles: Vec<(f64, f64)>,
}

impl Row {
    /// The value in a column such as `case` or `topology.n`.
    pub fn setting(&self, column: &str) -> Option<&Setting> {
        self.settings.iter().find(|(name, _)| name == column).map(|(_, setting)| setting)
    }

    /// The error at one of the shares in `measure.quantiles`.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        self.quantiles.iter().find(|(ours, _)| *ours == share).map(|&(_, error)| error)
    }
}

impl Study {
    /// Reads a TOML or JSON file, then applies `overrides` such as `"trials=500"` or
    /// `"vary.topology.n=10,100"`. Every point's config is checked.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self, Error> {
        Design::load(path.as_ref(), overrides).map(Self)
    }

    /// Reads TOML or JSON text. Paths in it are relative to the working folder.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Design::parse(text).map(Self)
    }

    /// As [`Self::parse`], for a config that leaves its network to `arrays`.
    pub fn parse_on(text: &str, arrays: NetworkArrays) -> Result<Self, Error> {
        Design::parse_on(text, arrays).map(Self)
    }

    /// As [`Self::run`], but gives all that the command does. `progress` is called often, from any thread,
    /// with the share of the work that is done. If it returns false, the run ends with [`Error::Interrupted`].
    pub fn results(&self, progress: impl Fn(f64) -> bool + Sync) -> Result<Results, Error> {
        let mut notes = Notes::default();
        notes.warnings.extend(self.0.warnings.clone());
        let mut seen = SeenNotes::default();
        let mut doubts = Doubts::default();
        let run_plan = RunPlan::of(&self.0, RunOptions::default(), |built| {
            notes.append(seen.new_among(&built.experiment.notes));
            doubts.note(built);
            if progress(0.0) { Ok(()) } else { Err(Error::Interrupted) }
        })?;
        notes.append(doubts.notes(&run_plan)?);
        let study_results = run_whole(&run_plan, &ShareReporter::of(run_plan.work(), progress))?;
        Ok(Results { finished: Finished::new(study_results, run_plan.meta), notes })
    }

    /// As [`Self::run`], with `rule` in place of the paper's weighted sum. A point whose
    /// `algorithm.rule` is `"jacobi"` keeps that sum.
    pub fn run_with(&self, rule: impl Rule) -> Result<Vec<Row>, Error> {
        Self(self.0.clone().with_rule(Arc::new(rule))?).run()
    }

    /// Checks every point's network, and then runs them all on rayon's current pool.
    /// Rows come by case, by each varied key, by δ and by iterations.
    pub fn run(&self) -> Result<Vec<Row>, Error> {
        let study_results =
            run_whole(&RunPlan::of(&self.0, RunOptions::default(), |_| Ok(()))?, &())?;
        let mut rows = Vec::with_capacity(self.0.rows());
        for point in 0..self.0.points.len() {
            let settings = self.0.settings(point);
            let block = study_results.block(point);
            let mut errors = block.quantiles.into_iter();
            rows.extend(block.cells.into_iter().map(|cell| Row {
                settings: settings.clone(),
                cell,
                quantiles: block.shares.iter().copied().zip(errors.by_ref()).collect(),
            }));
        }
        Ok(rows)
    }
}
