//! Follows one quantity step by step: finds the faults, and corrects the readings.
//!
//! [`Monitor::add`] is the course of one step:
//!
//! 1. `newcomers` takes out the readings of sensors that are still being learned.
//! 2. The alarm notes sudden departures, and `outages` notes gaps and readings that do not move.
//! 3. `residuals` holds each reading against its neighbours, and `spikes` sets aside the wild ones.
//! 4. `weighing` adds each residual to its sensor's evidence. That may begin or end one of its `episodes`: an outage,
//!    or an offset, which `offsets` and `jumps` find and `clusters` estimates.
//! 5. Now and then, `review` looks at all the recalled steps together.
//!
//! `output` then corrects a step, and `totals` counts it once it can no longer change.

mod clusters;
mod episodes;
mod jumps;
mod newcomers;
mod offsets;
mod outages;
mod output;
mod residuals;
mod review;
mod spikes;
mod suspects;
mod totals;
mod weighing;

pub use output::{Corrected, Flag};

use serde::{Deserialize, Serialize};

use self::newcomers::Newcomers;
use self::output::KnownResidual;
use self::residuals::GROWTH_BELIEVED;
use super::alarm::{Alarm, USUAL_LIMIT};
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

#[derive(Clone, Copy)]
pub struct AlarmOptions {
    /// In spreads.
    pub limit: f64,
    pub replaces_suspects: bool,
}

impl Default for AlarmOptions {
    fn default() -> Self {
        Self { limit: USUAL_LIMIT, replaces_suspects: false }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Monitor {
    pub fitted: FittedModel,
    #[serde(default)]
    alarm: Alarm,
    #[serde(skip)]
    alarm_options: AlarmOptions,
    #[serde(default)]
    newcomers: Newcomers,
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
            alarm: Alarm::default(),
            alarm_options: AlarmOptions::default(),
            newcomers: Newcomers::default(),
            fitted,
        }
    }

    /// Before its first step in a run, and whenever there are more `nodes`. New ones come after those that it knows.
    pub fn prepare(&mut self, nodes: usize, alarm_options: AlarmOptions) {
        self.fitted.grow(nodes);
        self.recall.grow(nodes);
        self.evidence.resize_with(nodes, || None);
        self.episodes.resize(nodes, Vec::new());
        self.suspicions.resize(nodes, None);
        self.records.resize(nodes, SensorRecord::default());
        self.last_residuals.resize(nodes, None);
        self.residuals.resize(nodes, f64::NAN);
        self.unrests.resize(nodes, (0.0, 0.0));
        self.alarm_options = alarm_options;
        self.alarm.prepare(&self.fitted, alarm_options.limit);
        self.expect_newcomers();
    }

    /// How many steps back [`Self::corrected`] can reach.
    pub fn hindsight(&self) -> usize {
        self.recall.length - 1
    }

    pub fn steps(&self) -> u64 {
        self.recall.steps().end
    }

    /// Takes the next step's readings, in which NaN is a gap. `neighbours_of` gives those that a new sensor may learn from.
    pub fn add(
        &mut self,
        readings: impl Iterator<Item = f64>,
        stamp: &str,
        neighbours_of: &dyn Fn(usize) -> Vec<usize>,
    ) {
        let step = self.steps();
        self.record(readings, stamp);
        self.set_newcomers_aside(step);
        self.sound_alarms(step);
        for node in 0..self.evidence.len() {
            self.note_reading(node, step);
        }
        self.end_shed_offsets(step);
        self.measure(step);
        self.set_spikes_aside(step);
        self.note_growth();
        self.note_unrest();
        for node in 0..self.evidence.len() {
            self.weigh(node, step);
        }
        if self.steps().is_multiple_of(self.recall.length as u64) {
            self.review();
        }
        self.learn_newcomers(step, neighbours_of);
    }

    /// Adds a step to the recall, in the place of the oldest if that is full.
    fn record(&mut self, readings: impl Iterator<Item = f64>, stamp: &str) {
        if self.steps() == 0 {
            stamp.clone_into(&mut self.first_stamp);
        }
        let mut frame = match self.recall.make_room() {
            Some((step, frame)) => self.retire(step, frame),
            None => RecalledStep::default(),
        };
        stamp.clone_into(&mut frame.stamp);
        frame.readings.clear();
        frame.readings.extend(readings);
        frame.spikes.clear();
        frame.suspects.clear();
        self.recall.push(frame);
    }

    /// What is now held against a node.
    pub fn status(&self, node: usize) -> Status {
        if let Some(fault) = self.fault(node) {
            fault
        } else if self.suspicions[node].is_some() || self.is_held_in_doubt(node) {
            Status::Suspect
        } else if self.newcomers.is_learning(node) {
            Status::Unchecked
        } else {
            Status::Ok
        }
    }

    /// Its fault, if it has one now.
    pub fn fault(&self, node: usize) -> Option<Status> {
        match self.open_outage(node).or_else(|| self.open_bias(node)) {
            Some(episode_index) => Some(self.episodes[node][episode_index].status),
            None => self.fitted.removed(node).map(|_| Status::Offset),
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
        let mut all = findings(
            &self.fitted,
            &records,
            (&self.episodes, &self.suspicions),
            self.steps(),
            &self.first_stamp,
        );
        for (node, finding) in all.iter_mut().enumerate() {
            if finding.status == Status::Ok && self.alarm.is_on(node) {
                finding.status = Status::Suspect;
                finding.offset = None;
            } else if self.newcomers.is_learning(node) && !finding.status.is_fault() {
                finding.status = Status::Unchecked;
                finding.offset = None;
            }
        }
        all
    }
}
