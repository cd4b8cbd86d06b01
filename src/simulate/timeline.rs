//! The course of a trial: rounds, corruptions, changes, samples and recovery, whatever the schedule.

use std::borrow::Cow;

use super::faults::RecurringCorruption;
use super::pass::Pass;
use super::process::{Advance, Observer, Process, Sample};
use super::recovery::{Event, LOOK_BACK, Recoveries};
use super::scenario::{Measure, Norm};
use super::settling::Settling;
use super::strike::ScheduledFault;
use crate::base::error::Result;
use crate::numerics::kernel::Lanes;

pub struct Timeline<'a> {
    pub passes: &'a [Pass<'a>],
    pub trials: usize,
    /// The rounds to sample, ascending.
    pub iterations: &'a [u64],
    pub corruptions: &'a [ScheduledFault],
    pub recurring: &'a [RecurringCorruption],
    /// The rounds after which the next stage begins.
    pub changes: &'a [u64],
    /// The rounds after which the process must [`Process::turn`], ascending.
    pub turning_points: &'a [u64],
    pub measure: &'a Measure,
    pub has_guard: bool,
}

/// One pass along a timeline.
struct Walk<'a> {
    timeline: &'a Timeline<'a>,
    pass: &'a Pass<'a>,
    process: &'a mut dyn Process,
    observer: &'a mut dyn Observer,
    /// How many of the samples, the corruptions and the changes are behind.
    sampled: usize,
    corrupted: usize,
    changed: usize,
    errors: Vec<Lanes>,
    distances: Vec<Lanes>,
    recoveries: Recoveries,
    settling: Option<Settling>,
    /// The δ and trials that have yet to come within the tolerance.
    outside: Vec<(usize, usize)>,
}

impl Timeline<'_> {
    pub fn follow(
        &self,
        pass: &Pass,
        process: &mut dyn Process,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let mut walk = Walk {
            timeline: self,
            pass,
            process,
            observer,
            sampled: 0,
            corrupted: 0,
            changed: 0,
            errors: vec![Lanes::ZERO; pass.deltas.len()],
            distances: vec![Lanes::ZERO; pass.deltas.len()],
            recoveries: Recoveries::new(pass, self.trials),
            settling: Settling::new(self.measure, pass.deltas.len()),
            outside: Vec::new(),
        };
        if self.measure.tolerance.is_some() {
            walk.outside = self.cells(pass).collect();
        }
        let mut round = 0;
        walk.end_round(round)?;
        while let Some(stop) = walk.next_stop() {
            round = walk.run_round_after(round, stop)?;
            walk.end_round(round)?;
        }
        walk.recoveries.finish(walk.observer);
        Ok(())
    }

    /// Each δ of the pass with each trial.
    fn cells(&self, pass: &Pass) -> impl Iterator<Item = (usize, usize)> + use<> {
        let trials = self.trials;
        (0..pass.deltas.len()).flat_map(move |row| (0..trials).map(move |lane| (row, lane)))
    }
}

impl Walk<'_> {
    fn next_corruption(&self) -> Option<u64> {
        self.timeline.corruptions.get(self.corrupted).map(|fault| fault.round)
    }

    fn next_change(&self) -> Option<u64> {
        self.timeline.changes.get(self.changed).copied()
    }

    /// The first of the rounds that tell whether the error has settled before the next event.
    fn next_lead_in(&self) -> Option<u64> {
        let next_event = self.next_corruption().into_iter().chain(self.next_change()).min()?;
        Some(next_event.saturating_sub(LOOK_BACK))
    }

    /// The next round that must be run and looked at. `None` after the last sample.
    fn next_stop(&self) -> Option<u64> {
        let sample = *self.timeline.iterations.get(self.sampled)?;
        Some(sample.min(self.next_lead_in().unwrap_or(sample)))
    }

    fn watches_tolerance(&self) -> bool {
        !self.outside.is_empty() || self.settling.is_some()
    }

    /// Runs the round after `round`, or a later one if none before `stop` is looked at. Returns its number.
    fn run_round_after(&mut self, mut round: u64, stop: u64) -> Result<u64> {
        if round < stop && !self.recoveries.is_waiting() && !self.watches_tolerance() {
            round = self.process.skip(round, stop);
        }
        while let Advance::Partly(share) = self.process.advance(round + 1) {
            self.observer.got_to(round as f64 + share)?;
        }
        Ok(round + 1)
    }

    /// A corruption shows in the sample of its round. A change comes after that sample.
    fn end_round(&mut self, round: u64) -> Result<()> {
        self.observer.got_to(round as f64)?;
        let is_struck = self.next_corruption() == Some(round);
        let changes = self.next_change() == Some(round);
        if self.next_lead_in().is_some_and(|first| first <= round) {
            self.recoveries.note_lead_in(self.process);
        }
        if is_struck || changes {
            self.recoveries.take_levels(self.process);
        }

        while self.next_corruption() == Some(round) {
            let index = self.corrupted;
            self.process.corrupt(index, &self.timeline.corruptions[index]);
            self.begin_event(Event::Corruption(index), round);
            self.corrupted += 1;
        }
        let mut is_arbitrary = is_struck || round == 0;
        for (index, corruption) in self.timeline.recurring.iter().enumerate() {
            if corruption.strikes_in(round) {
                self.process.corrupt(index, &ScheduledFault::in_round(corruption, round));
                is_arbitrary = true;
            }
        }
        if is_arbitrary {
            self.process.distances(&mut self.distances);
        }

        self.observer.round_done(round, self.process)?;
        self.recoveries.check(round, self.process, self.observer);
        let is_sampled = self.timeline.iterations.get(self.sampled) == Some(&round);
        if is_sampled || self.watches_tolerance() {
            self.measure_errors();
            self.note_arrivals(round);
        }
        if let Some(settling) = &mut self.settling {
            settling.note(round, &self.errors);
        }
        if is_sampled {
            self.sample();
        }

        if changes {
            self.process.change(round)?;
            self.begin_event(Event::Change(self.timeline.corruptions.len() + self.changed), round);
            self.recoveries.check(round, self.process, self.observer);
            self.changed += 1;
        }
        let turns = self.timeline.turning_points.binary_search(&round).is_ok();
        if turns {
            self.process.turn(round);
            if let Some(settling) = &mut self.settling {
                settling.restart(round);
            }
        }
        if changes || turns || (is_arbitrary && self.timeline.has_guard) {
            self.process.apply_guard();
            self.process.distances(&mut self.distances);
        }
        Ok(())
    }

    fn begin_event(&mut self, event: Event, round: u64) {
        self.recoveries.begin(event, round, self.observer);
        if let Some(settling) = &mut self.settling {
            settling.restart(round);
        }
    }

    /// Fills `errors` as the scenario measures them.
    fn measure_errors(&mut self) {
        self.process.errors(self.timeline.measure.norm, &mut self.errors);
        if let Some(units) = self.process.units() {
            for row in &mut self.errors {
                *row = Lanes::from_fn(|lane| row[lane] / units[lane]);
            }
        }
    }

    fn note_arrivals(&mut self, round: u64) {
        let Some(tolerance) = self.timeline.measure.tolerance else { return };
        self.outside.retain(|&(row, lane)| {
            let is_within = self.errors[row][lane] <= tolerance;
            if is_within {
                self.observer.reached(self.pass.first_row + row, round);
            }
            !is_within
        });
    }

    fn sample(&mut self) {
        let measure = self.timeline.measure;
        let mut largest = Cow::Borrowed(&self.errors[..]);
        if measure.norm != Norm::Max || measure.relative {
            self.process.errors(Norm::Max, largest.to_mut());
        }
        self.observer.sample(&Sample {
            deltas: self.pass.first_row..self.pass.first_row + self.pass.deltas.len(),
            column: self.sampled,
            errors: &self.errors,
            largest: &largest,
            units: self.process.units(),
            distances: &self.distances,
            allowances: &self.process.allowances(),
            messages: &if measure.messages { self.process.messages() } else { Vec::new() },
            rounds_to_settle: self.settling.as_ref().map_or(&[], Settling::rounds),
            steps: self.process.steps(),
        });
        self.sampled += 1;
    }
}
