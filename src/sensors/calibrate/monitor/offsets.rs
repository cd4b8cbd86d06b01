//! Offsets and drifts: when they begin, how large they are, and when they are over.

use std::ops::Range;

use super::Monitor;
use crate::sensors::calibrate::baseline::CLIP;
use crate::sensors::calibrate::blame::{Residual, is_culprit};
use crate::sensors::calibrate::crowd::Crowd;
use crate::sensors::calibrate::episode::{CLEAR_OFFSET, Status, Trend, correction};
use crate::sensors::calibrate::evidence::WILD;
use crate::sensors::calibrate::recall::RecalledStep;

impl Monitor {
    /// `raw` is the residual with no offset taken off.
    pub(super) fn weigh_offset(&mut self, node: usize, step: u64, bias: Option<usize>, raw: f64) {
        if self.weigh_jump(node, step, bias) {
            return;
        }
        self.weigh_suspicion(node, step, raw);
        let residual = self.residuals[node];
        let Some(evidence) = &mut self.evidence[node] else { return };
        let suggests_offset = evidence.suggests_offset(residual);
        if let Some(episode_index) = bias {
            let baseline = evidence.baseline;
            if self.end_if_mended(node, step, episode_index) {
                return;
            }
            let episode = &mut self.episodes[node][episode_index];
            episode.line.add(step, raw);
            episode.refit(&baseline);
            if !episode.is_clear(step, baseline.error(episode.line.count)) {
                return self.withdraw(node, episode_index);
            }
            self.backdate(node, episode_index);
        }
        if suggests_offset {
            self.accuse(node, bias);
        }
    }

    /// Returns whether the readings have come to fit better with no offset.
    pub(super) fn end_if_mended(&mut self, node: usize, step: u64, episode_index: usize) -> bool {
        let offset = self.episodes[node][episode_index].offset(step);
        let residual = match self.bare_residual_if_all_agree(node, step) {
            Some(bare) => bare - offset,
            None => self.residuals[node],
        };
        let Some(evidence) = &mut self.evidence[node] else { return false };
        if !evidence.suggests_mending(step, residual, offset) {
            return false;
        }
        let since = evidence.mending.since;
        self.end(node, episode_index, since);
        self.revise(node, since);
        self.forget_evidence(node);
        true
    }

    /// A drift is seen only once it has grown. It began where its line meets 0, if the steps since bear that out.
    fn backdate(&mut self, node: usize, episode_index: usize) {
        let episodes = &mut self.episodes[node];
        let held = self.recall.steps();
        let earliest = episodes[..episode_index]
            .iter()
            .filter(|episode| episode.status.is_bias())
            .map(|episode| episode.steps.end)
            .fold(held.start, u64::max);
        let episode = &mut episodes[episode_index];
        if let Some(origin) = episode
            .origin()
            .map(|origin| origin.max(earliest))
            .filter(|&origin| origin < episode.steps.start)
        {
            let before = self
                .recall
                .residuals(node, origin)
                .take_while(|&(step, _)| step < episode.steps.start);
            let added: Vec<(u64, f64)> = before.collect();
            let gain = |&(step, residual): &(u64, f64)| {
                residual.powi(2) - (residual - episode.offset(step)).powi(2)
            };
            if added.iter().map(gain).filter(|gain| !gain.is_nan()).sum::<f64>() <= 0.0 {
                return;
            }
            for (step, residual) in added {
                episode.line.add(step, residual);
            }
            episode.steps.start = origin;
            episode.since = self.recall.stamp(origin).to_owned();
            self.revise(node, origin);
        }
    }

    /// A node's residual in a recalled step, with all that is known of it taken off.
    pub(super) fn unexplained(
        &self,
        node: usize,
        from: u64,
    ) -> impl DoubleEndedIterator<Item = (u64, f64)> {
        let residuals = self
            .recall
            .residuals(node, from)
            .map(move |(step, residual)| (step, residual - correction(&self.episodes[node], step)));
        residuals.filter(|(_, residual)| !residual.is_nan())
    }

    /// The same without the spikes, which its neighbours were spared.
    pub(super) fn heard(&self, node: usize, from: u64) -> impl Iterator<Item = (u64, f64)> {
        self.heard_in(node, from..u64::MAX)
    }

    pub(super) fn heard_in(
        &self,
        node: usize,
        steps: Range<u64>,
    ) -> impl Iterator<Item = (u64, f64)> {
        let held = self.recall.since(steps.start).take_while(move |&step| step < steps.end);
        held.filter_map(move |step| Some((step, self.heard_at(self.recall.at(step), node, step)?)))
    }

    #[inline]
    pub(super) fn heard_at(&self, frame: &RecalledStep, node: usize, step: u64) -> Option<f64> {
        let residual = frame.residuals[node] - correction(&self.episodes[node], step);
        (!residual.is_nan() && !frame.spikes.contains(&node)).then_some(residual)
    }

    /// The step from which a constant best explains what is left of a node's residuals.
    fn onset(&self, node: usize, earliest: u64) -> Option<u64> {
        let spread = self.fitted.baseline[node]?.spread;
        let mut sum = 0.0;
        // A lone wild reading must not decide it.
        let most = CLIP * WILD * spread;
        let fits =
            self.unexplained(node, earliest).rev().zip(1..).map(|((step, residual), count)| {
                sum += residual.clamp(-most, most);
                (step, sum * sum / f64::from(count))
            });
        fits.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(step, _)| step)
    }

    /// The first steps of a large offset are taken for spikes. A few spikes among other steps are just that.
    fn is_mostly_spikes(&self, node: usize, onset: u64) -> bool {
        2 * self.heard(node, onset).count() <= self.unexplained(node, onset).count()
    }

    /// Whether what is left of a node's residuals from `onset` on is clear of 0, and steady. Gusts of dust or a
    /// jam on one road raise the mean too, but taking that mean off would spoil the steps between them.
    fn is_like_an_offset(&self, node: usize, onset: u64) -> bool {
        let Some(evidence) = &self.evidence[node] else { return false };
        let line = if self.is_mostly_spikes(node, onset) {
            Trend::through(self.unexplained(node, onset))
        } else {
            Trend::through(self.heard(node, onset))
        };
        line.mean.abs() >= CLEAR_OFFSET * evidence.baseline.error(line.count)
            && line.misfit() <= (line.mean.abs() / 2.0).max(2.0 * evidence.scale)
    }

    /// Begins an offset, unless a neighbour explains the evidence better, or the drift that is known does.
    /// One that does not stand out from the crowd is only suspected.
    pub(super) fn accuse(&mut self, node: usize, bias: Option<usize>) {
        let earliest = self.episodes[node]
            .iter()
            .filter(|episode| episode.status != Status::Silent)
            .map(
                |episode| if episode.lasts() { episode.steps.start + 1 } else { episode.steps.end },
            )
            .max();
        let Some(onset) = self.onset(node, earliest.unwrap_or(0)) else { return };
        let mean = |other: usize| -> Residual {
            let baseline = self.fitted.baseline[other].as_ref()?;
            let mut count = 0.0;
            let mut sum = 0.0;
            for (_, residual) in self.heard(other, onset) {
                count += 1.0;
                sum += residual;
            }
            (count > 0.0).then(|| (sum / count, baseline.error_of_mean(count)))
        };
        // A reading that is held back as a spike has been blamed already, and has left no trace around it.
        let is_blamed = self.has_spike(node);
        let model = &self.fitted.model;
        let is_own = is_blamed || is_culprit(model, node, mean);
        let is_proved = is_own
            && self.is_like_an_offset(node, onset)
            && self.is_anchored(node)
            // Each spike has stood out already.
            && (self.is_mostly_spikes(node, onset)
                || self.stands_out(&Crowd::around(model, node, mean)));
        if !is_proved {
            if is_own && bias.is_none() {
                self.suspect(node, onset);
            }
            if let Some(evidence) = &mut self.evidence[node] {
                evidence.adjourn(self.recall.length as u64 / 2);
            }
            return;
        }
        let line = Trend::through(self.recall.residuals(node, onset));
        if let Some(episode_index) = bias {
            let before = self.line_until(node, episode_index, onset);
            let whole = before.extended(self.recall.residuals(node, onset));
            let as_two = before.explained()
                [usize::from(self.episodes[node][episode_index].status == Status::Drift)]
                + line.explained()[0];
            if whole.explained()[1] >= as_two {
                if let Some(evidence) = &mut self.evidence[node] {
                    evidence.fade(0.0);
                }
                return;
            }
            self.end(node, episode_index, onset);
        }
        self.begin(node, Status::Offset, onset, line);
        let listeners = self.fitted.model.listeners[node].clone();
        self.settle(listeners.into_iter().map(|(listener, _)| listener));
    }
}
