//! The values of some simulations side by side, and what the start, faults and changes do to them.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::slots::{Content, Exposure, Part};
use super::vector::StoredVector;
use super::wiring::Wiring;
use crate::base::random::Stream;
use crate::node::{Guard, Value};
use crate::simulate::guard::GuardBox;
use crate::simulate::input::Draws;
use crate::simulate::pass::{FLUSH_EVERY, Form, Pass, flushed};
use crate::simulate::strike::{ScheduledFault, Strike};

/// What one simulation of a trial stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LaneRole {
    /// The errors at this δ.
    Errors { delta: f64 },
    /// The noise response N of a superposed pass. It has no part in the start or in any fault.
    Noise,
}

impl LaneRole {
    /// The simulations that a pass needs. A superposed one has R and then N.
    pub fn all_of(pass: &Pass) -> Vec<Self> {
        match pass.form {
            Form::Superposed => vec![Self::Errors { delta: 0.0 }, Self::Noise],
            Form::Separate => pass.deltas.iter().map(|&delta| Self::Errors { delta }).collect(),
        }
    }

    /// What the inputs' deviations are multiplied by.
    pub fn delta(self) -> f64 {
        match self {
            Self::Errors { delta } => delta,
            Self::Noise => 1.0,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Lane {
    pub trial: u64,
    pub role: LaneRole,
}

pub struct State<'a, V> {
    pub wiring: &'a Wiring,
    pub lanes: Vec<Lane>,
    pub slots: Vec<V>,
    /// By node: the error of an output of 0. That is −u; but 0 in a noise response, and where outputs
    /// are held as they are. Only there does a node have private numbers.
    pub zeros: Arc<[V]>,
    /// A pass is superposed only if the guard has nothing to do, and then has none here.
    pub guard: Option<&'a GuardBox>,
    /// By node: the head of its outboxes' ring.
    heads: Vec<u32>,
    /// Whether what a formula has heard is still in the outboxes, and not in its memory.
    pub is_undelivered: bool,
}

impl<'a, V: StoredVector> State<'a, V> {
    /// It has no values until it is randomized.
    pub fn new(
        wiring: &'a Wiring,
        lanes: Vec<Lane>,
        zeros: Arc<[V]>,
        guard: Option<&'a GuardBox>,
    ) -> Self {
        let heads = vec![0; wiring.nodes.len()];
        Self { wiring, lanes, slots: Vec::new(), zeros, guard, heads, is_undelivered: false }
    }

    #[inline(always)]
    pub fn head(&self, node: usize) -> usize {
        self.heads[node] as usize
    }

    /// Makes room in the outboxes of some `nodes`, which have all sent equally often, for one more message.
    #[inline(always)]
    pub fn begin_sending(&mut self, nodes: Range<usize>) {
        let outboxes = self.wiring.channel.outboxes;
        if outboxes.depth > 1 {
            let head = outboxes.next_head(self.head(nodes.start));
            self.heads[nodes].fill(head as u32);
        }
    }

    /// The slot that the value at `index` of a part is in now.
    pub fn slot_of(&self, part: &Part, index: usize) -> usize {
        part.slots_at(self.head(part.values[index].owner as usize)).start + index
    }

    /// Makes all that is remembered arbitrary, from the draws of this `number`.
    pub fn randomize(&mut self, draws: Draws, number: u64) {
        self.slots.clear();
        self.slots.resize(self.wiring.slots.count, V::ZERO);
        for part in &self.wiring.slots.parts {
            let (Content::Output(purpose) | Content::Private(purpose)) = part.content else {
                continue;
            };
            let key_of = |lane: &Lane| Stream::new(draws.seed, lane.trial, purpose).key(number);
            let keys: Vec<_> = self.lanes.iter().map(key_of).collect();
            for (slot, value) in part.each() {
                let zeros = self.zeros[value.owner as usize].lanes();
                for (lane, error) in self.slots[slot].lanes_mut().iter_mut().enumerate() {
                    if self.lanes[lane].role != LaneRole::Noise {
                        *error = draws.start.at(keys[lane].signed(value.salt)) + zeros[lane];
                    }
                }
            }
        }
    }

    /// Strikes with the corruption in place `index` of the list. Returns its victims in the last lane.
    pub fn corrupt(&mut self, seed: u64, index: usize, fault: &ScheduledFault) -> Vec<usize> {
        let wiring = self.wiring;
        let mut victims = Vec::new();
        for (lane, &Lane { trial, role }) in self.lanes.iter().enumerate() {
            let strike = Strike::new(fault, index, seed, trial, &wiring.salts);
            if strike.victims.is_empty() {
                victims.clear();
                continue;
            }
            let is_struck = strike.marks(wiring.nodes.len());
            for part in wiring.slots.parts.iter().filter(|part| part.exposure != Exposure::Safe) {
                for (slot, value) in part.each() {
                    let by_owner =
                        part.exposure == Exposure::Corruptible && is_struck[value.owner as usize];
                    if !by_owner && !is_struck[value.reader as usize] {
                        continue;
                    }
                    let exact = -self.zeros[value.owner as usize].lanes()[lane];
                    let error = &mut self.slots[slot].lanes_mut()[lane];
                    *error = match role {
                        LaneRole::Errors { .. } => strike.apply(value.salt, *error, exact),
                        LaneRole::Noise => 0.0,
                    };
                    // As the reader would take it.
                    if wiring.channel.trims && value.owner != value.reader && error.is_nan() {
                        *error = f64::INFINITY;
                    }
                }
            }
            victims = strike.victims;
        }
        victims
    }

    /// Takes over the values of the nodes and edges that the `earlier` stage had too, and measures them
    /// from the new u. `places` gives each node's place in that stage.
    pub fn inherit(&mut self, earlier: &Self, places: &[Option<usize>]) {
        if let Some((ours, theirs)) =
            self.wiring.channel.counter.zip(earlier.wiring.channel.counter)
        {
            self.slots[ours] = earlier.slots[theirs];
        }
        for (part, earlier_part) in self.wiring.slots.parts.iter().zip(&earlier.wiring.slots.parts)
        {
            let earlier_slots: HashMap<[usize; 2], usize> =
                (earlier_part.values.iter().enumerate())
                    .map(|(index, value)| {
                        (
                            [value.owner as usize, value.reader as usize],
                            earlier.slot_of(earlier_part, index),
                        )
                    })
                    .collect();
            for (slot, value) in part.each() {
                let Some(owner) = places[value.owner as usize] else { continue };
                let Some(reader) = places[value.reader as usize] else { continue };
                let Some(&earlier_slot) = earlier_slots.get(&[owner, reader]) else { continue };
                let new_zeros = self.zeros[value.owner as usize].lanes();
                let old_zeros = earlier.zeros[owner].lanes();
                self.slots[slot] = earlier.slots[earlier_slot];
                if !part.holds_outputs() {
                    continue;
                }
                for (lane, error) in self.slots[slot].lanes_mut().iter_mut().enumerate() {
                    *error += new_zeros[lane] - old_zeros[lane];
                }
            }
        }
    }

    /// Guards all that is remembered, as each node would before it uses a value.
    pub fn apply_guard(&mut self, round: u64) {
        let Some(guard) = self.guard else { return };
        for part in self.wiring.slots.outputs() {
            for (index, value) in part.values.iter().enumerate() {
                let owner = value.owner as usize;
                let slot = self.slot_of(part, index);
                for (lane, error) in self.slots[slot].lanes_mut().iter_mut().enumerate() {
                    let limit = guard.limit_in(round, owner, self.lanes[lane].role.delta());
                    *error = error.guarded(Guard { zero: self.zeros[owner].lanes()[lane], limit });
                }
            }
        }
    }

    /// A formula may divide one tiny number by another, so its numbers are left as they are.
    pub fn flush_tiny_errors(&mut self) {
        // Where the inputs stray, the errors keep about that size.
        let is_noisy = self.lanes.iter().all(|lane| lane.role.delta() > 1e-200);
        if is_noisy || self.wiring.formula.is_some() {
            return;
        }
        let outboxes = self.wiring.channel.outboxes;
        let ring_start = outboxes.first_slot(0, 0, 0);
        let mut ranges = vec![0..ring_start, ring_start + outboxes.stride()..self.slots.len()];
        // Older messages have been flushed before.
        for age in 0..outboxes.depth.min(FLUSH_EVERY as usize) {
            let first = outboxes.first_slot(self.head(0), age, 0);
            ranges.push(first..first + outboxes.count);
        }
        for slot in ranges.into_iter().flatten() {
            for error in self.slots[slot].lanes_mut() {
                *error = flushed(*error);
            }
        }
    }
}
