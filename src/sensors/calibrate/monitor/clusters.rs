//! Corrected sensors that hear each other. Each one's offset is measured against the others' corrections, so they
//! are estimated together, and against a majority that is left alone.

use std::collections::VecDeque;

use super::Monitor;
use crate::sensors::calibrate::episode::Trend;
use crate::sensors::calibrate::evidence::SPIKE;

/// In standard errors: a smaller change is not passed on.
const SETTLED: f64 = 0.02;
/// What is still unsettled after so many estimates waits for the next review.
const MOST_ESTIMATES: usize = 2000;

impl Monitor {
    fn is_corrected(&self, node: usize) -> bool {
        self.open_bias(node).is_some()
    }

    fn hears_corrected(&self, node: usize) -> bool {
        self.fitted.model.links[node].iter().any(|link| self.is_corrected(link.node))
    }

    /// Whether most of the nodes that `node` hears, through any others, would stay uncorrected if it were not.
    pub(super) fn is_anchored(&self, node: usize) -> bool {
        if !self.hears_corrected(node) {
            return true;
        }
        let mut found = vec![node];
        let mut is_found = vec![false; self.episodes.len()];
        is_found[node] = true;
        let mut next = 0;
        while let Some(&hearer) = found.get(next) {
            let heard = self.fitted.model.links[hearer].iter().map(|link| link.node);
            found.extend(heard.filter(|&other| !std::mem::replace(&mut is_found[other], true)));
            next += 1;
        }
        let corrected = 1 + found[1..].iter().filter(|&&other| self.is_corrected(other)).count();
        2 * corrected <= found.len()
    }

    /// Wrong corrections of neighbours can bear each other out. They are refuted when the readings agree as they
    /// are: returns the node's residual with nothing corrected, if that is usual there and at all its neighbours.
    pub(super) fn bare_residual_if_all_agree(&self, node: usize, step: u64) -> Option<f64> {
        if !self.hears_corrected(node) {
            return None;
        }
        let readings = &self.recall.at(step).readings;
        let model = &self.fitted.model;
        let bare = |node: usize| readings[node] - model.predict(node, readings);
        let is_unusual = |node: usize| {
            self.fitted.baseline[node]
                .as_ref()
                .is_some_and(|baseline| bare(node).abs() > SPIKE / 2.0 * baseline.spread)
        };
        let disagree =
            is_unusual(node) || model.links[node].iter().any(|link| is_unusual(link.node));
        (!disagree && !bare(node).is_nan()).then(|| bare(node))
    }

    /// Estimates the offsets of `nodes` again from the recalled steps, and then of those that hear them, until none moves.
    pub(super) fn settle(&mut self, nodes: impl Iterator<Item = usize>) {
        let mut queue: VecDeque<usize> = nodes.collect();
        let now = self.steps().saturating_sub(1);
        for _ in 0..queue.len() + MOST_ESTIMATES {
            let Some(node) = queue.pop_front() else { return };
            let episode_index =
                if self.hears_corrected(node) { self.open_bias(node) } else { None };
            let Some((episode_index, baseline)) = episode_index.zip(self.fitted.baseline[node])
            else {
                continue;
            };
            let episode = &mut self.episodes[node][episode_index];
            let from = episode.steps.start;
            let before = episode.offset(now);
            let line = Trend::through(self.recall.residuals(node, from));
            if line.count == 0.0 {
                continue;
            }
            episode.line = line;
            episode.retired = Trend::default();
            episode.refit(&baseline);
            let has_moved =
                (episode.offset(now) - before).abs() > SETTLED * baseline.error(line.count);
            self.revise(node, from);
            if has_moved {
                for &(listener, _) in self.fitted.model.listeners[node].iter() {
                    if self.is_corrected(listener) && !queue.contains(&listener) {
                        queue.push_back(listener);
                    }
                }
            }
        }
    }
}
