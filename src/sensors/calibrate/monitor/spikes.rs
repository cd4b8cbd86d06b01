//! Single readings that are of no use. A spike is a jump that lasts for one step, or a reading that is wild.

use super::Monitor;
use crate::sensors::calibrate::blame::{Residual, is_culprit};
use crate::sensors::calibrate::crowd::Crowd;
use crate::sensors::calibrate::evidence::{SPIKE, WILD};

/// How many times the spread of the step's other residuals a spike must be.
const LONE_SPIKE: f64 = 5.0;

impl Monitor {
    /// Finds those of the newest step, and measures it again without them.
    pub(super) fn set_spikes_aside(&mut self, step: u64) {
        let mut spikes = self.joint_spikes(step);
        if spikes.is_empty() {
            spikes = self.lone_spikes(step);
        }
        if !spikes.is_empty() {
            self.recall.at_mut(step).spikes = spikes;
            self.measure(step);
        }
    }

    fn lone_spikes(&mut self, step: u64) -> Vec<usize> {
        let mut spikes = Vec::new();
        for node in 0..self.evidence.len() {
            let Some((residual, scale)) = self.sized_residual(node) else { continue };
            if residual.abs() <= SPIKE * scale {
                continue;
            }
            if !self.is_sudden_or_wild(node) {
                // It has lasted, so the step before was no spike either.
                if step > self.recall.steps().start {
                    self.recall.at_mut(step - 1).spikes.retain(|&spike| spike != node);
                }
            } else if self.stands_alone(node) {
                spikes.push(node);
            }
        }
        spikes
    }

    /// Neighbours that leap together hide each other. So the sensors whose alarms are on are all left out, and they are
    /// spikes if each is then wild, and no other sensor is off.
    fn joint_spikes(&mut self, step: u64) -> Vec<usize> {
        let mut suspects = self.recall.at(step).suspects.clone();
        suspects.retain(|&node| self.sized_residual(node).is_some());
        let hears_another = |&node: &usize| {
            self.fitted.model.links[node].iter().any(|link| suspects.contains(&link.node))
        };
        if !suspects.iter().any(hears_another) {
            return Vec::new();
        }
        self.recall.at_mut(step).spikes.clone_from(&suspects);
        self.measure(step);
        let size = |node: usize| {
            self.sized_residual(node).map_or(0.0, |(residual, scale)| residual.abs() / scale)
        };
        let is_explained = |&node: &usize| {
            let mut others =
                self.fitted.model.links[node].iter().filter(|link| !suspects.contains(&link.node));
            size(node) > WILD && others.all(|link| size(link.node) <= SPIKE)
        };
        let are_spikes =
            2 * suspects.len() < self.fitted.checked_nodes() && suspects.iter().all(is_explained);
        if are_spikes {
            return suspects;
        }
        self.recall.at_mut(step).spikes.clear();
        self.measure(step);
        Vec::new()
    }

    /// With the size that is usual for it now. `None` if the node has none, or is known to be out.
    fn sized_residual(&self, node: usize) -> Residual {
        let scale = self.evidence[node].as_ref()?.scale;
        let residual = self.residuals[node];
        (!residual.is_nan() && self.open_outage(node).is_none()).then_some((residual, scale))
    }

    fn is_sudden_or_wild(&self, node: usize) -> bool {
        let Some(evidence) = &self.evidence[node] else { return false };
        let residual = self.residuals[node];
        (residual - evidence.last).abs() > SPIKE * evidence.scale
            || residual.abs() > WILD * evidence.scale
    }

    /// Whether it is the node's own fault, and not a neighbour's or the weather's.
    fn stands_alone(&self, node: usize) -> bool {
        let model = &self.fitted.model;
        let residual = |other: usize| self.sized_residual(other);
        is_culprit(model, node, residual)
            && Crowd::around(model, node, residual).prominence() > LONE_SPIKE
    }
}
