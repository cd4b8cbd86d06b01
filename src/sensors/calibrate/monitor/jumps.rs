//! Offsets that are known by the jump with which they begin or end.

use super::Monitor;
use crate::sensors::calibrate::blame::{Residual, is_culprit};
use crate::sensors::calibrate::crowd::Crowd;
use crate::sensors::calibrate::episode::{Episode, Jump, Status, Trend};
use crate::sensors::calibrate::jump::{self, SIDE, Window};

/// How many times the largest trusted jump one must be.
const MARGIN: f64 = 2.0;
/// Unless the usual jump is below this share of the spread, a mean tells an offset as soon, and more surely.
const SMOOTH: f64 = 0.5;

impl Monitor {
    /// Ends an offset that is gone from one reading to the next, if it was huge or a neighbour's went with it.
    /// Each of those would otherwise seem to be off beside the other's correction. Any other leap may be a
    /// real event, and is left to the evidence.
    pub(super) fn end_shed_offsets(&mut self, step: u64) {
        let shed = |node: usize| {
            let bias = self.open_bias(node)?;
            let offset = self.episodes[node][bias].offset(step);
            self.alarm.has_shed(node, offset).then_some((bias, offset))
        };
        let mut mended = Vec::new();
        for (node, links) in self.fitted.model.links.iter().enumerate() {
            let Some((bias, offset)) = shed(node) else { continue };
            if self.alarm.is_huge(node, offset)
                || links.iter().any(|link| shed(link.node).is_some())
            {
                mended.push((node, bias));
            }
        }
        for (node, bias) in mended {
            self.end(node, bias, step);
            self.forget_evidence(node);
        }
    }

    /// Acts on a jump that began [`SIDE`] steps ago. Returns whether there was one.
    pub(super) fn weigh_jump(&mut self, node: usize, step: u64, bias: Option<usize>) -> bool {
        let Some(baseline) = &self.fitted.baseline[node] else { return false };
        let has_window = step + 1 >= self.recall.steps().start + 2 * SIDE as u64;
        if !has_window || baseline.usual_jump > SMOOTH * baseline.spread {
            return false;
        }
        let onset = step + 1 - SIDE as u64;
        let least = MARGIN * baseline.largest_jump * self.growth.max(1.0);
        let change =
            self.recall.at(step).residuals[node] - self.recall.at(onset - 1).residuals[node];
        if change.abs() < least {
            return false;
        }
        let error = baseline.usual_jump;
        let window = self.window(node, onset);
        let Some(size) = jump::size(&window) else { return false };
        if jump::clearance(&window) < least || !self.jumps_alone(node, onset) {
            return false;
        }
        let known =
            bias.map_or(0.0, |episode_index| self.episodes[node][episode_index].offset(onset));
        if let Some(episode_index) = bias {
            self.end(node, episode_index, onset);
        }
        let offset = known + size;
        let is_mended = offset.abs() < least.max(known.abs() / 2.0);
        if is_mended {
            self.revise(node, onset);
            self.forget_evidence(node);
        } else {
            let line = Trend::through(self.recall.residuals(node, onset));
            let mut episode = Episode::new(Status::Offset, onset, self.recall.stamp(onset), line);
            episode.jump = Some(Jump { size: offset, error });
            self.open(node, episode);
        }
        true
    }

    fn window(&self, node: usize, onset: u64) -> Window {
        let mut window = [f64::NAN; 2 * SIDE];
        let first = onset - SIDE as u64;
        for (step, residual) in self.unexplained(node, first) {
            window[(step - first) as usize] = residual;
        }
        window
    }

    /// Whether the jump is the node's own, and not a neighbour's or the whole network's.
    fn jumps_alone(&self, node: usize, onset: u64) -> bool {
        let size = |other: usize| -> Residual {
            let baseline = self.fitted.baseline[other].as_ref()?;
            Some((jump::size(&self.window(other, onset))?, baseline.usual_jump))
        };
        let model = &self.fitted.model;
        is_culprit(model, node, size)
            && self.is_anchored(node)
            && self.stands_out(&Crowd::around(model, node, size))
    }
}
