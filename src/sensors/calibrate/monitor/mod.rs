//! Follows one quantity step by step: finds the faults, and corrects the readings.
//!
//! [`Monitor::add`] is the course of one step. It notes `outages`, finds the `residuals` and the spikes among
//! them, and then has each node's residual `weighing` on its evidence. That may begin or end `episodes`.

mod clusters;
mod episodes;
mod jumps;
mod offsets;
mod outages;
mod output;
mod residuals;
mod review;
mod suspects;
mod totals;
mod weighing;

pub use output::{Corrected, Flag};

use serde::{Deserialize, Serialize};

use self::output::KnownResidual;
use self::residuals::GROWTH_BELIEVED;
use super::crowd;
use super::episode::{Episode, Status};
use super::evidence::Evidence;
use super::finding::{Finding, SensorRecord, findings};
use super::fitted::FittedModel;
use super::recall::{Recall, RecalledStep};

/// The steps to recall: this many times the residuals' memory, as far as so many values allow, within these limits.
const MEMORIES: f64 = 128.0;
const MOST_VALUES: usize = 1 << 18;
const LEAST_RECALL: usize = 128;
const USUAL_RECALL: f64 = 512.0;
/// The network's growth follows so many steps, or the residuals' memory if that is shorter.
const GROWTH_STEPS: f64 = 8.0;

#[derive(Serialize, Deserialize)]
pub struct Monitor {
    pub fitted: FittedModel,
    /// By node; `None` if it cannot be checked.
    evidence: Vec<Option<Evidence>>,
    /// Those that last, or that ended in the steps that are recalled.
    episodes: Vec<Vec<Episode>>,
    suspicions: Vec<Option<Episode>>,
    records: Vec<SensorRecord>,
    recall: Recall,
    /// Of the steps that have been written.
    last_residuals: Vec<Option<KnownResidual>>,
    first_stamp: String,
    /// The mean of a clipped residual's square, in healthy times.
    usual_unrest: f32,
    /// How many times their trusted spread most residuals have been: in the last few steps, and at the last review.
    growth: f64,
    pub outgrowth: f64,
    /// The weight of a new step in `growth`.
    growth_gain: f64,
    /// For the step in hand: each node's residual with its known offset taken off, and scratch space.
    residuals: Vec<f64>,
    unrests: Vec<(f32, f32)>,
    missing: Vec<(usize, f64)>,
}

impl Monitor {
    pub fn new(fitted: FittedModel) -> Self {
        let n = fitted.baseline.len();
        let memory = fitted.memory();
        let wanted_steps = (MEMORIES * memory).max(USUAL_RECALL) as usize;
        let length = wanted_steps.min(MOST_VALUES / n).max(LEAST_RECALL);
        let unrest: f64 = fitted.baseline.iter().flatten().map(|baseline| baseline.clipped).sum();
        Self {
            evidence: fitted
                .baseline
                .iter()
                .map(|baseline| baseline.map(|baseline| Evidence::new(baseline, memory)))
                .collect(),
            episodes: vec![Vec::new(); n],
            suspicions: vec![None; n],
            last_residuals: vec![None; n],
            growth: GROWTH_BELIEVED,
            outgrowth: 1.0,
            growth_gain: if crowd::is_small(&fitted.model) {
                0.0
            } else {
                memory.min(GROWTH_STEPS).recip()
            },
            records: vec![SensorRecord::default(); n],
            recall: Recall::new(length),
            first_stamp: String::new(),
            usual_unrest: unrest as f32 / fitted.checked_nodes() as f32,
            residuals: vec![0.0; n],
            unrests: vec![(0.0, 0.0); n],
            missing: Vec::new(),
            fitted,
        }
    }

    /// How many steps back [`Self::corrected`] can reach.
    pub fn hindsight(&self) -> usize {
        self.recall.length - 1
    }

    pub fn steps(&self) -> u64 {
        self.recall.steps().end
    }

    /// Takes the next step's readings, in which NaN is a gap.
    pub fn add(&mut self, readings: impl Iterator<Item = f64>, stamp: &str) {
        let step = self.steps();
        let mut frame = self
            .recall
            .make_room()
            .map_or_else(RecalledStep::default, |(step, frame)| self.retire(step, frame));
        stamp.clone_into(&mut frame.stamp);
        if step == 0 {
            stamp.clone_into(&mut self.first_stamp);
        }
        frame.readings.clear();
        frame.readings.extend(readings);
        frame.spikes.clear();
        self.recall.push(frame);
        for node in 0..self.evidence.len() {
            self.note_reading(node, step);
        }
        self.measure(step);
        if self.find_spikes(step) {
            self.measure(step);
        }
        self.note_growth();
        self.note_unrest();
        for node in 0..self.evidence.len() {
            self.weigh(node, step);
        }
        if self.steps().is_multiple_of(self.recall.length as u64) {
            self.review();
        }
    }

    /// What is now held against a node.
    pub fn status(&self, node: usize) -> Status {
        match self.open_outage(node).or_else(|| self.open_bias(node)) {
            Some(episode_index) => self.episodes[node][episode_index].status,
            None if self.fitted.removed(node).is_some() => Status::Offset,
            None if self.suspicions[node].is_some() => Status::Suspect,
            None => Status::Ok,
        }
    }

    pub fn findings(&mut self) -> Vec<Finding> {
        let faulty: Vec<usize> =
            (0..self.episodes.len()).filter(|&node| !self.episodes[node].is_empty()).collect();
        for node in faulty {
            self.revise(node, 0);
        }
        let mut records = self.records.clone();
        for step in self.recall.steps() {
            self.enter(&mut records, step, self.recall.at(step));
        }
        findings(
            &self.fitted,
            &records,
            (&self.episodes, &self.suspicions),
            self.steps(),
            &self.first_stamp,
        )
    }
}
