//! Saves a run's progress as it goes, and picks it up again.

use std::path::Path;
use std::time::{Duration, Instant};

use super::per_trial;
use super::shard::Shard;
use super::stored::Stored;
use crate::error::{Result, invalid};
use crate::formats::output::Output;
use crate::simulate::Grid;
use crate::sweep::{Listener, Sweep, Tally};

/// Runs shorter than this write no checkpoint.
const INTERVAL: Duration = Duration::from_secs(1);
/// On a slow disk the interval grows to this many times the cost of a save.
const COST_RATIO: u32 = 100;

/// How a run begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Beginning {
    Afresh,
    NothingToResume,
    /// There is a checkpoint, and the run was not asked to resume from it.
    Replacing,
    Resumed,
}

/// The tally in a checkpoint of the run that `meta` describes, and its length of the per-trial file.
pub fn restore(path: &Path, meta: &Stored, sweep: &Sweep) -> Result<(Tally, Option<u64>)> {
    let afresh = "delete the checkpoint, or leave out --resume, to start afresh";
    let refuse = |cause: &str| {
        invalid!("cannot resume from the checkpoint {}: {cause}; {afresh}", path.display())
    };
    let stored =
        Stored::read(path).map_err(|error| invalid!("cannot resume: {error}; {afresh}"))?;
    if let Some(difference) = meta.difference(&stored) {
        return Err(refuse(&format!(
            "it is from another config or other input files ({difference})"
        )));
    }
    let [theirs, ours] = [stored.shard, meta.shard].map(|shard| shard.unwrap_or(Shard::WHOLE));
    if theirs != ours {
        return Err(refuse(&format!("it is from shard {theirs}, not {ours}")));
    }
    let whole =
        |kept: &Tally| kept.fits(sweep.plan().scenario) && kept.trials <= sweep.trial_count();
    let tally = stored.tally.filter(whole).ok_or_else(|| refuse("it is damaged"))?;
    Ok((tally, stored.per_trial_bytes))
}

/// Listens to a sweep, and writes its checkpoints and per-trial rows.
pub struct Keeper<'a> {
    /// `None` if the results go to a stream.
    output: Option<&'a Output>,
    meta: Stored,
    grid: &'a Grid,
    due: Instant,
    pub per_trial: Option<per_trial::Writer>,
}

impl<'a> Keeper<'a> {
    pub fn new(
        output: Option<&'a Output>,
        meta: Stored,
        grid: &'a Grid,
        per_trial: Option<per_trial::Writer>,
    ) -> Self {
        Self { output, meta, grid, due: Instant::now() + INTERVAL, per_trial }
    }

    pub fn save(&mut self, tally: &Tally) -> Result<()> {
        let Some(output) = self.output else { return Ok(()) };
        let began = Instant::now();
        self.meta.per_trial_bytes =
            self.per_trial.as_mut().map(per_trial::Writer::secure).transpose()?.flatten();
        self.meta.tally = Some(tally.clone());
        output.stage(|out| self.meta.write(out))?.commit()?;
        self.due = Instant::now() + INTERVAL.max(COST_RATIO * began.elapsed());
        Ok(())
    }
}

impl Listener for Keeper<'_> {
    fn wants_errors(&self) -> bool {
        self.per_trial.is_some()
    }

    fn trial(&mut self, number: u64, errors: &[f64]) -> Result<()> {
        self.per_trial.as_mut().map_or(Ok(()), |writer| writer.add(self.grid, number, errors))
    }

    fn merged(&mut self, tally: &Tally) -> Result<()> {
        if Instant::now() >= self.due { self.save(tally) } else { Ok(()) }
    }
}
