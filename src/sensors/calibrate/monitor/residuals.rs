//! Holds each reading of the newest step against its neighbours' prediction.

use super::Monitor;
use crate::sensors::calibrate::baseline::CLIP;
use crate::sensors::calibrate::crowd;
use crate::sensors::calibrate::episode::{Episode, correction};
use crate::sensors::calibrate::model::LEAST_NEIGHBOURS;
use crate::sensors::calibrate::recall::RecalledStep;
use crate::sensors::calibrate::sample::robust_spread;
use crate::sensors::calibrate::weights::Link;

/// The network's growth is discounted for its own noise.
pub const GROWTH_BELIEVED: f64 = 0.75;

/// Whether enough of a node's neighbours have a reading of their own. `missing` ascends by node.
fn is_witnessed(links: &[Link], missing: &[(usize, f64)]) -> bool {
    if missing.len() + LEAST_NEIGHBOURS <= links.len() {
        return true;
    }
    let has_reading =
        |link: &&Link| missing.binary_search_by_key(&link.node, |&(node, _)| node).is_err();
    links.iter().filter(has_reading).count() >= LEAST_NEIGHBOURS
}

impl Monitor {
    /// A step's readings with their faults taken off. NaN stands for one that cannot be used.
    pub(super) fn trusted(
        frame: &RecalledStep,
        episodes: &[Vec<Episode>],
        step: u64,
        out: &mut Vec<f64>,
    ) {
        out.clone_from(&frame.readings);
        for (value, episodes) in out.iter_mut().zip(episodes) {
            if !episodes.is_empty() {
                *value -= correction(episodes, step);
            }
        }
        for &node in &frame.spikes {
            out[node] = f64::NAN;
        }
    }

    /// Finds the residuals of the newest step.
    pub(super) fn measure(&mut self, step: u64) {
        let model = &self.fitted.model;
        let frame = self.recall.at_mut(step);
        let mut used = std::mem::take(&mut frame.used);
        Self::trusted(frame, &self.episodes, step, &mut used);
        model.fill(&mut used, &mut self.missing);
        frame.residuals.clear();
        for (node, episodes) in self.episodes.iter().enumerate() {
            let mut residual = f64::NAN;
            if is_witnessed(&model.links[node], &self.missing) {
                residual = frame.readings[node] - model.predict(node, &used);
            }
            frame.residuals.push(residual);
            let bias = episodes.iter().find(|episode| episode.lasts() && episode.status.is_bias());
            self.residuals[node] = residual - bias.map_or(0.0, |episode| episode.offset(step));
        }
        frame.used = used;
    }

    /// Follows how many times their trusted spread most residuals are.
    pub(super) fn note_growth(&mut self) {
        if self.growth_gain == 0.0 {
            return;
        }
        let size = |node: usize| Some(self.residuals[node] / self.fitted.spread(node)?);
        let sizes = crowd::members(self.residuals.len()).filter_map(size);
        let growth = GROWTH_BELIEVED * robust_spread(sizes);
        self.growth += (growth - self.growth) * self.growth_gain;
    }

    /// Tells each node how far its neighbours are from their own predictions.
    pub(super) fn note_unrest(&mut self) {
        for (node, baseline) in self.fitted.baseline.iter().enumerate() {
            let spread = baseline.as_ref().map_or(f64::NAN, |baseline| baseline.spread);
            let size = self.residuals[node] / spread;
            let clipped_square = (size * size).min(CLIP * CLIP) as f32;
            self.unrests[node] = if size.is_nan() { (0.0, 0.0) } else { (clipped_square, 1.0) };
        }
        for (node, links) in self.fitted.model.links.iter().enumerate() {
            let Some(evidence) = &mut self.evidence[node] else { continue };
            let mut sum = 0.0;
            let mut count = 0.0;
            for link in links {
                let (square, weight) = self.unrests[link.node];
                sum += square;
                count += weight;
            }
            if count > 0.0 && !self.residuals[node].is_nan() {
                evidence.note_unrest(f64::from(sum / (count * self.usual_unrest)), self.growth);
            }
        }
    }
}
