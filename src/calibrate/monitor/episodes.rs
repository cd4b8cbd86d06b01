//! Begins and ends episodes, and passes what that changes on to the neighbours.

use super::Monitor;
use crate::calibrate::episode::{Episode, Line, Status, correction};
use crate::calibrate::evidence::{SPIKE, Sum};

impl Monitor {
    /// The place of the node's lasting offset or drift; or, unless `bias`, of its other lasting fault.
    pub(super) fn lasting(&self, node: usize, bias: bool) -> Option<usize> {
        self.episodes[node]
            .iter()
            .position(|episode| episode.lasts() && episode.status.is_bias() == bias)
    }

    pub(super) fn begin(&mut self, node: usize, status: Status, from: u64, line: Line) {
        let mut episode = Episode::new(status, from, self.recall.stamp(from), line);
        if status.is_bias()
            && let Some(baseline) = &self.fitted.baseline[node]
        {
            episode.refit(baseline);
        }
        self.episodes[node].push(episode);
        self.revise(node, from);
        self.forget_evidence(node);
    }

    pub(super) fn end(&mut self, node: usize, place: usize, at: u64) {
        let episode = &mut self.episodes[node][place];
        episode.steps.end = at.max(episode.steps.start);
        episode.until = self.recall.stamp(at).to_owned();
        if episode.status.is_bias()
            && let Some(baseline) = self.fitted.baseline[node]
        {
            for (step, residual) in self.recall.residuals(node, at) {
                episode.line.add(step, residual, -1.0);
            }
            episode.refit(&baseline);
        }
    }

    /// What seemed to be evidence against a node and those that hear it has been explained.
    pub(super) fn forget_evidence(&mut self, node: usize) {
        for other in
            self.fitted.model.listeners[node].iter().map(|&(listener, _)| listener).chain([node])
        {
            if let Some(evidence) = &mut self.evidence[other] {
                evidence.forget();
                if other == node {
                    evidence.mending = Sum::default();
                }
            }
        }
    }

    /// Gives the neighbours the node's values as they are now known, in the recalled steps from `from` on.
    pub(super) fn revise(&mut self, node: usize, from: u64) {
        for step in self.recall.since(from) {
            let taken = correction(&self.episodes[node], step);
            let frame = self.recall.at_mut(step);
            let residual = frame.residuals[node];
            // What looked like spikes may be the first steps of a large offset.
            let spread = self.fitted.baseline[node].map_or(0.0, |baseline| baseline.spread);
            frame.spikes.retain(|&spike| {
                spike != node || !(taken.is_nan() || (residual - taken).abs() < SPIKE * spread)
            });
            let value = frame.readings[node]
                - if taken.is_nan() || frame.spikes.contains(&node) { residual } else { taken };
            let change = frame.used[node] - value;
            if !change.is_nan() {
                frame.used[node] = value;
                for &(listener, weight) in self.fitted.model.listeners[node].iter() {
                    frame.residuals[listener] += weight * change;
                }
            }
        }
    }
}
