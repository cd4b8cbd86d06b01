//! A run that can be interrupted and resumed, from its checkpoint to its results on disk.

use std::fs;

use super::checkpoint::{Beginning, Keeper, restore};
use super::conduct::conduct;
use super::files::{Finished, RunFiles};
use super::findings::Findings;
use super::ledger::Ledger;
use super::per_trial;
use super::stored::Stored;
use super::survey::Survey;
use crate::error::{Error, Result};
use crate::formats::output::{Output, Staged};
use crate::progress::Progress;

pub struct Run<'a> {
    pub beginning: Beginning,
    survey: &'a Survey<'a>,
    files: &'a RunFiles,
    keeper: Keeper<'a>,
    ledger: Ledger,
}

impl<'a> Run<'a> {
    pub fn begin(survey: &'a Survey, files: &'a RunFiles, resume: bool) -> Result<Self> {
        let fresh = (Ledger::default(), None);
        let (beginning, (ledger, kept_bytes)) =
            match files.checkpoint().filter(|path| path.is_file()) {
                Some(path) if resume => (Beginning::Resumed, restore(path, survey)?),
                Some(_) => (Beginning::Replacing, fresh),
                None if resume => (Beginning::NothingToResume, fresh),
                None => (Beginning::Afresh, fresh),
            };
        let rows = files
            .per_trial
            .as_ref()
            .map(|place| place.open(survey.design, ledger.trials() > 0, kept_bytes));
        let identity = || Stored { points: Vec::new(), ..survey.meta.clone() };
        let keeper = Keeper::new(
            files.checkpoint.as_ref().map(|output| (output, identity())),
            rows.transpose()?,
        );
        Ok(Self { beginning, survey, files, keeper, ledger })
    }

    pub fn trials_done(&self) -> u64 {
        self.ledger.trials()
    }

    /// Even an empty checkpoint tells `merge` that the shard beside it is out of date.
    pub fn is_worth_saving(&self) -> bool {
        self.trials_done() > 0 || self.survey.options.shard.is_some()
    }

    pub fn work_left(&self) -> f64 {
        self.ledger.work_left(self.survey)
    }

    /// Runs the trials that are left. If it is interrupted, it saves those that are done.
    pub fn complete(&mut self, progress: &dyn Progress) -> Result<()> {
        let outcome = conduct(self.survey, &mut self.ledger, &mut self.keeper, progress);
        if matches!(outcome, Err(Error::Interrupted)) && self.is_worth_saving() {
            self.keeper.save(&self.ledger.tallies, self.ledger.under_way.as_ref())?;
        }
        outcome
    }

    /// Writes the results, together with any file that `more` makes of them. The checkpoint goes
    /// only when they are all in place.
    pub fn finish(
        self,
        more: impl FnOnce(&Finished) -> Result<Option<Staged>>,
    ) -> Result<Finished> {
        let Self { files, survey, keeper: Keeper { mut per_trial, .. }, ledger, .. } = self;
        let findings = Findings { design: survey.design.clone(), tallies: ledger.tallies };
        let finished = Finished::new(findings, survey.meta.clone());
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
