//! Begins and ends episodes, and passes what that changes on to the neighbours.

use super::Monitor;
use crate::sensors::calibrate::episode::{Episode, Status, Trend, correction};
use crate::sensors::calibrate::evidence::{SPIKE, Sum};
use crate::sensors::calibrate::recall::RecalledStep;

/// Whether a node's reading in a step is neither a spike nor part of an outage.
pub fn is_usable(episodes: &[Episode], frame: &RecalledStep, node: usize, step: u64) -> bool {
    let is_outage = |episode: &Episode| !episode.status.is_bias() && episode.steps.contains(&step);
    !frame.spikes.contains(&node) && !episodes.iter().any(is_outage)
}

impl Monitor {
    /// The index of the node's offset or drift, if one lasts.
    pub(super) fn open_bias(&self, node: usize) -> Option<usize> {
        self.episodes[node].iter().position(|episode| episode.lasts() && episode.status.is_bias())
    }

    /// The index of any other fault of the node that lasts.
    pub(super) fn open_outage(&self, node: usize) -> Option<usize> {
        self.episodes[node].iter().position(|episode| episode.lasts() && !episode.status.is_bias())
    }

    pub(super) fn begin(&mut self, node: usize, status: Status, from: u64, line: Trend) {
        self.open(node, Episode::new(status, from, self.recall.stamp(from), line));
    }

    pub(super) fn open(&mut self, node: usize, mut episode: Episode) {
        let is_bias = episode.status.is_bias();
        if is_bias && let Some(baseline) = &self.fitted.baseline[node] {
            episode.refit(baseline);
        }
        let from = episode.steps.start;
        self.episodes[node].push(episode);
        self.suspicions[node] = None;
        self.revise(node, from);
        // Spikes that the offset does not explain are left out of it.
        if is_bias {
            self.estimate(node, self.episodes[node].len() - 1, u64::MAX);
            self.revise(node, from);
        }
        self.forget_evidence(node);
    }

    pub(super) fn end(&mut self, node: usize, episode_index: usize, at: u64) {
        let episode = &mut self.episodes[node][episode_index];
        episode.steps.end = at.max(episode.steps.start);
        episode.until = self.recall.stamp(at).to_owned();
        if episode.status.is_bias() {
            self.estimate(node, episode_index, at);
        }
    }

    /// The episode is taken never to have been.
    pub(super) fn withdraw(&mut self, node: usize, episode_index: usize) {
        let from = self.episodes[node].remove(episode_index).steps.start;
        self.revise(node, from);
    }

    /// The line through the usable residuals of an offset or a drift, before the step `end`.
    pub(super) fn line_until(&self, node: usize, episode_index: usize, end: u64) -> Trend {
        let episode = &self.episodes[node][episode_index];
        // The step `end` may not have been measured yet.
        let steps = self.recall.since(episode.steps.start).take_while(|&step| step < end);
        let residuals = steps.map(|step| (step, self.recall.at(step).residuals[node]));
        let is_usable = |&(step, _): &(u64, f64)| {
            is_usable(&self.episodes[node], self.recall.at(step), node, step)
        };
        episode.retired.extended(residuals.filter(is_usable))
    }

    /// Estimates an offset or a drift afresh, from its steps before `end`.
    pub(super) fn estimate(&mut self, node: usize, episode_index: usize, end: u64) {
        let line = self.line_until(node, episode_index, end);
        if line.count > 0.0
            && let Some(baseline) = &self.fitted.baseline[node]
        {
            self.episodes[node][episode_index].line = line;
            self.episodes[node][episode_index].refit(baseline);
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
