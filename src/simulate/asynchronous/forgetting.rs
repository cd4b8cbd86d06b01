//! Rounds of a random schedule whose values no sample remembers. Their steps are only counted.
//!
//! N then goes on from stale values. How soon it forgets them depends on the schedule that was drawn, so that is
//! proved each time. The place of R, which is gone, starts from 1 everywhere and takes the same steps. With no
//! negative weight, it bounds the share of the staleness that is left. If that is too much, the rounds are run again.

use std::ops::Range;

use super::batch::Batch;
use super::machine::Machine;
use super::schedule::{Pace, Scheduler};

/// The rounds that give a first idea of the rate.
const FIRST_WINDOW: u64 = 24;
/// About a tenth of a second, after which progress is reported.
const MOST_STEPS: u64 = 1 << 24;

pub struct Forgetting {
    /// The share of N's staleness, and the size of R, that are below rounding.
    enough: f64,
    floor: f64,
    /// The rounds that are likely to leave no more than `enough`.
    window: Option<u64>,
}

/// A superposed trial with a plain program, between two rounds.
pub struct Underway<'t, 'a, const K: usize> {
    pub machine: &'t mut Machine<'a, K>,
    pub scheduler: &'t mut Scheduler,
    pub batch: &'t mut Batch,
}

impl Forgetting {
    pub fn new(enough: f64, floor: f64) -> Self {
        Self { enough, floor, window: None }
    }

    /// Goes from `round` towards `last`, and returns the round that it got to.
    pub fn skip<const K: usize>(&mut self, mut trial: Underway<K>, round: u64, last: u64) -> u64 {
        let affordable = MOST_STEPS.saturating_mul(round) / trial.machine.steps.max(1);
        let (last, window) = (last.min(round + affordable), self.window.unwrap_or(FIRST_WINDOW));
        if last - round <= window
            || !trial.machine.slots.iter().all(|slot| slot[0].abs() <= self.floor)
        {
            return round;
        }
        let last = if self.window.is_some() { last } else { round + window };
        let Machine { nodes, slots, steps, .. } = &*trial.machine;
        let before = (nodes.clone(), slots.clone(), *steps, trial.scheduler.clone());
        (round..last - window).for_each(|round| trial.count(round + 1));
        let left = trial.share_left_after(last - window..last);
        let needed = 1.08 * window as f64 * (self.enough.ln() / left.ln()).abs();
        self.window = Some((needed as u64).saturating_add(1).max(window / 2));
        if left <= self.enough || round == last - window {
            return last;
        }
        (trial.machine.nodes, trial.machine.slots, trial.machine.steps, *trial.scheduler) = before;
        round
    }
}

impl<const K: usize> Underway<'_, '_, K> {
    fn count(&mut self, round: u64) {
        self.machine.begin_round(round);
        self.scheduler.run_round(self.machine, Pace::Counted);
    }

    /// Runs the round after each of `rounds`, and leaves R at zero.
    fn share_left_after(&mut self, rounds: Range<u64>) -> f64 {
        let zero = self.machine.program.zero_slot();
        self.machine.slots[..zero].iter_mut().for_each(|slot| slot[0] = 1.0);
        for round in rounds {
            self.machine.begin_round(round + 1);
            while self.machine.waiting > 0 {
                self.scheduler.run_round(self.machine, Pace::Batched(self.batch));
            }
        }
        self.machine.slots.iter_mut().map(|slot| std::mem::take(&mut slot[0])).fold(0.0, f64::max)
    }
}
