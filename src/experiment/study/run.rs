//! A run that can be interrupted and resumed, from its checkpoint to its results on disk.

use std::fs;

use super::checkpoint::{Beginning, Checkpointer, restore};
use super::execute::execute;
use super::files::{Finished, RunFiles};
use super::per_trial;
use super::run_plan::RunPlan;
use super::run_state::RunState;
use super::stored::Stored;
use super::study_results::StudyResults;
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::files::output::{Output, Staged};

pub struct ResumableRun<'a> {
    pub beginning: Beginning,
    run_plan: &'a RunPlan<'a>,
    files: &'a RunFiles,
    checkpointer: Checkpointer<'a>,
    run_state: RunState,
}

impl<'a> ResumableRun<'a> {
    pub fn begin(run_plan: &'a RunPlan, files: &'a RunFiles, resume: bool) -> Result<Self> {
        let mut run_state = RunState::default();
        let mut rows = per_trial::EarlierRows::None;
        let mut beginning = if resume { Beginning::NothingToResume } else { Beginning::Afresh };
        if let Some(path) = files.checkpoint().filter(|path| path.is_file()) {
            match restore(path, run_plan) {
                Ok(restored) if resume => {
                    if restored.run_state.trials() > 0 {
                        rows = per_trial::EarlierRows::Resumed(restored.per_trial_bytes);
                    }
                    beginning = Beginning::Resumed { is_outdated: restored.is_outdated };
                    run_state = restored.run_state;
                }
                Ok(restored) => {
                    if restored.per_trial_bytes.is_some() {
                        rows = per_trial::EarlierRows::Repeated;
                    }
                    beginning = Beginning::Repeating(restored.run_state.trials());
                }
                Err(error) if resume => return Err(error),
                Err(_) => beginning = Beginning::Replacing,
            }
        }
        let rows = files.per_trial.as_ref().map(|place| place.open(run_plan.design, rows));
        let identity = || Stored { points: Vec::new(), ..run_plan.meta.clone() };
        let mut checkpointer = Checkpointer::new(
            files.checkpoint.as_ref().map(|output| (output, identity())),
            rows.transpose()?,
        );
        checkpointer.is_ours = beginning != Beginning::Replacing;
        if let Beginning::Repeating(trials) = beginning {
            checkpointer.trials_kept = trials;
        }
        Ok(Self { beginning, run_plan, files, checkpointer, run_state })
    }

    pub fn trials_done(&self) -> u64 {
        self.run_state.trials()
    }

    /// The trials that the checkpoint holds after an interruption.
    pub fn trials_saved(&self) -> u64 {
        self.trials_done().max(self.checkpointer.trials_kept)
    }

    /// Even an empty checkpoint tells `merge` that the shard beside it is out of date.
    pub fn is_worth_saving(&self) -> bool {
        self.trials_saved() > 0 || self.run_plan.options.shard.is_some()
    }

    pub fn work_left(&self) -> f64 {
        self.run_state.work_left(self.run_plan)
    }

    /// Runs the trials that are left. If it is interrupted, it saves those that are done.
    pub fn complete(&mut self, progress: &dyn Progress) -> Result<()> {
        let outcome = execute(self.run_plan, &mut self.run_state, &mut self.checkpointer, progress);
        if matches!(outcome, Err(Error::Interrupted)) && self.is_worth_saving() {
            self.checkpointer.save(&self.run_state.tallies, self.run_state.under_way.as_ref())?;
        }
        outcome
    }

    /// Writes the results, together with any file that `more` makes of them. The checkpoint goes
    /// only when they are all in place.
    pub fn finish(
        self,
        more: impl FnOnce(&Finished) -> Result<Option<Staged>>,
    ) -> Result<Finished> {
        let Self {
            files,
            run_plan,
            checkpointer: Checkpointer { mut per_trial, is_ours, .. },
            run_state,
            ..
        } = self;
        let study_results =
            StudyResults { design: run_plan.design.clone(), tallies: run_state.tallies };
        let finished = Finished::new(study_results, run_plan.meta.clone());
        let mut staged = files.results.stage(&finished)?;
        staged.extend(more(&finished)?);
        per_trial.as_mut().map(per_trial::Writer::secure).transpose()?;
        staged.into_iter().try_for_each(Staged::commit)?;
        if is_ours && let Some(path) = files.checkpoint.as_ref().and_then(Output::file) {
            // A short run never made one.
            let _ = fs::remove_file(path);
        }
        per_trial.map_or(Ok(()), per_trial::Writer::commit)?;
        Ok(finished)
    }
}
