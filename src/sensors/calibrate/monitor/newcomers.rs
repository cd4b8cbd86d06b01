//! Sensors that were not there when the rest were learned, or that have been replaced.
//!
//! Each is learned from its first readings, which are trusted, beside the corrected readings of its neighbours.
//! Until then the monitor sees gaps in their place. The others go on as they were, and do not come to hear it.

use serde::{Deserialize, Serialize};

use super::Monitor;
use crate::sensors::calibrate::episode::Status;
use crate::sensors::calibrate::evidence::{ENOUGH, Evidence};
use crate::sensors::calibrate::finding::SensorRecord;
use crate::sensors::calibrate::fitted::LEAST_STEPS;
use crate::sensors::calibrate::sample::TrustedSample;

/// It takes at least so many readings, and more where residuals change slowly.
const LEAST_READINGS: f64 = 100.0;
/// One that has not reported after so many steps is silent.
const PATIENCE: u64 = LEAST_STEPS as u64;

#[derive(Serialize, Deserialize)]
struct Newcomer {
    node: usize,
    /// The step from which it has been waited for.
    since: u64,
    has_reported: bool,
    /// That of the newest step.
    reading: f64,
    /// The sensors that it may learn from, and a sample with a series for each and lastly its own.
    neighbours: Vec<usize>,
    sample: Option<TrustedSample>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Newcomers {
    waiting: Vec<Newcomer>,
    /// Those that have been learned, each with its first step after that.
    learned: Vec<(usize, u64)>,
}

impl Newcomers {
    pub fn is_learning(&self, node: usize) -> bool {
        self.waiting.iter().any(|newcomer| newcomer.node == node)
    }

    /// The nodes whose readings in a step were set aside.
    pub fn unchecked_in(&self, step: u64) -> impl Iterator<Item = usize> {
        let later = self.learned.iter().filter(move |&&(_, first)| step < first);
        self.waiting.iter().map(|newcomer| newcomer.node).chain(later.map(|&(node, _)| node))
    }

    fn expect(&mut self, node: usize, since: u64) {
        self.waiting.retain(|newcomer| newcomer.node != node);
        self.learned.retain(|&(learned, _)| learned != node);
        self.waiting.push(Newcomer {
            node,
            since,
            has_reported: false,
            reading: f64::NAN,
            neighbours: Vec::new(),
            sample: None,
        });
    }
}

impl Monitor {
    pub(super) fn expect_newcomers(&mut self) {
        for &node in &self.fitted.lacking {
            if !self.newcomers.is_learning(node) {
                self.newcomers.expect(node, self.recall.steps().end);
            }
        }
    }

    /// Forgets all that is known of a sensor. Until it is learned again, those that hear it get an estimate in its place.
    pub fn relearn(&mut self, node: usize) {
        for step in self.recall.steps() {
            let frame = self.recall.at_mut(step);
            frame.readings[node] = f64::NAN;
            frame.residuals[node] = f64::NAN;
            frame.spikes.retain(|&spike| spike != node);
        }
        self.fitted.forget(node);
        self.evidence[node] = None;
        self.episodes[node].clear();
        self.suspicions[node] = None;
        self.records[node] = SensorRecord::default();
        self.last_residuals[node] = None;
        self.alarm.forget(node);
        self.newcomers.expect(node, self.steps());
    }

    pub(super) fn set_newcomers_aside(&mut self, step: u64) {
        for index in 0..self.newcomers.waiting.len() {
            let newcomer = &mut self.newcomers.waiting[index];
            let node = newcomer.node;
            newcomer.reading =
                std::mem::replace(&mut self.recall.at_mut(step).readings[node], f64::NAN);
            if !newcomer.reading.is_nan() {
                newcomer.has_reported = true;
                self.records[node].readings += 1;
                if let Some(outage) = self.open_outage(node) {
                    self.end(node, outage, step);
                }
            } else if !newcomer.has_reported && step + 1 >= newcomer.since + PATIENCE {
                let since = newcomer.since;
                self.fall_silent(node, since);
            }
        }
    }

    pub(super) fn learn_newcomers(
        &mut self,
        step: u64,
        neighbours_of: &dyn Fn(usize) -> Vec<usize>,
    ) {
        for mut newcomer in std::mem::take(&mut self.newcomers.waiting) {
            if !newcomer.reading.is_nan() {
                self.sample(&mut newcomer, step, neighbours_of);
            }
            if self.adopt(&mut newcomer) {
                self.newcomers.learned.push((newcomer.node, step + 1));
            } else {
                self.newcomers.waiting.push(newcomer);
            }
        }
    }

    fn sample(
        &self,
        newcomer: &mut Newcomer,
        step: u64,
        neighbours_of: &dyn Fn(usize) -> Vec<usize>,
    ) {
        let Newcomer { node, reading, neighbours, sample, .. } = newcomer;
        let sample = sample.get_or_insert_with(|| {
            *neighbours = neighbours_of(*node);
            neighbours.retain(|&other| self.evidence[other].is_some());
            TrustedSample::new(neighbours.len() + 1)
        });
        let frame = self.recall.at(step);
        let believed = |&other: &usize| {
            let is_doubted =
                frame.readings[other].is_nan() || self.status(other) == Status::Suspect;
            if is_doubted { f64::NAN } else { frame.used[other] }
        };
        sample.add(neighbours.iter().map(believed).chain([*reading]));
    }

    /// Returns whether it is now checked. If its sample is full and of no use, another is begun.
    fn adopt(&mut self, newcomer: &mut Newcomer) -> bool {
        let is_full = |sample: &mut TrustedSample| {
            sample.steps as f64 >= LEAST_READINGS
                && sample.steps as f64 >= ENOUGH * self.fitted.memory()
        };
        let Some(sample) = newcomer.sample.take_if(is_full) else { return false };
        let Some(baseline) = self.fitted.adopt(newcomer.node, &newcomer.neighbours, &sample) else {
            return false;
        };
        self.evidence[newcomer.node] = Some(Evidence::new(baseline, self.fitted.memory()));
        self.alarm.prepare(&self.fitted, self.alarm_options.limit);
        true
    }
}
