//! Sensors whose readings are of no use, as they are silent, stuck or noisy.

use super::Monitor;
use crate::sensors::calibrate::crowd;
use crate::sensors::calibrate::episode::{Episode, Status, Trend};
use crate::sensors::calibrate::evidence::{Evidence, Sum};
use crate::sensors::calibrate::sample::median;

/// How many times as loud as the median sensor a noisy one must be.
const LOUD: f64 = 2.0;

impl Monitor {
    /// Notes gaps and equal readings. A stuck or silent sensor is trusted again as soon as it moves.
    pub(super) fn note_reading(&mut self, node: usize, step: u64) {
        let reading = self.recall.at(step).readings[node];
        let Some(evidence) = &mut self.evidence[node] else { return };
        if reading.is_nan() {
            let since = *evidence.gap_since.get_or_insert(step);
            if evidence.is_silent(step) {
                self.fall_silent(node, since);
            }
            return;
        }
        let has_moved = evidence.note_reading(step, reading);
        evidence.gap_since = None;
        let Some(outage) = self.open_outage(node) else { return };
        let status = self.episodes[node][outage].status;
        if status == Status::Silent || (status == Status::Stuck && has_moved) {
            self.end(node, outage, step);
        }
    }

    /// It ends any other outage.
    pub(super) fn fall_silent(&mut self, node: usize, since: u64) {
        if let Some(outage) = self.open_outage(node) {
            if self.episodes[node][outage].status == Status::Silent {
                return;
            }
            self.end(node, outage, since);
        }
        let stamp = self.recall.stamp(since);
        self.episodes[node].push(Episode::new(Status::Silent, since, stamp, Trend::default()));
    }

    /// Whatever seemed to begin after a sensor stuck was a part of that.
    pub(super) fn stick(&mut self, node: usize, since: u64) {
        self.episodes[node].retain(|episode| episode.steps.start < since);
        if let Some(episode_index) = self.open_outage(node) {
            self.end(node, episode_index, since);
        }
        if let Some(episode_index) = self.open_bias(node) {
            self.estimate(node, episode_index, since);
        }
        self.begin(node, Status::Stuck, since, Trend::default());
    }

    /// Whether a sensor that rests is where its scale ends: as high or as low as it ever read when trusted, and where another
    /// rests too. Either its prediction must reach that far, or half its neighbours must be there.
    pub(super) fn is_at_end_of_scale(&self, node: usize, step: u64) -> bool {
        let Some(baseline) = &self.fitted.baseline[node] else { return false };
        let readings = &self.recall.at(step).readings;
        let own = readings[node];
        let [low, high] = baseline.range;
        if low < own && own < high {
            return false;
        }
        let is_alike = |other: usize| other != node && readings[other] == own && self.rests(other);
        let shortfall = if own >= high { self.residuals[node] } else { -self.residuals[node] };
        let links = &self.fitted.model.links[node];
        (shortfall < baseline.spread && crowd::members(readings.len()).any(is_alike))
            || 2 * links.iter().filter(|link| is_alike(link.node)).count() >= links.len()
    }

    pub(super) fn all_neighbours_rest(&self, node: usize) -> bool {
        self.fitted.model.links[node].iter().all(|link| self.rests(link.node))
    }

    pub(super) fn rests(&self, node: usize) -> bool {
        self.evidence[node].as_ref().is_some_and(Evidence::rests)
    }

    /// Whether a node's residual has changed by more from step to step than those of the nodes that it hears, and than most.
    pub(super) fn is_loudest(&mut self, node: usize, since: u64) -> bool {
        let loudness = |node: usize| {
            let residuals = || self.recall.residuals(node, since).map(|(_, residual)| residual);
            let jumps = residuals().zip(residuals().skip(1)).map(|(a, b)| (a - b).abs());
            if self.open_outage(node).is_some() {
                0.0
            } else {
                jumps.filter(|jump| !jump.is_nan()).sum::<f64>()
            }
        };
        let own = loudness(node);
        let is_loudest = self.fitted.model.links[node]
            .iter()
            .all(|link| loudness(link.node) <= own)
            && median(
                crowd::members(self.evidence.len()).filter(|&other| other != node).map(loudness),
            )
            .is_none_or(|usual| own > LOUD * usual);
        if !is_loudest && let Some(evidence) = &mut self.evidence[node] {
            evidence.noise = Sum::default();
        }
        is_loudest
    }
}
