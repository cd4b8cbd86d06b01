//! Offsets and drifts: when they begin, how large they are, and when they are over.

use super::Monitor;
use crate::calibrate::baseline::{Baseline, CLIP};
use crate::calibrate::blame::{Residual, allow_for_wander, is_culprit};
use crate::calibrate::episode::{Episode, Line, Status, correction};
use crate::calibrate::evidence::{ACCUSE, ENOUGH, WILD};

impl Monitor {
    /// `raw` is the residual with no offset taken off.
    pub(super) fn weigh_offset(&mut self, node: usize, step: u64, bias: Option<usize>, raw: f64) {
        let residual = self.residuals[node];
        let Some(evidence) = &mut self.evidence[node] else {
            return;
        };
        let suggests_offset = evidence.suggests_offset(residual);
        if let Some(place) = bias {
            let baseline = evidence.baseline;
            let episode = &mut self.episodes[node][place];
            let mended = evidence
                .suggests_mending(step, residual, episode.offset(step))
                .then_some(evidence.mending.since);
            episode.line.add(step, raw, 1.0);
            episode.refit(&baseline);
            let faded = episode.offset(step).abs().max(episode.line.mean.abs())
                < ACCUSE / 2.0 * baseline.error(episode.line.count);
            if let Some(since) = mended {
                self.end(node, place, since);
                self.revise(node, since);
                return self.forget_evidence(node);
            } else if faded {
                let from = self.episodes[node].remove(place).steps.start;
                return self.revise(node, from);
            }
            self.backdate(node, place);
        }
        if suggests_offset {
            self.accuse(node, bias);
        }
    }

    /// Accuses each sensor whose mean over the recalled steps stands out. An offset makes the neighbours
    /// restless too, which can hide it from the evidence that is gathered step by step.
    pub fn review(&mut self) {
        self.settle(0..self.episodes.len());
        let mean = |(node, baseline): (usize, &Option<Baseline>)| -> Residual {
            let baseline = baseline.as_ref()?;
            let most = WILD * baseline.spread;
            let left = self.heard(node, 0);
            let (count, sum) = left.fold((0.0, 0.0), |(count, sum), (_, residual)| {
                (count + 1.0, sum + residual.clamp(-most, most))
            });
            (count >= ENOUGH * baseline.memory).then(|| (sum / count, baseline.error(count)))
        };
        let mut means: Vec<Residual> = self.fitted.baseline.iter().enumerate().map(mean).collect();
        allow_for_wander(&self.fitted.model, &mut means);
        for (node, mean) in means.into_iter().enumerate() {
            let stands_out = mean.is_some_and(|(mean, error)| mean.abs() > ACCUSE * error);
            if stands_out && !self.episodes[node].iter().any(Episode::lasts) {
                self.accuse(node, None);
            }
        }
    }

    /// A drift is seen only once it has grown. It began where its line meets 0, if the steps since bear that out.
    fn backdate(&mut self, node: usize, place: usize) {
        let episodes = &mut self.episodes[node];
        let held = self.recall.steps();
        let earliest = episodes[..place]
            .iter()
            .filter(|episode| episode.status.is_bias())
            .map(|episode| episode.steps.end)
            .fold(held.start, u64::max);
        let episode = &mut episodes[place];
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
                episode.line.add(step, residual, 1.0);
            }
            episode.steps.start = origin;
            episode.since = self.recall.stamp(origin).to_owned();
            self.revise(node, origin);
        }
    }

    /// A node's residual in a recalled step, with all that is known of it taken off.
    fn unexplained(&self, node: usize, from: u64) -> impl DoubleEndedIterator<Item = (u64, f64)> {
        let residuals = self
            .recall
            .residuals(node, from)
            .map(move |(step, residual)| (step, residual - correction(&self.episodes[node], step)));
        residuals.filter(|(_, residual)| !residual.is_nan())
    }

    /// The same without the spikes, which its neighbours were spared.
    fn heard(&self, node: usize, from: u64) -> impl Iterator<Item = (u64, f64)> {
        self.unexplained(node, from)
            .filter(move |&(step, _)| !self.recall.at(step).spikes.contains(&node))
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

    /// Begins an offset, unless a neighbour explains the evidence better, or the drift that is known does.
    fn accuse(&mut self, node: usize, bias: Option<usize>) {
        let earliest = self.episodes[node]
            .iter()
            .map(
                |episode| if episode.lasts() { episode.steps.start + 1 } else { episode.steps.end },
            )
            .max();
        let Some(onset) = self.onset(node, earliest.unwrap_or(0)) else { return };
        let mean = |other: usize| -> Residual {
            let line = Line::through(self.heard(other, onset));
            let baseline = self.fitted.baseline[other]?;
            (line.count > 0.0)
                .then(|| (line.mean, baseline.spread * baseline.share_left(line.count).sqrt()))
        };
        // A reading that is held back as a spike has been blamed already, and has left no trace around it.
        let is_blamed = self.recall.at(self.steps() - 1).spikes.contains(&node);
        if !((is_blamed || is_culprit(&self.fitted.model, node, mean)) && self.is_anchored(node)) {
            let longest = self.recall.length as u64 / 2;
            return self.evidence[node].iter_mut().for_each(|evidence| evidence.adjourn(longest));
        }
        let line = Line::through(self.recall.residuals(node, onset));
        if let Some(place) = bias {
            let whole = self.episodes[node][place].line;
            let mut before = whole;
            for (step, residual) in self.recall.residuals(node, onset) {
                before.add(step, residual, -1.0);
            }
            let as_two = before.explained()
                [usize::from(self.episodes[node][place].status == Status::Drift)]
                + line.explained()[0];
            if whole.explained()[1] >= as_two {
                return self.evidence[node].iter_mut().for_each(|evidence| evidence.fade(0.0));
            }
            self.end(node, place, onset);
        }
        self.begin(node, Status::Offset, onset, line);
        let listeners = self.fitted.model.listeners[node].clone();
        self.settle(listeners.into_iter().map(|(listener, _)| listener));
    }
}
