//! One quantity's monitor, and what has been announced of it.

use serde::{Deserialize, Serialize};

use crate::sensors::calibrate::{Finding, FittedModel, Monitor, Status};

/// Most residuals have outgrown the trusted ones when they are so many times as large.
const OUTGROWN: f64 = 2.0;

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
}

impl Watch {
    pub fn new(fitted: FittedModel) -> Self {
        let announced = vec![Status::Ok; fitted.nodes()];
        Self { monitor: Monitor::new(fitted), announced, began: 0, seen: 0, has_warned: false }
    }

    pub fn nodes(&self) -> usize {
        self.announced.len()
    }

    /// It will be given the run's steps from `step` on.
    pub fn begin(&mut self, step: u64) {
        self.began = step;
        self.seen = self.monitor.steps();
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

    /// The nodes whose status has changed since the last call, each with its new one.
    pub fn news(&mut self) -> Vec<(usize, Status)> {
        let mut news = Vec::new();
        for (node, announced) in self.announced.iter_mut().enumerate() {
            let status = self.monitor.status(node);
            // A slope that is barely clear comes and goes.
            let is_same_fault = *announced == Status::Drift && status == Status::Offset;
            if status != *announced && !is_same_fault {
                *announced = status;
                news.push((node, status));
            }
        }
        news
    }

    pub fn open_faults(&self) -> impl Iterator<Item = (usize, Status)> {
        (0..self.nodes())
            .map(|node| (node, self.monitor.status(node)))
            .filter(|(_, status)| status.is_fault())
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
