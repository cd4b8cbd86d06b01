//! The course of a trial: rounds, corruptions, samples and recovery, whatever the schedule.

use std::ops::Range;

use super::pass::Pass;
use super::scenario::Corruption;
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
    pub passes: &'a [Pass<'a>],
    /// The rounds to sample, ascending.
    pub iterations: &'a [u64],
    pub corruptions: &'a [Corruption],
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
        let mut restart = 0;
        for round in 0..=iterations[iterations.len() - 1] {
            if round > 0 {
                process.advance(round);
                observer.round_done()?;
            }
            if due.peek().is_some_and(|(_, corruption)| corruption.round == round) {
                process.errors(&mut errors);
                while let Some((index, &corruption)) = due.next_if(|(_, c)| c.round == round) {
                    ailing.extend(levels(index, &errors, rounding));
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
                        observer.recovered(trial.corruption, pass.first_row + trial.row, rounds);
                    }
                    !well
                });
            }
            if let Some((column, _)) = column {
                observer.sample(&Sample {
                    deltas: pass.first_row..pass.first_row + pass.deltas.len(),
                    column,
                    errors: &errors,
                    distances: &distances,
                    elapsed: round - restart,
                    steps: process.steps(),
                });
            }
            if round == restart && process.mend() {
                process.distances(&mut distances);
            }
        }
        Ok(())
    }
}

fn levels(corruption: usize, errors: &[Lanes], rounding: &[f64]) -> impl Iterator<Item = Ailing> {
    errors.iter().enumerate().flat_map(move |(row, errors)| {
        let ailing = move |(lane, &floor): (usize, &f64)| Ailing {
            corruption,
            row,
            lane,
            level: errors[lane].max(floor),
        };
        rounding.iter().enumerate().map(ailing)
    })
}
