//! Recovery: the rounds from an event until all of a trial's state is within twice its error before it.
//!
//! The state is every output, register, held message and half-finished sum, measured from the true u.
//! The level is at least twice the rounding error of u. A trial that an earlier fault left at ∞ must
//! return to its level from before that one. `run` calls the level too easy if, in over two thirds of
//! the trials, the error fell in the five rounds before without a rise, or fell fourfold.

use super::pass::Pass;
use super::process::{Observer, Origin, Process};
use super::scenario::Norm;
use crate::numerics::kernel::Lanes;

/// The rounds before an event that tell whether the error had settled.
pub const LOOK_BACK: u64 = 5;

/// With its place among the events, where the corruptions come first.
#[derive(Clone, Copy)]
pub enum Event {
    Corruption(usize),
    Change(usize),
}

/// One trial at one δ, just before an event.
#[derive(Clone, Copy)]
struct Level {
    /// The place of its δ in the pass.
    row: usize,
    lane: usize,
    error: f64,
    has_settled: bool,
}

/// A trial that has yet to recover from an event.
struct Pending {
    event: usize,
    since: u64,
    level: Level,
    /// The round from which it has been within twice its level.
    within_since: Option<u64>,
    /// It has not recovered while its error is rising from this.
    last_error: f64,
}

pub struct Recoveries {
    first_row: usize,
    trials: usize,
    /// The outputs' errors in the last rounds, since the last event, with the latest last.
    lead_in: Vec<Vec<Lanes>>,
    levels: Vec<Level>,
    pending: Vec<Pending>,
    /// Scratch space, by δ.
    errors: Vec<Lanes>,
}

impl Recoveries {
    pub fn new(pass: &Pass, trials: usize) -> Self {
        Self {
            first_row: pass.first_row,
            trials,
            lead_in: Vec::new(),
            levels: Vec::new(),
            pending: Vec::new(),
            errors: vec![Lanes::ZERO; pass.deltas.len()],
        }
    }

    pub fn is_waiting(&self) -> bool {
        !self.pending.is_empty()
    }

    /// Sees each of the [`LOOK_BACK`] rounds before an event, and the event's own.
    pub fn note_lead_in(&mut self, process: &dyn Process) {
        process.errors(Norm::Max, &mut self.errors);
        self.lead_in.push(self.errors.clone());
    }

    /// Noise goes up and down, so an error that has fallen without a rise, or fallen far, has not settled.
    fn has_settled(&self, row: usize, lane: usize, rounding: f64) -> bool {
        let errors: Vec<f64> =
            self.lead_in.iter().map(|errors| errors[row][lane].max(rounding)).collect();
        let [first, .., last] = errors[..] else { return false };
        let never_rose = errors.is_sorted_by(|earlier, later| earlier >= later);
        first <= last * if never_rose { 1.01 } else { 4.0 }
    }

    /// Notes the level that each trial must return to: its error now, but no less than the rounding of its u.
    /// An infinite error is no level. Such a trial keeps the level of the event that it has yet to
    /// recover from, and without one it cannot recover.
    pub fn take_levels(&mut self, process: &dyn Process) {
        process.memory_errors(Origin::TrueSolution, &mut self.errors);
        let solution_size = process.solution_size();
        let mut earlier = vec![Lanes::splat(f64::INFINITY); self.errors.len()];
        for Pending { level, .. } in &self.pending {
            earlier[level.row][level.lane] = level.error;
        }
        self.levels.clear();
        for (row, errors) in self.errors.iter().enumerate() {
            for lane in 0..self.trials {
                let rounding = solution_size[lane] * f64::EPSILON;
                let error =
                    if errors[lane].is_finite() { errors[lane] } else { earlier[row][lane] };
                if error.is_finite() {
                    let has_settled = self.has_settled(row, lane, rounding);
                    self.levels.push(Level { row, lane, error: error.max(rounding), has_settled });
                }
            }
        }
        self.lead_in.clear();
    }

    /// A corruption does its harm at once. That of a change may take some rounds to show.
    pub fn begin(&mut self, event: Event, since: u64, observer: &mut dyn Observer) {
        let (event, last_error) = match event {
            Event::Corruption(index) => (index, f64::INFINITY),
            Event::Change(index) => (index, f64::NEG_INFINITY),
        };
        for &level in &self.levels {
            if !level.has_settled {
                observer.struck_unsettled(event, self.first_row + level.row);
            }
            self.pending.push(Pending { event, since, level, within_since: None, last_error });
        }
    }

    pub fn check(&mut self, round: u64, process: &dyn Process, observer: &mut dyn Observer) {
        if self.pending.is_empty() {
            return;
        }
        process.memory_errors(Origin::TrueSolution, &mut self.errors);
        self.pending.retain_mut(|trial| {
            let error = self.errors[trial.level.row][trial.level.lane];
            let is_within = error.is_finite() && error <= 2.0 * trial.level.error;
            let is_rising = error > trial.last_error;
            trial.last_error = if error.is_nan() { f64::INFINITY } else { error };
            trial.within_since = is_within.then(|| trial.within_since.unwrap_or(round));
            let has_recovered = is_within && !is_rising;
            if has_recovered {
                trial.report(self.first_row, observer);
            }
            !has_recovered
        });
    }

    /// Those that are within when the run ends count as recovered.
    pub fn finish(&self, observer: &mut dyn Observer) {
        for trial in &self.pending {
            trial.report(self.first_row, observer);
        }
    }
}

impl Pending {
    fn report(&self, first_row: usize, observer: &mut dyn Observer) {
        if let Some(round) = self.within_since {
            observer.recovered(self.event, first_row + self.level.row, round - self.since);
        }
    }
}
