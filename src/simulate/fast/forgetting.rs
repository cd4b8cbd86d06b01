//! Skips the rounds of a random schedule whose values no sample remembers. Their steps are only counted.
//!
//! The noise response N then goes on from stale values. How soon it forgets them depends on the schedule that was
//! drawn, so that is proved each time. R has decayed to nothing by then, and its lane is free for the proof: it is set
//! to 1 everywhere and takes the same steps. With no negative weight, what is left of it bounds the share of the stale
//! values that is left in N. If that is too much, the rounds are run again in full.

use std::ops::Range;

use crate::base::random::Sequence;
use crate::simulate::general::steps::{Lottery, Machine, Picker};

/// The rounds that give a first idea of the rate.
const FIRST_WINDOW: u64 = 24;
/// About a tenth of a second, after which progress is reported.
const MOST_STEPS: u64 = 1 << 24;

/// What runs the rounds that are not skipped.
pub trait Rounds<const K: usize> {
    fn lottery(&mut self) -> &mut Lottery;
    /// Goes on with the round that has begun.
    fn run(&mut self, machine: &mut Machine<K>);
}

pub struct Forgetting {
    /// The share of a stale value that is below rounding.
    enough: f64,
    /// The size of R that is below rounding.
    floor: f64,
    /// The rounds that are likely to leave no more than `enough`.
    window: Option<u64>,
}

impl Forgetting {
    pub fn new(enough: f64, floor: f64) -> Self {
        Self { enough, floor, window: None }
    }

    /// Goes from `round` towards `last`, and returns the round that it got to.
    pub fn skip<const K: usize>(
        &mut self,
        machine: &mut Machine<K>,
        rounds: &mut impl Rounds<K>,
        round: u64,
        last: u64,
    ) -> u64 {
        let affordable = MOST_STEPS.saturating_mul(round) / machine.steps.max(1);
        let mut last = last.min(round + affordable);
        let window = self.window.unwrap_or(FIRST_WINDOW);
        if last - round <= window
            || !machine.state.slots.iter().all(|slot| slot[0].abs() <= self.floor)
        {
            return round;
        }
        if self.window.is_none() {
            last = round + window;
        }
        let saved_cursors = machine.cursors.clone();
        let saved_slots = machine.state.slots.clone();
        let saved_steps = machine.steps;
        let saved_lottery = rounds.lottery().clone();

        for done in round..last - window {
            machine.begin_round(done + 1);
            rounds.lottery().drive(machine, count_round);
        }
        let left = share_left_after(machine, rounds, last - window..last);
        let needed = 1.08 * window as f64 * (self.enough.ln() / left.ln()).abs();
        self.window = Some((needed as u64).saturating_add(1).max(window / 2));
        if left <= self.enough || round == last - window {
            return last;
        }

        machine.cursors = saved_cursors;
        machine.state.slots = saved_slots;
        machine.steps = saved_steps;
        *rounds.lottery() = saved_lottery;
        round
    }
}

/// Runs the round after each of `done`, with R set to 1 at first. Leaves R at zero.
fn share_left_after<const K: usize>(
    machine: &mut Machine<K>,
    rounds: &mut impl Rounds<K>,
    done: Range<u64>,
) -> f64 {
    let program = machine.program;
    let remembered = program.wiring.slots.parts.iter().flat_map(|part| part.slots());
    let sums = (0..program.loops.len()).map(|node| program.sum_slot(node));
    for slot in remembered.chain(sums) {
        machine.state.slots[slot][0] = 1.0;
    }
    for round in done {
        machine.begin_round(round + 1);
        while machine.waiting > 0 {
            rounds.run(machine);
        }
    }
    machine.state.slots.iter_mut().map(|slot| std::mem::take(&mut slot[0])).fold(0.0, f64::max)
}

/// Moves the nodes through a whole round, and changes no value.
#[inline(never)]
fn count_round<const K: usize>(machine: &mut Machine<K>, picker: Picker, shared: &mut Sequence) {
    // Local copies stay in registers, and the counts lie in the order in which they are drawn.
    let mut dues: Vec<i64> =
        picker.order.iter().map(|&node| machine.cursors[node as usize].due).collect();
    let mut random = shared.clone();
    let mut waiting = machine.waiting;
    while waiting > 0 {
        let due = &mut dues[picker.index(&mut random)];
        *due -= 1;
        waiting -= usize::from(*due == 0);
    }
    for (&node, due) in picker.order.iter().zip(dues) {
        let cursor = &mut machine.cursors[node as usize];
        let taken = (cursor.owed() - due) as u64;
        cursor.due = due;
        let length = u64::from(cursor.last + 1 - cursor.top);
        let position = u64::from(cursor.place - cursor.top) + taken;
        cursor.place = cursor.top + (position % length) as u32;
        cursor.loop_number += position / length;
        machine.steps += taken;
    }
    machine.waiting = 0;
    *shared = random;
}
