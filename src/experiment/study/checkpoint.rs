//! Saves a run's progress as it goes, and picks it up again.
//!
//! It saves less often where saving would take over 1% of the time. A run shorter than a second saves
//! nothing, and nor does one that is stopped before any trial is done, unless it is a shard. If a round
//! is too long to finish within a second of a signal, the last checkpoint stands.

use std::path::Path;
use std::time::{Duration, Instant};

use super::per_trial;
use super::run_plan::RunPlan;
use super::run_state::RunState;
use super::shard::Shard;
use super::stored::Stored;
use crate::base::error::{Result, invalid};
use crate::files::output::Output;
use crate::simulate::sweep::Tally;

/// Runs shorter than this write no checkpoint.
const INTERVAL: Duration = Duration::from_secs(1);
/// On a slow disk the interval grows to this many times the cost of a save.
const COST_RATIO: u32 = 100;
/// The interval is at least this for each number to be saved: some ten times its cost.
const TIME_A_NUMBER: Duration = Duration::from_nanos(600);

/// How a run begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Beginning {
    Afresh,
    NothingToResume,
    /// There is a checkpoint of another run, or a damaged one.
    Replacing,
    /// There is a checkpoint of this very run with so many trials, and it was not asked to resume.
    Repeating(u64),
    Resumed {
        is_outdated: bool,
    },
}

/// What a checkpoint holds.
pub struct Restored {
    pub run_state: RunState,
    /// The length of the per-trial file that goes with it.
    pub per_trial_bytes: Option<u64>,
    pub is_outdated: bool,
}

/// It must be of the planned run.
pub fn restore(path: &Path, run_plan: &RunPlan) -> Result<Restored> {
    let afresh = "delete the checkpoint, or leave out --resume, to start afresh";
    let refuse = |cause: &str| {
        invalid!("cannot resume from the checkpoint {}: {cause}; {afresh}", path.display())
    };
    let stored =
        Stored::read(path).map_err(|error| invalid!("cannot resume: {error}; {afresh}"))?;
    if let Some(difference) = run_plan.meta.difference(&stored) {
        return Err(refuse(&format!(
            "it is from another config or other input files ({difference})"
        )));
    }
    let [theirs, ours] =
        [stored.shard, run_plan.meta.shard].map(|shard| shard.unwrap_or(Shard::WHOLE));
    if theirs != ours {
        return Err(refuse(&format!("it is from shard {theirs}, not {ours}")));
    }
    // A shard needs the sketches that a whole run has let go.
    let settled = stored.tallies.iter().any(|tally| !tally.quantiles.is_empty());
    if settled && run_plan.meta.shard.is_some() {
        return Err(refuse("it is from a run without --shard"));
    }
    let is_outdated = stored.is_outdated(run_plan.design);
    let run_state = RunState::restored(run_plan, stored.tallies, stored.tally)
        .ok_or_else(|| refuse("it is damaged"))?;
    Ok(Restored { run_state, per_trial_bytes: stored.per_trial_bytes, is_outdated })
}

/// Writes a run's checkpoints and per-trial rows.
pub struct Checkpointer<'a> {
    /// The checkpoint's file, and what identifies the run. `None` if the results go to a stream.
    checkpoint: Option<(&'a Output, Stored)>,
    /// The trials of a checkpoint of this run that is already there. It stands until the run has done more.
    pub trials_kept: u64,
    /// Whether the file, if there is one, is of this run.
    pub is_ours: bool,
    saved: Instant,
    interval: Duration,
    pub per_trial: Option<per_trial::Writer>,
}

impl<'a> Checkpointer<'a> {
    pub fn new(
        checkpoint: Option<(&'a Output, Stored)>,
        per_trial: Option<per_trial::Writer>,
    ) -> Self {
        Self {
            checkpoint,
            trials_kept: 0,
            is_ours: false,
            saved: Instant::now(),
            interval: INTERVAL,
            per_trial,
        }
    }

    pub fn save(&mut self, tallies: &[Tally], under_way: Option<&Tally>) -> Result<()> {
        let Some((output, meta)) = &mut self.checkpoint else { return Ok(()) };
        let trials: u64 = tallies.iter().chain(under_way).map(|tally| tally.trials).sum();
        if trials < self.trials_kept {
            return Ok(());
        }
        let began = Instant::now();
        meta.per_trial_bytes =
            self.per_trial.as_mut().map(per_trial::Writer::secure).transpose()?.flatten();
        output.stage(|out| meta.write(tallies, under_way, out))?.commit()?;
        self.is_ours = true;
        self.saved = Instant::now();
        self.interval = INTERVAL.max(COST_RATIO * began.elapsed());
        Ok(())
    }

    pub fn save_if_due(&mut self, tallies: &[Tally], under_way: Option<&Tally>) -> Result<()> {
        if self.checkpoint.is_none() || self.saved.elapsed() < self.interval {
            return Ok(());
        }
        let numbers: usize = tallies.iter().chain(under_way).map(Tally::numbers).sum();
        self.interval = TIME_A_NUMBER.mul_f64(numbers as f64);
        if self.saved.elapsed() < self.interval { Ok(()) } else { self.save(tallies, under_way) }
    }
}
