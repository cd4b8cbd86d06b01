//! Lets the adversary's runs at several δ share their work.
//!
//! The adversary's choices depend on the values, so each δ needs a run of its own. But they depend only on the values'
//! ratios. Once the start is forgotten, two runs of one trial usually fall into step, and from then on one is a
//! multiple of the other. A run leaves a trail of its states, until it finds itself on the trail of
//! the runs before it, to within rounding. From there it jumps along that.

use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::numerics::theory::peak;
use crate::simulate::general::steps::{Machine, Scheduler};

/// The trail has a state from one in so many rounds, and one from the round before each sample.
const SPACING: u64 = 16;
/// The most numbers that it holds.
const MOST_NUMBERS: usize = 1 << 20;
/// As a share of the largest value.
const ROUNDING: f64 = 32.0 * f64::EPSILON;

/// Of one trial.
#[derive(Default)]
pub struct Trail {
    /// By round, each divided by its δ.
    states: BTreeMap<u64, Vec<f64>>,
}

pub struct Rescaled<'a, const K: usize> {
    scheduler: Box<dyn Scheduler<K> + 'a>,
    trail: &'a RefCell<Trail>,
    delta: f64,
    is_in_step: bool,
}

impl<'a, const K: usize> Rescaled<'a, K> {
    /// `delta` is above 0, and is that of the first lane.
    pub fn new(
        scheduler: Box<dyn Scheduler<K> + 'a>,
        trail: &'a RefCell<Trail>,
        delta: f64,
    ) -> Self {
        Self { scheduler, trail, delta, is_in_step: false }
    }
}

impl<const K: usize> Scheduler<K> for Rescaled<'_, K> {
    fn enter_stage(&mut self, stage: usize, machine: &Machine<K>) {
        self.scheduler.enter_stage(stage, machine);
    }

    fn run_round(&mut self, machine: &mut Machine<K>) {
        self.scheduler.run_round(machine);
    }

    fn skip(&mut self, machine: &mut Machine<K>, round: u64, stop: u64) -> u64 {
        let states = &mut self.trail.borrow_mut().states;
        let slots = &mut machine.state.slots;
        if !self.is_in_step {
            let own = slots.iter().map(|slot| slot[0] / self.delta);
            // Half the room is kept for the rounds before samples.
            let room = if round + 1 == stop { MOST_NUMBERS } else { MOST_NUMBERS / 2 };
            let is_wanted = round + 1 == stop || round.is_multiple_of(SPACING);
            if let Some(state) = states.get_mut(&round) {
                let gap = peak(own.clone().zip(&*state).map(|(ours, theirs)| ours - theirs));
                let size = peak(state.iter().copied());
                self.is_in_step = size.is_normal() && gap <= ROUNDING * size;
                *state = own.collect();
            } else if is_wanted && (states.len() + 1) * slots.len() <= room {
                states.insert(round, own.collect());
            }
        }
        let furthest = states.range(round + 1..stop).next_back();
        let Some((&later, state)) = furthest else { return round };
        if !self.is_in_step {
            return round;
        }
        for (slot, value) in slots.iter_mut().zip(state) {
            slot[0] = self.delta * value;
        }
        machine.count_whole_loops(later - round);
        later
    }
}
