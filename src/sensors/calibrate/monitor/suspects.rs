//! Evidence that is reported and not acted on.

use super::Monitor;
use crate::sensors::calibrate::crowd::{Crowd, STANDS_OUT};
use crate::sensors::calibrate::episode::{Episode, Status, Trend};

impl Monitor {
    /// A sensor that is known to be at fault is more than a suspect. One that has an offset can still leap.
    pub(super) fn sound_alarms(&mut self, step: u64) {
        let frame = self.recall.at_mut(step);
        self.alarm.add(&self.fitted, &frame.readings, &mut frame.suspects);
        let mut suspects = std::mem::take(&mut frame.suspects);
        suspects.retain(|&node| {
            let is_known = match self.open_outage(node) {
                Some(outage) => {
                    self.episodes[node][outage].status == Status::Noisy || !self.alarm.is_new(node)
                }
                None => self.open_bias(node).is_some() && !self.alarm.is_new(node),
            };
            if is_known {
                self.alarm.turn_off(node);
            } else if self.alarm.is_new(node) {
                self.records[node].alarms += 1;
            }
            !is_known
        });
        self.recall.at_mut(step).suspects = suspects;
    }

    /// Whether the node's alarm came on in the newest step.
    pub fn has_new_alarm(&self, node: usize) -> bool {
        self.alarm.is_new(node)
    }

    /// Whether its newest reading is held back as a spike.
    pub fn has_spike(&self, node: usize) -> bool {
        self.steps() > 0 && self.recall.at(self.steps() - 1).spikes.contains(&node)
    }

    pub(super) fn is_held_in_doubt(&self, node: usize) -> bool {
        self.alarm.is_on(node) || self.has_spike(node)
    }

    /// Both in the readings' unit, and with each sensor's residual held against its own spread.
    pub(super) fn stands_out(&self, crowd: &Crowd) -> bool {
        let spread = |node: usize| self.fitted.spread(node).unwrap_or(f64::NAN);
        crowd.prominence() > STANDS_OUT && crowd.prominence_in(spread) > STANDS_OUT
    }

    /// A suspicion that is already held keeps its beginning.
    pub(super) fn suspect(&mut self, node: usize, from: u64) {
        if self.suspicions[node].is_none() {
            let line = Trend::through(self.heard(node, from));
            let stamp = self.recall.stamp(from);
            self.suspicions[node] = Some(Episode::new(Status::Suspect, from, stamp, line));
        }
    }

    /// Follows a suspect's residual, until the evidence has died down.
    pub(super) fn weigh_suspicion(&mut self, node: usize, step: u64, residual: f64) {
        let Some(suspicion) = &mut self.suspicions[node] else { return };
        suspicion.line.add(step, residual);
        if self.evidence[node].as_ref().is_some_and(|evidence| evidence.is_calm()) {
            self.suspicions[node] = None;
        }
    }
}
