//! What the outputs should be, where the state holds them as they are and not as their errors.
//!
//! Rounding, trimming, lies and a user's rule act on the values themselves, and a u that moves is no
//! fixed point to measure from. So the centres are then part of each input, and u is taken off only to measure.
//! Where the goal is not the solution, the centres stand in for u.

use std::borrow::Cow;

use super::vector::StoredVector;
use super::wiring::Wiring;
use crate::rules::Goal;
use crate::simulate::liars::lying;
use crate::simulate::motion::Paths;

/// Of some trials side by side, in one stage and one round.
pub struct Aims<'a, V> {
    paths: &'a Paths,
    wiring: &'a Wiring,
    /// v and u before they move.
    first_centers: Vec<V>,
    first_solution: Vec<V>,
    pub centers: Vec<V>,
    /// What makes an output its error: −u, or the like for another goal. For agreement it is −v.
    pub offset: Vec<V>,
    /// By node: whether it lies, and so is left out of the error. Empty if no node ever does.
    pub lying: Vec<bool>,
    shifts: Vec<f64>,
}

impl<'a, V: StoredVector> Aims<'a, V> {
    /// `resting` is û, and `offset` is û − u, or empty if they are one.
    pub fn new(
        paths: &'a Paths,
        wiring: &'a Wiring,
        centers: &[V],
        resting: &[V],
        offset: &[V],
        round: u64,
    ) -> Self {
        let mut solution = resting.to_vec();
        for (solution, offset) in solution.iter_mut().zip(offset) {
            for (value, offset) in solution.lanes_mut().iter_mut().zip(offset.lanes()) {
                *value -= offset;
            }
        }
        let mut goal = Self {
            paths,
            wiring,
            first_centers: centers.to_vec(),
            centers: centers.to_vec(),
            offset: solution.clone(),
            first_solution: solution,
            lying: Vec::new(),
            shifts: vec![0.0; centers.len()],
        };
        goal.turn_to(round);
        goal
    }

    pub fn moves(&self) -> bool {
        !self.paths.centers.is_empty()
    }

    pub fn move_to(&mut self, round: u64) {
        self.paths.centers.shifts_in(round, &mut self.shifts);
        shift(&self.first_centers, &self.shifts, 1.0, &mut self.centers);
        self.paths.solution.shifts_in(round, &mut self.shifts);
        shift(&self.first_solution, &self.shifts, -1.0, &mut self.offset);
        if self.wiring.goal == Goal::Average {
            let count = self.honest().count() as f64;
            let mut offset = V::ZERO;
            for node in self.honest() {
                for (offset, center) in
                    offset.lanes_mut().iter_mut().zip(self.centers[node].lanes())
                {
                    *offset -= center / count;
                }
            }
            self.offset.fill(offset);
        }
    }

    pub fn is_of_the_solution(&self) -> bool {
        self.wiring.goal == Goal::Solution
    }

    /// Only then does [`Self::offset_for`] look at the outputs.
    pub fn is_to_agree(&self) -> bool {
        self.wiring.goal == Goal::Agreement
    }

    fn honest(&self) -> impl Iterator<Item = usize> {
        (0..self.centers.len()).filter(|&node| !self.lies(node))
    }

    /// What makes each of these `outputs` its error. To agree, a node is held against the output that is
    /// furthest from its own, or against the nearer end of the centres' range if it is further outside that.
    /// The largest error is then the spread, or the largest distance from that range.
    pub fn offset_for(&self, outputs: &[V]) -> Cow<'_, [V]> {
        if !self.is_to_agree() {
            return Cow::Borrowed(&self.offset);
        }
        let [lowest, highest] = self.honest_range(outputs);
        let [low_center, high_center] = self.honest_range(&self.centers);
        let mut offsets = outputs.to_vec();
        for offset in &mut offsets {
            for (lane, value) in offset.lanes_mut().iter_mut().enumerate() {
                let output = *value;
                let mut target =
                    output.max(low_center.lanes()[lane]).min(high_center.lanes()[lane]);
                for other in [lowest.lanes()[lane], highest.lanes()[lane]] {
                    if (output - other).abs() > (output - target).abs() {
                        target = other;
                    }
                }
                *value = -target;
            }
        }
        Cow::Owned(offsets)
    }

    /// Each lane's lowest and highest, leaving out any NaN.
    fn honest_range(&self, values: &[V]) -> [V; 2] {
        let mut lowest = V::ZERO;
        let mut highest = V::ZERO;
        lowest.lanes_mut().fill(f64::INFINITY);
        highest.lanes_mut().fill(f64::NEG_INFINITY);
        for node in self.honest() {
            for (lane, &value) in values[node].lanes().iter().enumerate() {
                lowest.lanes_mut()[lane] = value.min(lowest.lanes()[lane]);
                highest.lanes_mut()[lane] = value.max(highest.lanes()[lane]);
            }
        }
        [lowest, highest]
    }

    /// The same, for a round in which other nodes may lie than before.
    pub fn turn_to(&mut self, round: u64) {
        let liars = &self.wiring.channel.liars;
        if !liars.is_empty() {
            self.lying = lying(liars, self.wiring.salts.iter().copied(), round);
        }
        self.move_to(round);
    }

    pub fn lies(&self, node: usize) -> bool {
        self.lying.get(node) == Some(&true)
    }
}

fn shift<V: StoredVector>(values: &[V], shifts: &[f64], sign: f64, out: &mut [V]) {
    for ((out, values), shift) in out.iter_mut().zip(values).zip(shifts) {
        for (out, value) in out.lanes_mut().iter_mut().zip(values.lanes()) {
            *out = sign * (value + shift);
        }
    }
}
