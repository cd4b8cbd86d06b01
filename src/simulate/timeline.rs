//! The course of a trial: rounds, corruptions, samples and recovery, whatever the schedule.

use std::ops::Range;

use super::pass::Pass;
use super::scenario::{Corruption, Measure, Norm};
use crate::error::Result;
use crate::kernel::Lanes;

/// Some trials at some δ, under way. Measures give a [`Lanes`] for each δ, a lane for each trial.
pub trait Process {
    /// Performs `round`, which counts from 1.
    fn advance(&mut self, round: u64);
    /// ‖O − u‖.
    fn errors(&self, norm: Norm, out: &mut [Lanes]);
    /// The distance from u of everything that the nodes remember.
    fn memory_errors(&self, out: &mut [Lanes]);
    /// The z of the bounds.
    fn distances(&self, out: &mut [Lanes]) {
        self.memory_errors(out);
    }
    fn corrupt(&mut self, index: usize, corruption: Corruption);
    /// Applies the guard to everything that the nodes remember. False if there is no guard.
    fn mend(&mut self) -> bool;
    /// Atomic steps so far; 0 in synchronous rounds.
    fn steps(&self) -> u64;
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
    /// The distances at the start or the last corruption.
    pub distances: &'a [Lanes],
    pub steps: u64,
}

pub trait Observer {
    fn sample(&mut self, sample: &Sample);
    /// All of one trial's state was back within twice its earlier error `rounds` after a corruption.
    fn recovered(&mut self, corruption: usize, delta: usize, rounds: u64);
    /// One trial's error was within the tolerance for the first time.
    fn reached(&mut self, delta: usize, round: u64);
    /// Called after each round; an error ends the trials.
    fn round_done(&mut self) -> Result<()>;
}

/// A trial that has yet to recover from a corruption.
#[derive(Clone, Copy)]
struct Ailing {
    corruption: usize,
    row: usize,
    lane: usize,
    level: f64,
}

pub struct Timeline<'a> {
    pub passes: &'a [Pass<'a>],
    /// The rounds to sample, ascending.
    pub iterations: &'a [u64],
    pub corruptions: &'a [Corruption],
    pub measure: &'a Measure,
    /// The norm of each trial's u, if errors are relative to it.
    pub units: Option<Lanes>,
}

impl Timeline<'_> {
    /// `rounding` is the rounding error of each trial's u. No real node could hold a smaller error.
    pub fn follow(
        &self,
        pass: &Pass,
        rounding: &[f64],
        process: &mut impl Process,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let Self { iterations, corruptions, .. } = *self;
        let mut errors = vec![Lanes::ZERO; pass.deltas.len()];
        let mut distances = errors.clone();
        let mut columns = iterations.iter().enumerate().peekable();
        let mut due = corruptions.iter().enumerate().peekable();
        let mut ailing: Vec<Ailing> = Vec::new();
        let mut largest = errors.clone();
        // The δ and trials that have yet to come within the tolerance.
        let trials =
            (0..errors.len()).flat_map(|row| (0..rounding.len()).map(move |lane| (row, lane)));
        let mut outside: Vec<_> = trials.take_while(|_| self.measure.tolerance.is_some()).collect();
        let mut restart = 0;
        for round in 0..=iterations[iterations.len() - 1] {
            if round > 0 {
                process.advance(round);
                observer.round_done()?;
            }
            if due.peek().is_some_and(|(_, corruption)| corruption.round == round) {
                process.memory_errors(&mut errors);
                let levels = levels(&errors, rounding, &ailing);
                while let Some((index, &corruption)) = due.next_if(|(_, c)| c.round == round) {
                    ailing
                        .extend(levels.iter().map(|&trial| Ailing { corruption: index, ..trial }));
                    process.corrupt(index, corruption);
                }
                restart = round;
            }
            if round == restart {
                process.distances(&mut distances);
            }
            if !ailing.is_empty() {
                process.memory_errors(&mut errors);
                ailing.retain(|trial| {
                    let error = errors[trial.row][trial.lane];
                    let well = error.is_finite() && error <= 2.0 * trial.level;
                    if well {
                        let rounds = round - corruptions[trial.corruption].round;
                        observer.recovered(trial.corruption, pass.first_row + trial.row, rounds);
                    }
                    !well
                });
            }
            let column = columns.next_if(|&(_, &mark)| mark == round);
            if column.is_some() || !outside.is_empty() {
                self.take_errors(process, &mut errors);
                outside.retain(|&(row, lane)| {
                    let within = Some(errors[row][lane]) <= self.measure.tolerance;
                    if within {
                        observer.reached(pass.first_row + row, round);
                    }
                    !within
                });
            }
            if let Some((column, _)) = column {
                let is_plain = self.measure.norm == Norm::Max && self.units.is_none();
                if !is_plain {
                    process.errors(Norm::Max, &mut largest);
                }
                observer.sample(&Sample {
                    deltas: pass.first_row..pass.first_row + pass.deltas.len(),
                    column,
                    errors: &errors,
                    largest: if is_plain { &errors } else { &largest },
                    units: self.units.as_ref(),
                    distances: &distances,
                    steps: process.steps(),
                });
            }
            if round == restart && process.mend() {
                process.distances(&mut distances);
            }
        }
        Ok(())
    }

    fn take_errors(&self, process: &impl Process, errors: &mut [Lanes]) {
        process.errors(self.measure.norm, errors);
        if let Some(units) = &self.units {
            errors.iter_mut().for_each(|row| *row = Lanes::from_fn(|lane| row[lane] / units[lane]));
        }
    }
}

/// The level that each trial must return to. An infinite error is none: such a trial keeps the
/// level from before the fault that it is still `ailing` from, and without one it cannot recover.
fn levels(errors: &[Lanes], rounding: &[f64], ailing: &[Ailing]) -> Vec<Ailing> {
    let mut earlier = vec![Lanes::splat(f64::INFINITY); errors.len()];
    ailing.iter().for_each(|trial| earlier[trial.row][trial.lane] = trial.level);
    let trials = (0..errors.len()).flat_map(|row| (0..rounding.len()).map(move |lane| (row, lane)));
    let level = |(row, lane): (usize, usize)| {
        let level = [errors[row][lane], earlier[row][lane]].into_iter().find(|x| x.is_finite())?;
        Some(Ailing { corruption: 0, row, lane, level: level.max(rounding[lane]) })
    };
    trials.filter_map(level).collect()
}
