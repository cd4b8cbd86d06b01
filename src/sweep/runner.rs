//! Spreads blocks of trials over the threads and merges them in order of trial, so that the
//! results depend on neither the number of threads nor where a run was interrupted.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::Tally;
use super::recorder::Recorder;
use crate::error::Result;
use crate::kernel::Cpu;
use crate::network::System;
use crate::simulate::{Scenario, Simulator, Space, Tuning};
use crate::theory::Reference;

/// From here on a block for each thread would crowd the shared cache, and memory.
const ONE_BLOCK_NODES: usize = 100_000;
/// Batches grow until they take this long, or their tallies this much memory.
const BATCH_TIME: Duration = Duration::from_millis(200);
const BATCH_BYTES: usize = 4 << 20;

/// Called often, from any thread.
pub trait Progress: Sync {
    /// `rounds` more rounds of single trials are done. Returns whether to go on.
    fn advance(&self, rounds: u64) -> bool;
}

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

impl Progress for () {
    fn advance(&self, _: u64) -> bool {
        true
    }
}

impl Listener for () {}

/// Whether all threads work on one block's rows, rather than each on a block.
fn splits_rows(system: &System, scenario: &Scenario, trials: u64) -> bool {
    let few = trials.div_ceil(scenario.block_size()) < rayon::current_num_threads() as u64;
    let by_kernel = scenario.schedule.is_synchronous() && scenario.faults.loss == 0.0;
    let worthwhile = Cpu::for_one_block(Default::default(), system).split_rows;
    by_kernel && worthwhile && (few || system.len() >= ONE_BLOCK_NODES)
}

fn blocks_at_once(system: &System, scenario: &Scenario, trials: u64) -> usize {
    let blocks = trials.div_ceil(scenario.block_size()).max(1);
    if splits_rows(system, scenario, trials) {
        1
    } else {
        blocks.min(rayon::current_num_threads() as u64) as usize
    }
}

/// About the most bytes that a run holds at once.
pub fn memory_needed(system: &System, scenario: &Scenario, trials: u64) -> f64 {
    let (n, blocks) = (system.len() as f64, blocks_at_once(system, scenario, trials) as f64);
    let inverse = if Reference::inverts(system) { 32.0 * n * n } else { 0.0 };
    let tallies = (3.0 + blocks) * 64.0 * scenario.sweep.cells() as f64 + BATCH_BYTES as f64;
    scenario.shared_bytes(system) + inverse + tallies + blocks * scenario.block_bytes(system)
}

pub struct Sweep<'a> {
    pub simulator: Simulator<'a>,
    trials: Range<u64>,
}

impl<'a> Sweep<'a> {
    pub fn new(
        system: &'a System,
        scenario: &'a Scenario,
        trials: Range<u64>,
        tuning: Tuning,
    ) -> Result<Self> {
        let split_rows = splits_rows(system, scenario, trials.end - trials.start);
        Ok(Self { simulator: Simulator::new(system, scenario, tuning, split_rows)?, trials })
    }

    pub fn empty_tally(&self) -> Tally {
        let Simulator { scenario, system, .. } = self.simulator;
        Tally::empty(scenario, scenario.bounds(system).is_some())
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
        let Simulator { scenario, system, .. } = self.simulator;
        let (size, cells, keep_errors) =
            (scenario.block_size(), scenario.sweep.cells(), listener.wants_errors());
        let workers = blocks_at_once(system, scenario, self.trials.end - self.trials.start);
        let mut spaces: Vec<Space> = (0..workers).map(|_| Space::default()).collect();
        let block_bytes = cells * (64 + if keep_errors { 8 * size as usize } else { 0 });
        let most_each = (BATCH_BYTES / block_bytes / workers).max(1) as u64;
        let mut each = 1;
        while self.trials.start + tally.trials < self.trials.end {
            let began = Instant::now();
            let first = self.trials.start + tally.trials;
            let batch = first..self.trials.end.min(first + each * workers as u64 * size);
            for block in self.run_batch(batch, &mut spaces, keep_errors, progress) {
                let (block, errors) = block?;
                for (number, errors) in
                    (self.trials.start + tally.trials..).zip(errors.chunks(cells))
                {
                    listener.trial(number, errors)?;
                }
                tally.merge(&block);
            }
            listener.merged(tally)?;
            if began.elapsed() < BATCH_TIME {
                each = most_each.min(2 * each);
            }
        }
        Ok(())
    }

    /// Each block's tally and kept errors, in order.
    fn run_batch(
        &self,
        trials: Range<u64>,
        spaces: &mut [Space],
        keep_errors: bool,
        progress: &dyn Progress,
    ) -> impl Iterator<Item = Result<(Tally, Vec<f64>)>> + use<> {
        let size = self.simulator.scenario.block_size();
        let (next, done) = (AtomicU64::new(trials.start), Mutex::new(Vec::new()));
        let work = |space: &mut Space| {
            loop {
                let first = next.fetch_add(size, Ordering::Relaxed);
                if first >= trials.end {
                    return;
                }
                let block = first..trials.end.min(first + size);
                let mut recorder =
                    Recorder::new(&self.simulator, block.end - first, keep_errors, progress);
                let outcome = self
                    .simulator
                    .run(block, space, &mut recorder)
                    .and_then(|()| recorder.report());
                if outcome.is_err() {
                    next.store(trials.end, Ordering::Relaxed);
                }
                let outcome = outcome.map(|()| (recorder.tally, recorder.errors));
                done.lock().unwrap_or_else(PoisonError::into_inner).push((first, outcome));
            }
        };
        rayon::scope(|scope| spaces.iter_mut().for_each(|space| scope.spawn(|_| work(space))));
        let mut done = done.into_inner().unwrap_or_else(PoisonError::into_inner);
        done.sort_by_key(|&(first, _)| first);
        done.into_iter().map(|(_, outcome)| outcome)
    }
}
