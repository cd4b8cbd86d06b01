//! What the outputs should be, where the state holds them as they are and not as their errors.
//!
//! Rounding, trimming, lies and a user's rule act on the values themselves, and a u that moves is no
//! fixed point to measure from. So the centres are then part of each input, and u is taken off only to measure.

use super::vector::StoredVector;
use super::wiring::Wiring;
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
    /// −u, which makes an output its error.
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
    }

    /// The same, for a round in which other nodes may lie than before.
    pub fn turn_to(&mut self, round: u64) {
        self.move_to(round);
        let liars = &self.wiring.channel.liars;
        if !liars.is_empty() {
            self.lying = lying(liars, self.wiring.salts.iter().copied(), round);
        }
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
