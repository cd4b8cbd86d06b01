//! Saves a run's progress as it goes, and picks it up again.

use std::fs;
use std::time::{Duration, Instant};

use super::per_trial;
use crate::cli::console::{self, Console};
use crate::error::{Result, invalid};
use crate::formats::output::Output;
use crate::formats::stored::Stored;
use crate::simulate::Scenario;
use crate::sweep::{Listener, Shard, Tally};

/// Runs shorter than this write no checkpoint.
const INTERVAL: Duration = Duration::from_secs(1);
/// On a slow disk the interval grows to this many times the cost of a save.
const COST_RATIO: u32 = 100;

pub struct Keeper<'a> {
    /// `None` if the results go to a stream.
    output: Option<Output>,
    description: Stored,
    scenario: &'a Scenario,
    due: Instant,
    pub per_trial: Option<per_trial::Writer>,
}

impl<'a> Keeper<'a> {
    pub fn new(output: Option<Output>, description: &Stored, scenario: &'a Scenario) -> Self {
        Self {
            output,
            description: description.clone(),
            scenario,
            due: Instant::now() + INTERVAL,
            per_trial: None,
        }
    }

    /// Loads a checkpoint into `tally`, if asked to, and returns its length of the per-trial file.
    pub fn restore(
        &self,
        resume: bool,
        tally: &mut Tally,
        trials: u64,
        console: Console,
    ) -> Result<Option<u64>> {
        let Some(path) =
            self.output.as_ref().map(|output| &output.path).filter(|path| path.is_file())
        else {
            if resume {
                console.say("no checkpoint to resume from; starting afresh");
            }
            return Ok(None);
        };
        if !resume {
            console::warn(format_args!(
                "starting afresh, which will replace {}; use --resume to go on from it",
                path.display()
            ));
            return Ok(None);
        }
        let afresh = "delete the checkpoint, or leave out --resume, to start afresh";
        let refuse = |cause: &str| {
            invalid!("cannot resume from the checkpoint {}: {cause}; {afresh}", path.display())
        };
        let stored =
            Stored::read(path).map_err(|error| invalid!("cannot resume: {error}; {afresh}"))?;
        if let Some(difference) = self.description.difference(&stored) {
            return Err(refuse(&format!(
                "it is from another config or other input files ({difference})"
            )));
        }
        let [theirs, ours] =
            [stored.shard, self.description.shard].map(|shard| shard.unwrap_or(Shard::WHOLE));
        if theirs != ours {
            return Err(refuse(&format!("it is from shard {theirs}, not {ours}")));
        }
        let whole = stored.tally.filter(|kept| kept.fits(self.scenario) && kept.trials <= trials);
        *tally = whole.ok_or_else(|| refuse("it is damaged"))?;
        console.say(format_args!("resuming after {} of {trials} trials", tally.trials));
        Ok(stored.per_trial_bytes)
    }

    fn save(&mut self, tally: &Tally) -> Result<()> {
        let Some(output) = &self.output else { return Ok(()) };
        let began = Instant::now();
        self.description.per_trial_bytes =
            self.per_trial.as_mut().map(per_trial::Writer::secure).transpose()?.flatten();
        self.description.tally = Some(tally.clone());
        output.stage(|out| self.description.write(out))?.commit()?;
        self.due = Instant::now() + INTERVAL.max(COST_RATIO * began.elapsed());
        Ok(())
    }

    pub fn save_on_interrupt(&mut self, tally: &Tally, trials: u64) -> Result<()> {
        self.save(tally)?;
        if let Some(output) = &self.output {
            console::tell(format_args!(
                "{} of {trials} trials are saved in {}; add --resume to the same command to go on",
                tally.trials,
                output.path.display()
            ));
        }
        Ok(())
    }

    /// Calls `commit` once the per-trial file is whole, and only then lets the checkpoint go.
    pub fn finish(mut self, commit: impl FnOnce() -> Result<()>) -> Result<()> {
        self.per_trial.as_mut().map(per_trial::Writer::secure).transpose()?;
        commit()?;
        if let Some(path) = self.output.as_ref().and_then(Output::file) {
            // A short run never made one.
            let _ = fs::remove_file(path);
        }
        self.per_trial.map_or(Ok(()), per_trial::Writer::commit)
    }
}

impl Listener for Keeper<'_> {
    fn wants_errors(&self) -> bool {
        self.per_trial.is_some()
    }

    fn trial(&mut self, number: u64, errors: &[f64]) -> Result<()> {
        self.per_trial
            .as_mut()
            .map_or(Ok(()), |writer| writer.add(&self.scenario.sweep, number, errors))
    }

    fn merged(&mut self, tally: &Tally) -> Result<()> {
        if Instant::now() >= self.due { self.save(tally) } else { Ok(()) }
    }
}
