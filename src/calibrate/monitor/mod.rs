//! Follows one quantity step by step: finds the faults, and corrects the readings.

mod clusters;
mod episodes;
mod offsets;
mod outages;

use super::baseline::CLIP;
use super::episode::{Episode, Line, Status, correction};
use super::evidence::{Evidence, WILD};
use super::finding::{Finding, Record, findings};
use super::fitted::FittedModel;
use super::model::LEAST_NEIGHBOURS;
use super::recall::{Frame, Recall};

/// The steps to recall: this many times the residuals' memory, as far as so many values allow, within these limits.
const MEMORIES: f64 = 128.0;
const MOST_VALUES: usize = 1 << 18;
const LEAST_RECALL: usize = 128;
const USUAL_RECALL: f64 = 512.0;

pub struct Monitor {
    pub fitted: FittedModel,
    /// By node; `None` if it cannot be checked.
    evidence: Vec<Option<Evidence>>,
    /// Those that last, or that ended in the steps that are recalled.
    episodes: Vec<Vec<Episode>>,
    records: Vec<Record>,
    recall: Recall,
    first_stamp: String,
    /// The mean of a clipped residual's square, in healthy times.
    usual_unrest: f32,
    /// For the step in hand: each node's residual with its known offset taken off, and scratch space.
    residuals: Vec<f64>,
    unrests: Vec<(f32, f32)>,
    missing: Vec<(usize, f64)>,
}

impl Monitor {
    pub fn new(fitted: FittedModel) -> Self {
        let n = fitted.baseline.len();
        let memory = fitted.memory();
        let length =
            ((MEMORIES * memory).max(USUAL_RECALL) as usize).min(MOST_VALUES / n).max(LEAST_RECALL);
        Self {
            evidence: fitted
                .baseline
                .iter()
                .map(|baseline| baseline.map(|baseline| Evidence::new(baseline, memory)))
                .collect(),
            episodes: vec![Vec::new(); n],
            records: vec![Record::default(); n],
            recall: Recall::new(length),
            first_stamp: String::new(),
            usual_unrest: fitted
                .baseline
                .iter()
                .flatten()
                .map(|baseline| baseline.clipped)
                .sum::<f64>() as f32
                / fitted.checked_nodes() as f32,
            residuals: vec![0.0; n],
            unrests: vec![(0.0, 0.0); n],
            missing: Vec::new(),
            fitted,
        }
    }

    /// How many steps back [`Self::corrected`] can reach.
    pub fn hindsight(&self) -> usize {
        self.recall.length - 1
    }

    pub fn steps(&self) -> u64 {
        self.recall.steps().end
    }

    /// Takes the next step's readings, in which NaN is a gap.
    pub fn add(&mut self, readings: impl Iterator<Item = f64>, stamp: &str) {
        let step = self.steps();
        let mut frame = self
            .recall
            .make_room()
            .map_or_else(Frame::default, |(step, frame)| self.retire(step, frame));
        stamp.clone_into(&mut frame.stamp);
        if step == 0 {
            stamp.clone_into(&mut self.first_stamp);
        }
        frame.readings.clear();
        frame.readings.extend(readings);
        frame.spikes.clear();
        self.recall.push(frame);
        for node in 0..self.evidence.len() {
            self.note_reading(node, step);
        }
        self.measure(step);
        if self.find_spikes(step) {
            self.measure(step);
        }
        self.note_unrest();
        for node in 0..self.evidence.len() {
            self.weigh(node, step);
        }
        if self.steps().is_multiple_of(self.recall.length as u64) {
            self.review();
        }
    }

    /// The readings of a step that is still recalled, corrected by all that is now known. NaN if nothing is.
    pub fn corrected(&mut self, step: u64, out: &mut Vec<f64>) {
        let frame = self.recall.at(step);
        let fitted = &self.fitted;
        Self::trusted(frame, &self.episodes, step, out);
        fitted.model.complete(out, &mut self.missing);
        for (node, value) in out.iter_mut().enumerate().take(fitted.lasting.len()) {
            *value -= fitted.removed(node).unwrap_or(0.0);
        }
    }

    pub fn findings(&mut self) -> Vec<Finding> {
        let faulty: Vec<usize> =
            (0..self.episodes.len()).filter(|&node| !self.episodes[node].is_empty()).collect();
        for node in faulty {
            self.revise(node, 0);
        }
        let mut records = self.records.clone();
        for step in self.recall.steps() {
            self.enter(&mut records, step, self.recall.at(step));
        }
        findings(&self.fitted, &records, &self.episodes, self.steps(), &self.first_stamp)
    }

    fn trusted(frame: &Frame, episodes: &[Vec<Episode>], step: u64, out: &mut Vec<f64>) {
        out.clone_from(&frame.readings);
        for (value, episodes) in
            out.iter_mut().zip(episodes).filter(|(_, episodes)| !episodes.is_empty())
        {
            *value -= correction(episodes, step);
        }
        for &node in frame.spikes.iter() {
            out[node] = f64::NAN;
        }
    }

    /// Adds a step to the totals over the whole run.
    fn enter(&self, records: &mut [Record], step: u64, frame: &Frame) {
        for (node, (record, evidence)) in records.iter_mut().zip(&self.evidence).enumerate() {
            if !frame.residuals[node].is_nan()
                && let Some(evidence) = evidence.as_ref()
            {
                let is_free =
                    self.episodes[node].iter().all(|episode| !episode.steps.contains(&step))
                        && !frame.spikes.contains(&node);
                let most = WILD * evidence.baseline.spread;
                record.add(is_free.then(|| frame.residuals[node].clamp(-most, most)));
            }
            record.readings += u64::from(!frame.readings[node].is_nan());
        }
        for &node in frame.spikes.iter() {
            records[node].spikes += 1;
        }
    }

    fn retire(&mut self, step: u64, frame: Frame) -> Frame {
        let mut records = std::mem::take(&mut self.records);
        self.enter(&mut records, step, &frame);
        for (record, episodes) in
            records.iter_mut().zip(&mut self.episodes).filter(|(_, episodes)| !episodes.is_empty())
        {
            for episode in episodes.extract_if(.., |episode| episode.steps.end <= step) {
                record.earlier = Some(episode);
            }
        }
        self.records = records;
        frame
    }

    /// Finds the residuals of the newest step.
    fn measure(&mut self, step: u64) {
        let model = &self.fitted.model;
        let frame = self.recall.at_mut(step);
        let mut used = std::mem::take(&mut frame.used);
        Self::trusted(frame, &self.episodes, step, &mut used);
        model.fill(&mut used, &mut self.missing);
        let is_witnessed = |node: usize| {
            let is_own = |other: usize| {
                self.missing.binary_search_by_key(&other, |missing| missing.0).is_err()
            };
            self.missing.len() + LEAST_NEIGHBOURS <= model.links[node].len()
                || model.links[node].iter().filter(|link| is_own(link.node)).count()
                    >= LEAST_NEIGHBOURS
        };
        frame.residuals.clear();
        frame.residuals.extend((0..used.len()).map(|node| {
            if is_witnessed(node) {
                frame.readings[node] - model.predict(node, &used)
            } else {
                f64::NAN
            }
        }));
        frame.used = used;
        for ((out, raw), episodes) in
            self.residuals.iter_mut().zip(&frame.residuals).zip(&self.episodes)
        {
            let bias = episodes.iter().find(|episode| episode.lasts() && episode.status.is_bias());
            *out = raw - bias.map_or(0.0, |episode| episode.offset(step));
        }
    }

    /// Tells each node how far its neighbours are from their own predictions.
    fn note_unrest(&mut self) {
        for ((out, residual), baseline) in
            self.unrests.iter_mut().zip(&self.residuals).zip(&self.fitted.baseline)
        {
            let size = baseline.as_ref().map_or(f64::NAN, |baseline| residual / baseline.spread);
            *out = if size.is_nan() {
                (0.0, 0.0)
            } else {
                ((size * size).min(CLIP * CLIP) as f32, 1.0)
            };
        }
        for ((evidence, links), residual) in
            self.evidence.iter_mut().zip(&self.fitted.model.links).zip(&self.residuals)
        {
            let around = links.iter().map(|link| self.unrests[link.node]);
            let (sum, count) =
                around.fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1));
            if count > 0.0
                && !residual.is_nan()
                && let Some(evidence) = evidence.as_mut()
            {
                evidence.note_unrest(f64::from(sum / (count * self.usual_unrest)));
            }
        }
    }

    /// Adds the newest residual to the evidence, and acts on what that shows.
    fn weigh(&mut self, node: usize, step: u64) {
        let residual = self.residuals[node];
        let bias = self.lasting(node, true);
        let outage = self.lasting(node, false);
        if residual.is_nan() {
            return;
        }
        let Some(evidence) = &mut self.evidence[node] else { return };
        let frame = self.recall.at(step);
        let status = outage.map(|place| self.episodes[node][place].status);
        let raw = frame.residuals[node];
        let is_spike = frame.spikes.contains(&node);
        let noise_changed = status != Some(Status::Stuck)
            && evidence.suggests_change_of_noise(step, residual, status == Some(Status::Noisy));
        let noise_since = evidence.noise.since;
        let stuck =
            evidence.suggests_stuck(frame.readings[node] - raw).then_some(evidence.run.since);
        evidence.last = residual;
        match (outage, stuck) {
            (_, Some(since)) if status != Some(Status::Stuck) => self.stick(node, since),
            (Some(place), _) if noise_changed => {
                self.end(node, place, noise_since);
                self.forget_evidence(node);
            }
            (Some(_), _) => {}
            (None, _) if noise_changed && self.is_loudest(node, noise_since) => {
                self.begin(node, Status::Noisy, noise_since, Line::default())
            }
            (None, _) => self.weigh_offset(node, step, bias, if is_spike { f64::NAN } else { raw }),
        }
    }
}
