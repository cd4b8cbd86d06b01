//! The last steps, which a fault's onset is sought in, and which are corrected with hindsight.

use std::collections::VecDeque;
use std::ops::Range;

use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
pub struct RecalledStep {
    pub stamp: String,
    pub readings: Vec<f64>,
    /// What each node's neighbours were given: its corrected reading, or what stood in for it.
    pub used: Vec<f64>,
    /// Each reading less what the neighbours predict, with no offset taken off. NaN if it could not be checked.
    pub residuals: Vec<f64>,
    /// The nodes whose reading is a spike.
    pub spikes: Vec<usize>,
    /// Those whose alarm is on.
    #[serde(default)]
    pub suspects: Vec<usize>,
}

#[derive(Serialize, Deserialize)]
pub struct Recall {
    frames: VecDeque<RecalledStep>,
    first: u64,
    pub length: usize,
}

impl Recall {
    pub fn new(length: usize) -> Self {
        Self { frames: VecDeque::new(), first: 0, length }
    }

    pub fn steps(&self) -> Range<u64> {
        self.first..self.first + self.frames.len() as u64
    }

    /// The steps from `step` on that are still held.
    pub fn since(&self, step: u64) -> Range<u64> {
        step.max(self.first)..self.steps().end
    }

    pub fn at(&self, step: u64) -> &RecalledStep {
        &self.frames[(step - self.first) as usize]
    }

    pub fn at_mut(&mut self, step: u64) -> &mut RecalledStep {
        &mut self.frames[(step - self.first) as usize]
    }

    /// The frame of `step`, or of the earliest step that is still held.
    pub fn stamp(&self, step: u64) -> &str {
        &self.at(step.max(self.first)).stamp
    }

    pub fn residuals(&self, node: usize, from: u64) -> impl DoubleEndedIterator<Item = (u64, f64)> {
        self.since(from).map(move |step| (step, self.at(step).residuals[node]))
    }

    /// Gives up the oldest frame and its step, if there is no room for another.
    pub fn make_room(&mut self) -> Option<(u64, RecalledStep)> {
        let frame = (self.frames.len() == self.length).then(|| self.frames.pop_front())??;
        self.first += 1;
        Some((self.first - 1, frame))
    }

    /// Gives every step a gap for each new node.
    pub fn grow(&mut self, nodes: usize) {
        for RecalledStep { readings, used, residuals, .. } in &mut self.frames {
            for values in [readings, used, residuals] {
                values.resize(nodes, f64::NAN);
            }
        }
    }

    pub fn push(&mut self, frame: RecalledStep) {
        self.frames.push_back(frame);
    }
}
