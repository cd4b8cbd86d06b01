//! The course of a trial: rounds, corruptions, changes, samples and recovery, whatever the schedule.

use std::ops::Range;

use super::pass::Pass;
use super::scenario::{Measure, Norm};
use super::strike::ScheduledFault;
use crate::error::Result;
use crate::kernel::Lanes;

/// Some trials at some δ, under way. Measures give a [`Lanes`] for each δ, a lane for each trial.
pub trait Process {
    /// Performs `round`, which counts from 1. A long one takes several calls.
    fn advance(&mut self, round: u64) -> Advance;
    /// Moves on from `round`, leaving out what would be forgotten by `stop`. Returns the round that it got to,
    /// which is before `stop`.
    fn skip(&mut self, round: u64, stop: u64) -> u64;
    /// ‖O − u‖.
    fn errors(&self, norm: Norm, out: &mut [Lanes]);
    /// The distance from u of everything that the nodes remember.
    fn memory_errors(&self, out: &mut [Lanes]);
    /// The z of the bounds.
    fn distances(&self, out: &mut [Lanes]) {
        self.memory_errors(out);
    }
    fn corrupt(&mut self, index: usize, fault: &ScheduledFault);
    /// Goes over to the next stage, after `round`.
    fn change(&mut self, round: u64) -> Result<()>;
    /// Applies the guard to everything that the nodes remember. False if there is no guard.
    fn mend(&mut self) -> bool;
    /// Atomic steps so far; 0 in synchronous rounds.
    fn steps(&self) -> u64;
    /// ‖u‖∞.
    fn solution_size(&self) -> Lanes;
    /// What errors are divided by, if they are relative.
    fn units(&self) -> Option<&Lanes>;
    /// Visits the live nodes of the first trial, at the first δ.
    fn each_node(&self, visit: &mut dyn FnMut(NodeState));
}

pub enum Advance {
    Done,
    /// About this share of the round is.
    Partly(f64),
}

#[derive(Clone, Copy, Debug)]
pub struct NodeState {
    /// Its number in the whole network.
    pub node: usize,
    pub solution: f64,
    /// The output less the solution.
    pub error: f64,
}

impl NodeState {
    /// NaN counts as infinitely far.
    pub fn error_size(&self) -> f64 {
        if self.error.is_nan() { f64::INFINITY } else { self.error.abs() }
    }
}

/// The state at one requested number of iterations.
pub struct Sample<'a> {
    /// Places on the two axes of the sweep.
    pub deltas: Range<usize>,
    pub column: usize,
    /// As the scenario measures them.
    pub errors: &'a [Lanes],
    /// ‖O − u‖∞, which the bounds speak of.
    pub largest: &'a [Lanes],
    /// What each trial's error was divided by, if it is relative.
    pub units: Option<&'a Lanes>,
    /// The distances at the start, or at the last corruption or change.
    pub distances: &'a [Lanes],
    pub steps: u64,
}

pub trait Observer {
    fn sample(&mut self, _sample: &Sample) {}
    /// All of one trial's state was back within twice its earlier error `rounds` after an event:
    /// one of the corruptions, or after those one of the changes.
    fn recovered(&mut self, _event: usize, _delta: usize, _rounds: u64) {}
    /// One trial's error was within the tolerance for the first time.
    fn reached(&mut self, _delta: usize, _round: u64) {}
    /// So many rounds of the pass are behind. An error ends the trials.
    fn got_to(&mut self, _rounds: f64) -> Result<()> {
        Ok(())
    }
    /// Sees each round that is run, from 0, as a sample would. An error ends the trials.
    fn round_done(&mut self, _round: u64, _process: &impl Process) -> Result<()> {
        Ok(())
    }
}

/// A trial that has yet to recover from an event.
#[derive(Clone, Copy)]
struct PendingRecovery {
    event: usize,
    since: u64,
    row: usize,
    lane: usize,
    level: f64,
}

pub struct Timeline<'a> {
    pub passes: &'a [Pass<'a>],
    pub trials: usize,
    /// The rounds to sample, ascending.
    pub iterations: &'a [u64],
    pub corruptions: &'a [ScheduledFault],
    /// The rounds after which the next stage begins.
    pub changes: &'a [u64],
    pub measure: &'a Measure,
}

/// One pass along a timeline.
struct Walk<'a, P, O> {
    timeline: &'a Timeline<'a>,
    pass: &'a Pass<'a>,
    process: &'a mut P,
    observer: &'a mut O,
    errors: Vec<Lanes>,
    distances: Vec<Lanes>,
    pending: Vec<PendingRecovery>,
    /// The δ and trials that have yet to come within the tolerance.
    outside: Vec<(usize, usize)>,
}

impl Timeline<'_> {
    /// A corruption shows in the sample of its round. A change comes after that sample.
    pub fn follow(
        &self,
        pass: &Pass,
        process: &mut impl Process,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let errors = vec![Lanes::ZERO; pass.deltas.len()];
        let outside = self.cells(pass).take_while(|_| self.measure.tolerance.is_some()).collect();
        let mut walk = Walk {
            timeline: self,
            pass,
            process,
            observer,
            distances: errors.clone(),
            errors,
            pending: Vec::new(),
            outside,
        };
        let mut columns = self.iterations.iter().enumerate().peekable();
        let mut corruptions = self.corruptions.iter().enumerate().peekable();
        let mut changes = self.changes.iter().zip(self.corruptions.len()..).peekable();
        let mut round = 0;
        loop {
            walk.observer.got_to(round as f64)?;
            let change = changes.next_if(|&(&after, _)| after == round);
            let struck = corruptions.peek().is_some_and(|(_, fault)| fault.round == round);
            let levels = if struck || change.is_some() { walk.levels(round) } else { Vec::new() };
            while let Some((event, fault)) = corruptions.next_if(|(_, fault)| fault.round == round)
            {
                walk.pending.extend(levels.iter().map(|&trial| PendingRecovery { event, ..trial }));
                walk.process.corrupt(event, fault);
            }
            if struck || round == 0 {
                walk.process.distances(&mut walk.distances);
            }
            walk.observer.round_done(round, walk.process)?;
            walk.note_recoveries(round);
            walk.look(
                round,
                columns.next_if(|&(_, &mark)| mark == round).map(|(column, _)| column),
            );
            if let Some((_, event)) = change {
                walk.process.change(round)?;
                walk.pending.extend(levels.iter().map(|&trial| PendingRecovery { event, ..trial }));
                walk.note_recoveries(round);
            }
            if (struck || round == 0 || change.is_some())
                && (walk.process.mend() || change.is_some())
            {
                walk.process.distances(&mut walk.distances);
            }
            let Some(&(_, &sample)) = columns.peek() else { return Ok(()) };
            let events = corruptions
                .peek()
                .map(|(_, fault)| fault.round)
                .into_iter()
                .chain(changes.peek().map(|&(&after, _)| after));
            round = walk.step(round, events.fold(sample, u64::min))?;
        }
    }

    /// Each δ of the pass with each trial.
    fn cells(&self, pass: &Pass) -> impl Iterator<Item = (usize, usize)> + use<> {
        let trials = self.trials;
        (0..pass.deltas.len()).flat_map(move |row| (0..trials).map(move |lane| (row, lane)))
    }
}

impl<P: Process, O: Observer> Walk<'_, P, O> {
    /// Runs the round after `round`, or a later one if none before `stop` is looked at. Returns its number.
    fn step(&mut self, mut round: u64, stop: u64) -> Result<u64> {
        if self.pending.is_empty() && self.outside.is_empty() {
            round = self.process.skip(round, stop);
        }
        while let Advance::Partly(share) = self.process.advance(round + 1) {
            self.observer.got_to(round as f64 + share)?;
        }
        Ok(round + 1)
    }

    /// The level that each trial must return to: its error now, but no less than the rounding of its u.
    /// An infinite error is none. Such a trial keeps the level from before the event that it is still
    /// ailing from, and without one it cannot recover.
    fn levels(&mut self, since: u64) -> Vec<PendingRecovery> {
        self.process.memory_errors(&mut self.errors);
        let (mut earlier, size) =
            (vec![Lanes::splat(f64::INFINITY); self.errors.len()], self.process.solution_size());
        self.pending.iter().for_each(|trial| earlier[trial.row][trial.lane] = trial.level);
        let level = |(row, lane): (usize, usize)| {
            let level =
                [self.errors[row][lane], earlier[row][lane]].into_iter().find(|x| x.is_finite())?;
            Some(PendingRecovery {
                event: 0,
                since,
                row,
                lane,
                level: level.max(size[lane] * f64::EPSILON),
            })
        };
        self.timeline.cells(self.pass).filter_map(level).collect()
    }

    fn note_recoveries(&mut self, round: u64) {
        if self.pending.is_empty() {
            return;
        }
        self.process.memory_errors(&mut self.errors);
        self.pending.retain(|trial| {
            let error = self.errors[trial.row][trial.lane];
            let well = error.is_finite() && error <= 2.0 * trial.level;
            if well {
                self.observer.recovered(
                    trial.event,
                    self.pass.first_row + trial.row,
                    round - trial.since,
                );
            }
            !well
        });
    }

    /// Holds the errors against the tolerance, and samples them if the round has a `column`.
    fn look(&mut self, round: u64, column: Option<usize>) {
        if column.is_none() && self.outside.is_empty() {
            return;
        }
        let Self {
            timeline: Timeline { measure, .. },
            pass,
            process,
            observer,
            errors,
            distances,
            outside,
            ..
        } = self;
        process.errors(measure.norm, errors);
        if let Some(units) = process.units() {
            errors.iter_mut().for_each(|row| *row = Lanes::from_fn(|lane| row[lane] / units[lane]));
        }
        outside.retain(|&(row, lane)| {
            let within = Some(errors[row][lane]) <= measure.tolerance;
            if within {
                observer.reached(pass.first_row + row, round);
            }
            !within
        });
        let Some(column) = column else { return };
        let largest = (measure.norm != Norm::Max || measure.relative).then(|| {
            let mut largest = errors.clone();
            process.errors(Norm::Max, &mut largest);
            largest
        });
        observer.sample(&Sample {
            deltas: pass.first_row..pass.first_row + pass.deltas.len(),
            column,
            errors,
            largest: largest.as_ref().unwrap_or(errors),
            units: process.units(),
            distances,
            steps: process.steps(),
        });
    }
}
