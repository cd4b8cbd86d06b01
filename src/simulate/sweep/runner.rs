//! Spreads blocks of trials over the threads and merges them in order of trial, so that the
//! results depend on neither the number of threads nor where a run was interrupted.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::recorder::Recorder;
use super::sketch::Sketch;
use super::tally::{Moments, Tally};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::numerics::kernel::Cpu;
use crate::numerics::theory::Bounds;
use crate::simulate::{Plan, Simulator, Workspace};

/// From here on a block for each thread would crowd the shared cache, and memory.
const ONE_BLOCK_NODES: usize = 100_000;
/// About a tenth of a second, in the units of [`Plan::work`].
const LONG_WORK: f64 = 1e9;
const LARGE_BYTES: f64 = 256e6;
/// Batches grow until they take this long, or their tallies this much memory.
const BATCH_TIME: Duration = Duration::from_millis(200);
const BATCH_BYTES: usize = 4 << 20;

/// Called between batches, in order of trial.
pub trait Listener {
    fn wants_errors(&self) -> bool {
        false
    }

    /// One trial's error in each cell.
    fn trial(&mut self, _number: u64, _errors: &[f64]) -> Result<()> {
        Ok(())
    }

    /// `tally` now covers every trial passed to `trial`.
    fn merged(&mut self, _tally: &Tally) -> Result<()> {
        Ok(())
    }
}

impl Listener for () {}

/// The threads that a sweep has to itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Threads {
    All,
    /// Other sweeps run beside it.
    One,
}

impl Threads {
    /// Whether a sweep is worth all threads, if others are waiting. It is if its blocks fill them for
    /// long enough, or if its network is too large to be held once for each.
    pub fn for_one_of_many(plan: &Plan, trials: u64) -> Self {
        let blocks = trials.div_ceil(plan.block_size());
        let fills =
            blocks >= 4 * rayon::current_num_threads() as u64 && plan.work(trials) > LONG_WORK;
        let large = plan.system.len() >= ONE_BLOCK_NODES || plan.bytes(1) > LARGE_BYTES;
        if fills || large { Self::All } else { Self::One }
    }

    /// Whether they all work on one block's rows, rather than each on a block.
    fn split_rows(self, plan: &Plan, trials: u64) -> bool {
        let few = trials.div_ceil(plan.block_size()) < rayon::current_num_threads() as u64;
        let worthwhile = Cpu::for_one_block(Default::default(), plan.system).split_rows;
        self == Self::All
            && plan.has_free_rows()
            && !plan.scenario.faults.redraw
            && worthwhile
            && (few || plan.system.len() >= ONE_BLOCK_NODES)
    }

    fn blocks_at_once(self, plan: &Plan, trials: u64) -> usize {
        let alone = self == Self::One || self.split_rows(plan, trials);
        let threads = if alone { 1 } else { rayon::current_num_threads() };
        trials.div_ceil(plan.block_size()).clamp(1, threads as u64) as usize
    }
}

/// What a run keeps of its trials.
#[derive(Clone, Copy, PartialEq)]
pub enum Kept {
    Statistics,
    EveryError,
}

/// About the bytes of one block's tally and kept errors.
fn outcome_bytes(plan: &Plan, kept: Kept) -> usize {
    let errors = if kept == Kept::EveryError { plan.block_size() as usize } else { 0 };
    let buckets = plan.scenario.measure.quantiles.len().min(1) * (2 + plan.block_size() as usize);
    plan.scenario.sweep.cells()
        * (size_of::<Moments>() + size_of::<f64>() * (1 + errors + 2 * buckets))
}

/// About the most bytes that a run holds at once.
pub fn memory_needed(plan: &Plan, trials: u64, kept: Kept, threads: Threads) -> f64 {
    // The tally, its copy in a checkpoint and the rows, besides the blocks under way.
    let blocks = threads.blocks_at_once(plan, trials);
    let outcomes =
        4 * plan.scenario.sweep.cells() * size_of::<Moments>() + blocks * outcome_bytes(plan, kept);
    let text = if kept == Kept::EveryError { 64 * plan.scenario.sweep.cells() } else { 0 };
    let mut sketches = 0.0;
    if !plan.scenario.measure.quantiles.is_empty() {
        sketches = plan.scenario.sweep.cells() as f64 * Sketch::bytes(trials, plan.system.len());
    }
    plan.bytes(blocks) + sketches + (outcomes + text + BATCH_BYTES) as f64
}

pub struct Sweep<'a> {
    pub simulator: Simulator<'a>,
    /// For each number of iterations.
    bounds: Vec<Bounds>,
    trials: Range<u64>,
    threads: Threads,
}

impl<'a> Sweep<'a> {
    pub fn new(plan: Plan<'a>, trials: Range<u64>, threads: Threads) -> Result<Self> {
        let split_rows = threads.split_rows(&plan, trials.end - trials.start);
        let simulator = Simulator::new(plan, split_rows)?;
        Ok(Self { bounds: simulator.plan.bounds(), simulator, trials, threads })
    }

    pub fn plan(&self) -> &Plan<'a> {
        &self.simulator.plan
    }

    pub fn trial_count(&self) -> u64 {
        self.trials.end - self.trials.start
    }

    pub fn empty_tally(&self) -> Tally {
        Tally::empty(self.plan().scenario, &self.bounds)
    }

    pub fn run_whole(&self, progress: &dyn Progress) -> Result<Tally> {
        let mut tally = self.empty_tally();
        self.run(&mut tally, progress, &mut ())?;
        Ok(tally)
    }

    /// Runs the trials that `tally` lacks. After an error it still covers a whole number of blocks.
    pub fn run(
        &self,
        tally: &mut Tally,
        progress: &dyn Progress,
        listener: &mut dyn Listener,
    ) -> Result<()> {
        let plan = self.plan();
        let size = plan.block_size();
        let cells = plan.scenario.sweep.cells();
        let keep_errors = listener.wants_errors();
        let workers = self.threads.blocks_at_once(plan, self.trial_count());
        let mut workspaces: Vec<Workspace> = (0..workers).map(|_| Workspace::default()).collect();
        let block_bytes =
            outcome_bytes(plan, if keep_errors { Kept::EveryError } else { Kept::Statistics });
        let most_each = (BATCH_BYTES / block_bytes / workers).max(1) as u64;
        let mut each = 1;
        while self.trials.start + tally.trials < self.trials.end {
            let began = Instant::now();
            let first = self.trials.start + tally.trials;
            let batch = first..self.trials.end.min(first + each * workers as u64 * size);
            for block in self.run_batch(batch, &mut workspaces, keep_errors, progress) {
                let (block, errors) = block?;
                for (number, errors) in
                    (self.trials.start + tally.trials..).zip(errors.chunks(cells))
                {
                    listener.trial(number, errors)?;
                }
                tally.merge(&block);
            }
            listener.merged(tally)?;
            progress.note_spread(tally.spread(self.bounds.len()));
            if began.elapsed() < BATCH_TIME {
                each = most_each.min(2 * each);
            }
        }
        Ok(())
    }

    fn run_block(
        &self,
        trials: Range<u64>,
        workspace: &mut Workspace,
        keep_errors: bool,
        progress: &dyn Progress,
    ) -> Result<(Tally, Vec<f64>)> {
        let mut own = None;
        if let Some(plan) = self.plan().of_trial(trials.start)? {
            own = Some(Simulator::new(plan, false)?);
            *workspace = Workspace::default();
        }
        let simulator = own.as_ref().unwrap_or(&self.simulator);
        let count = trials.end - trials.start;
        let mut recorder =
            Recorder::new(&simulator.plan, &self.bounds, count, keep_errors, progress);
        simulator.run(trials, workspace, &mut recorder)?;
        recorder.report()?;
        Ok((recorder.tally, recorder.errors))
    }

    /// Each block's tally and kept errors, in order.
    fn run_batch(
        &self,
        trials: Range<u64>,
        workspaces: &mut [Workspace],
        keep_errors: bool,
        progress: &dyn Progress,
    ) -> impl Iterator<Item = Result<(Tally, Vec<f64>)>> + use<> {
        let size = self.plan().block_size();
        let next = AtomicU64::new(trials.start);
        let done = Mutex::new(Vec::new());
        let work = |workspace: &mut Workspace| {
            loop {
                let first = next.fetch_add(size, Ordering::Relaxed);
                if first >= trials.end {
                    return;
                }
                let block = first..trials.end.min(first + size);
                let outcome = self.run_block(block, workspace, keep_errors, progress);
                if outcome.is_err() {
                    next.store(trials.end, Ordering::Relaxed);
                }
                done.lock().unwrap_or_else(PoisonError::into_inner).push((first, outcome));
            }
        };
        match workspaces {
            [only] if self.threads == Threads::One => work(only),
            _ => rayon::scope(|scope| {
                for workspace in workspaces.iter_mut() {
                    scope.spawn(|_| work(workspace));
                }
            }),
        }
        let mut done = done.into_inner().unwrap_or_else(PoisonError::into_inner);
        done.sort_by_key(|&(first, _)| first);
        done.into_iter().map(|(_, outcome)| outcome)
    }
}
