//! One quantity's monitor, and what has been announced of it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::sensors::calibrate::{AlarmOptions, Finding, FittedModel, Monitor, Status};

/// Most residuals have outgrown the trusted ones when they are so many times as large.
const OUTGROWN: f64 = 2.0;

/// What an event tells of a sensor.
#[derive(Clone, Copy, PartialEq)]
pub enum News {
    Status(Status),
    /// Its reading is held back as a spike.
    Spike,
}

impl fmt::Display for News {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Status(status) => status.fmt(f),
            Self::Spike => f.pad("spike"),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Watch {
    pub monitor: Monitor,
    /// By node.
    announced: Vec<Status>,
    /// The step of this run at which it began, and the steps that it had seen by then.
    #[serde(skip)]
    began: u64,
    #[serde(skip)]
    seen: u64,
    #[serde(skip)]
    has_warned: bool,
    /// The steps whose news has been told.
    #[serde(skip)]
    told: u64,
    /// By node, in the step before.
    #[serde(skip)]
    had_spike: Vec<bool>,
}

impl Watch {
    pub fn new(fitted: FittedModel) -> Self {
        let mut announced = vec![Status::Ok; fitted.nodes()];
        for &node in &fitted.lacking {
            announced[node] = Status::Unchecked;
        }
        Self {
            monitor: Monitor::new(fitted),
            announced,
            began: 0,
            seen: 0,
            has_warned: false,
            had_spike: Vec::new(),
            told: 0,
        }
    }

    pub fn nodes(&self) -> usize {
        self.announced.len()
    }

    /// Before its first step in a run, and whenever there are more `nodes`.
    pub fn prepare(&mut self, nodes: usize, alarm: AlarmOptions) {
        self.monitor.prepare(nodes, alarm);
        self.announced.resize(nodes, Status::Unchecked);
        self.had_spike.resize(nodes, false);
    }

    /// It will be given the run's steps from `step` on.
    pub fn begin(&mut self, step: u64) {
        self.began = step;
        self.seen = self.monitor.steps();
        self.told = self.seen;
    }

    /// The monitor's own number for a step of this run, if it was given that step.
    pub fn own_step(&self, step: u64) -> Option<u64> {
        Some(step.checked_sub(self.began)? + self.seen)
    }

    /// Their steps are those of this run. What began in an earlier one is at step 0.
    pub fn findings(&mut self) -> Vec<Finding> {
        let renumber = |step: u64| (step + self.began).saturating_sub(self.seen);
        self.monitor.findings().into_iter().map(|finding| finding.renumbered(renumber)).collect()
    }

    /// To be called once after each step. A sudden departure is news whatever the sensor's status.
    pub fn news(&mut self) -> Vec<(usize, News)> {
        let mut news = Vec::new();
        let has_new_step =
            std::mem::replace(&mut self.told, self.monitor.steps()) < self.monitor.steps();
        for (node, announced) in self.announced.iter_mut().enumerate() {
            let status = self.monitor.status(node);
            if has_new_step && self.monitor.has_new_alarm(node) {
                news.push((node, News::Status(Status::Suspect)));
                if !announced.is_bias() {
                    *announced = Status::Suspect;
                }
            }
            let has_spike = self.monitor.has_spike(node);
            if has_new_step && has_spike && !self.had_spike[node] {
                news.push((node, News::Spike));
                if *announced == Status::Ok {
                    *announced = Status::Suspect;
                }
            }
            self.had_spike[node] = has_spike;
            // A slope that is barely clear comes and goes.
            let is_same_fault = *announced == Status::Drift && status == Status::Offset;
            if status != *announced && !is_same_fault {
                *announced = status;
                news.push((node, News::Status(status)));
            }
        }
        news
    }

    pub fn open_faults(&self) -> impl Iterator<Item = (usize, Status)> {
        (0..self.nodes()).filter_map(|node| Some((node, self.monitor.fault(node)?)))
    }

    /// How many times their trusted size most residuals are, the first time that this is far too many.
    pub fn fresh_outgrowth(&mut self) -> Option<f64> {
        if self.has_warned || self.monitor.outgrowth <= OUTGROWN {
            return None;
        }
        self.has_warned = true;
        Some(self.monitor.outgrowth)
    }
}
