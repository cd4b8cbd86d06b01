//! The course of a trial: rounds, corruptions, samples and recovery, whatever the schedule.

use std::ops::Range;

use super::{Corruption, Scenario};
use crate::error::Result;
use crate::kernel::Lanes;

/// Some trials at some δ, under way. Measures give a [`Lanes`] for each δ, a lane for each trial.
pub trait Process {
    /// Performs `round`, which counts from 1.
    fn advance(&mut self, round: u64);
    /// ‖O − u‖.
    fn errors(&self, out: &mut [Lanes]);
    /// The z of the bounds: the distance from u of everything that the nodes remember.
    fn distances(&self, out: &mut [Lanes]);
    fn corrupt(&mut self, index: usize, corruption: Corruption);
    /// Applies the guard to everything that the nodes remember.
    fn mend(&mut self);
    /// Atomic steps so far; 0 in synchronous rounds.
    fn steps(&self) -> u64;
}

/// The state at one requested number of iterations.
pub struct Sample<'a> {
    /// Places on the two axes of the sweep.
    pub deltas: Range<usize>,
    pub column: usize,
    pub errors: &'a [Lanes],
    /// The distances at the start or the last corruption, and the rounds since.
    pub distances: &'a [Lanes],
    pub elapsed: u64,
    pub steps: u64,
}

pub trait Observer {
    fn sample(&mut self, sample: &Sample);
    /// One trial was back within twice its earlier error `rounds` after a corruption.
    fn recovered(&mut self, corruption: usize, delta: usize, rounds: u64);
    /// Called after each round; an error ends the trials.
    fn round_done(&mut self) -> Result<()>;
}

/// A trial that has yet to recover from a corruption.
struct Ailing {
    corruption: usize,
    row: usize,
    lane: usize,
    level: f64,
}

pub struct Timeline<'a> {
    pub scenario: &'a Scenario,
    pub deltas: Range<usize>,
    /// The rounding error of each trial's u. No real node could hold a smaller error.
    pub rounding: &'a [f64],
}

impl Timeline<'_> {
    pub fn follow(&self, process: &mut impl Process, observer: &mut impl Observer) -> Result<()> {
        let (grid, corruptions) = (&self.scenario.sweep, &self.scenario.faults.corrupt);
        let mut errors = vec![Lanes::ZERO; self.deltas.len()];
        let mut distances = errors.clone();
        let mut columns = grid.iterations.iter().enumerate().peekable();
        let mut due = corruptions.iter().enumerate().peekable();
        let mut ailing: Vec<Ailing> = Vec::new();
        let mut restart = 0;
        for round in 0..=grid.last_round() {
            if round > 0 {
                process.advance(round);
                observer.round_done()?;
            }
            if due.peek().is_some_and(|(_, corruption)| corruption.round == round) {
                process.errors(&mut errors);
                while let Some((index, &corruption)) = due.next_if(|(_, c)| c.round == round) {
                    ailing.extend(self.levels(index, &errors));
                    process.corrupt(index, corruption);
                }
                restart = round;
            }
            if round == restart {
                process.distances(&mut distances);
            }
            let column = columns.next_if(|&(_, &mark)| mark == round);
            if column.is_some() || !ailing.is_empty() {
                process.errors(&mut errors);
                ailing.retain(|trial| {
                    let error = errors[trial.row][trial.lane];
                    let well = error.is_finite() && error <= 2.0 * trial.level;
                    if well {
                        let rounds = round - corruptions[trial.corruption].round;
                        observer.recovered(trial.corruption, self.deltas.start + trial.row, rounds);
                    }
                    !well
                });
            }
            if let Some((column, _)) = column {
                let (deltas, elapsed, steps) =
                    (self.deltas.clone(), round - restart, process.steps());
                observer.sample(&Sample {
                    deltas,
                    column,
                    errors: &errors,
                    distances: &distances,
                    elapsed,
                    steps,
                });
            }
            if round == restart && self.scenario.algorithm.guard {
                process.mend();
                process.distances(&mut distances);
            }
        }
        Ok(())
    }

    fn levels(&self, corruption: usize, errors: &[Lanes]) -> impl Iterator<Item = Ailing> {
        errors.iter().enumerate().flat_map(move |(row, errors)| {
            let trials = self.rounding.iter().enumerate();
            trials.map(move |(lane, &floor)| Ailing {
                corruption,
                row,
                lane,
                level: errors[lane].max(floor),
            })
        })
    }
}
