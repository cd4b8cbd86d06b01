//! A sweep that can be interrupted and resumed, from its checkpoint to its results on disk.

use std::fs;

use super::checkpoint::{Beginning, Keeper, restore};
use super::files::{Finished, RunFiles};
use super::per_trial;
use super::stored::Stored;
use crate::config::Config;
use crate::error::{Error, Result};
use crate::formats::output::{Output, Staged};
use crate::progress::Progress;
use crate::sweep::{Sweep, Tally};

pub struct Run<'a> {
    pub beginning: Beginning,
    sweep: &'a Sweep<'a>,
    files: &'a RunFiles,
    meta: Stored,
    keeper: Keeper<'a>,
    tally: Tally,
}

impl<'a> Run<'a> {
    pub fn begin(
        sweep: &'a Sweep,
        meta: Stored,
        files: &'a RunFiles,
        resume: bool,
    ) -> Result<Self> {
        let fresh = (sweep.empty_tally(), None);
        let (beginning, (tally, kept_bytes)) =
            match files.checkpoint().filter(|path| path.is_file()) {
                Some(path) if resume => (Beginning::Resumed, restore(path, &meta, sweep)?),
                Some(_) => (Beginning::Replacing, fresh),
                None if resume => (Beginning::NothingToResume, fresh),
                None => (Beginning::Afresh, fresh),
            };
        let rows = files.per_trial.as_ref().map(|place| place.open(tally.trials > 0, kept_bytes));
        let grid = &sweep.plan().scenario.sweep;
        let keeper = Keeper::new(files.checkpoint.as_ref(), meta.clone(), grid, rows.transpose()?);
        Ok(Self { beginning, sweep, files, meta, keeper, tally })
    }

    pub fn trials_done(&self) -> u64 {
        self.tally.trials
    }

    /// Runs the trials that are left. If it is interrupted, it saves those that are done.
    pub fn complete(&mut self, progress: &dyn Progress) -> Result<()> {
        let outcome = self.sweep.run(&mut self.tally, progress, &mut self.keeper);
        if matches!(outcome, Err(Error::Interrupted)) {
            self.keeper.save(&self.tally)?;
        }
        outcome
    }

    /// Writes the results, together with any file that `more` makes of them. The checkpoint goes
    /// only when they are all in place.
    pub fn finish(
        self,
        config: &Config,
        more: impl FnOnce(&Finished) -> Result<Option<Staged>>,
    ) -> Result<Finished> {
        let Self { files, meta, keeper: Keeper { mut per_trial, .. }, tally, .. } = self;
        let finished = Finished::new(config.clone(), meta, tally);
        let mut staged = files.results.stage(&finished)?;
        staged.extend(more(&finished)?);
        per_trial.as_mut().map(per_trial::Writer::secure).transpose()?;
        staged.into_iter().try_for_each(Staged::commit)?;
        if let Some(path) = files.checkpoint.as_ref().and_then(Output::file) {
            // A short run never made one.
            let _ = fs::remove_file(path);
        }
        per_trial.map_or(Ok(()), per_trial::Writer::commit)?;
        Ok(finished)
    }
}
