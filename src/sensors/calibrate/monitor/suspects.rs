//! Evidence that is reported and not acted on.

use super::Monitor;
use crate::sensors::calibrate::crowd::{Crowd, STANDS_OUT};
use crate::sensors::calibrate::episode::{Episode, Status, Trend};

impl Monitor {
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
