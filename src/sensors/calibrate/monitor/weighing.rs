//! Adds a node's newest residual to the evidence, and acts on what that shows.

use super::Monitor;
use crate::sensors::calibrate::episode::{Status, Trend};

impl Monitor {
    pub(super) fn weigh(&mut self, node: usize, step: u64) {
        let residual = self.residuals[node];
        if residual.is_nan() {
            return;
        }
        let bias = self.open_bias(node);
        let outage = self.open_outage(node);
        let status = outage.map(|index| self.episodes[node][index].status);
        let is_stuck = status == Some(Status::Stuck);
        let is_noisy = status == Some(Status::Noisy);
        let rests = self.rests(node);
        let is_saturated = rests && self.is_at_end_of_scale(node, step);
        let may_rest = is_saturated || (rests && self.all_neighbours_rest(node));

        let Some(evidence) = &mut self.evidence[node] else { return };
        let frame = self.recall.at(step);
        let raw_residual = frame.residuals[node];
        let is_spike = frame.spikes.contains(&node);
        let noise_changed =
            !is_stuck && evidence.suggests_change_of_noise(step, residual, is_noisy);
        let noise_since = evidence.noise.since;
        if may_rest {
            evidence.excuse_rest();
        }
        let prediction = frame.readings[node] - raw_residual;
        let seems_stuck = !may_rest && evidence.suggests_stuck(prediction);
        let rest_since = evidence.run.since;
        evidence.last = residual;

        if seems_stuck && !is_stuck {
            return self.stick(node, rest_since);
        }
        if let Some(outage) = outage {
            if noise_changed {
                self.end(node, outage, noise_since);
                self.forget_evidence(node);
            } else if is_noisy && let Some(bias) = bias {
                self.end_if_mended(node, step, bias);
            }
            return;
        }
        // The true value may be anywhere beyond the end of the scale.
        if is_saturated {
            return;
        }
        if noise_changed && self.is_loudest(node, noise_since) {
            return self.begin(node, Status::Noisy, noise_since, Trend::default());
        }
        self.weigh_offset(node, step, bias, if is_spike { f64::NAN } else { raw_residual });
    }
}
