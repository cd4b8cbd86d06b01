//! Follows one quantity step by step: finds the faults, and corrects the readings.

mod clusters;
mod episodes;
mod jumps;
mod offsets;
mod outages;
mod output;
mod review;
mod suspects;

pub use output::{Corrected, Flag};

use serde::{Deserialize, Serialize};

use self::episodes::is_usable;
use self::output::KnownResidual;
use super::baseline::CLIP;
use super::crowd;
use super::episode::{Episode, Status, Trend, correction};
use super::evidence::{Evidence, WILD};
use super::finding::{Finding, SensorRecord, findings};
use super::fitted::FittedModel;
use super::model::LEAST_NEIGHBOURS;
use super::recall::{Recall, RecalledStep};
use super::sample::robust_spread;

/// The steps to recall: this many times the residuals' memory, as far as so many values allow, within these limits.
const MEMORIES: f64 = 128.0;
const MOST_VALUES: usize = 1 << 18;
const LEAST_RECALL: usize = 128;
const USUAL_RECALL: f64 = 512.0;
/// The network's growth follows so many steps, or the residuals' memory if that is shorter. It is discounted for its own noise.
const GROWTH_STEPS: f64 = 8.0;
const GROWTH_BELIEVED: f64 = 0.75;

#[derive(Serialize, Deserialize)]
pub struct Monitor {
    pub fitted: FittedModel,
    /// By node; `None` if it cannot be checked.
    evidence: Vec<Option<Evidence>>,
    /// Those that last, or that ended in the steps that are recalled.
    episodes: Vec<Vec<Episode>>,
    suspicions: Vec<Option<Episode>>,
    records: Vec<SensorRecord>,
    recall: Recall,
    /// Of the steps that have been written.
    last_residuals: Vec<Option<KnownResidual>>,
    first_stamp: String,
    /// The mean of a clipped residual's square, in healthy times.
    usual_unrest: f32,
    /// How many times their trusted spread most residuals have been: in the last few steps, and at the last review.
    growth: f64,
    pub outgrowth: f64,
    /// The weight of a new step in `growth`.
    growth_gain: f64,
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
            suspicions: vec![None; n],
            last_residuals: vec![None; n],
            growth: GROWTH_BELIEVED,
            outgrowth: 1.0,
            growth_gain: if crowd::is_small(&fitted.model) {
                0.0
            } else {
                memory.min(GROWTH_STEPS).recip()
            },
            records: vec![SensorRecord::default(); n],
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
            .map_or_else(RecalledStep::default, |(step, frame)| self.retire(step, frame));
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
        self.note_growth();
        self.note_unrest();
        for node in 0..self.evidence.len() {
            self.weigh(node, step);
        }
        if self.steps().is_multiple_of(self.recall.length as u64) {
            self.review();
        }
    }

    /// What is now held against a node.
    pub fn status(&self, node: usize) -> Status {
        match self.lasting(node, false).or_else(|| self.lasting(node, true)) {
            Some(place) => self.episodes[node][place].status,
            None if self.fitted.removed(node).is_some() => Status::Offset,
            None if self.suspicions[node].is_some() => Status::Suspect,
            None => Status::Ok,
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
        findings(
            &self.fitted,
            &records,
            (&self.episodes, &self.suspicions),
            self.steps(),
            &self.first_stamp,
        )
    }

    fn trusted(frame: &RecalledStep, episodes: &[Vec<Episode>], step: u64, out: &mut Vec<f64>) {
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
    fn enter(&self, records: &mut [SensorRecord], step: u64, frame: &RecalledStep) {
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

    fn retire(&mut self, step: u64, frame: RecalledStep) -> RecalledStep {
        let mut records = std::mem::take(&mut self.records);
        self.enter(&mut records, step, &frame);
        for (node, (record, episodes)) in records.iter_mut().zip(&mut self.episodes).enumerate() {
            if episodes.is_empty() {
                continue;
            }
            if is_usable(episodes, &frame, node, step) {
                for episode in episodes.iter_mut().filter(|episode| episode.steps.contains(&step)) {
                    episode.retired.add(step, frame.residuals[node]);
                }
            }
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

    fn note_growth(&mut self) {
        if self.growth_gain == 0.0 {
            return;
        }
        let size = |node: usize| Some(self.residuals[node] / self.fitted.spread(node)?);
        let growth =
            GROWTH_BELIEVED * robust_spread(crowd::members(self.residuals.len()).filter_map(size));
        self.growth += (growth - self.growth) * self.growth_gain;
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
                evidence.note_unrest(f64::from(sum / (count * self.usual_unrest)), self.growth);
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
        let rests = self.rests(node);
        let is_saturated = rests && self.is_at_end_of_scale(node, step);
        let is_excused = is_saturated || (rests && self.all_neighbours_rest(node));
        let Some(evidence) = &mut self.evidence[node] else { return };
        let frame = self.recall.at(step);
        let status = outage.map(|place| self.episodes[node][place].status);
        let raw = frame.residuals[node];
        let is_spike = frame.spikes.contains(&node);
        let noise_changed = status != Some(Status::Stuck)
            && evidence.suggests_change_of_noise(step, residual, status == Some(Status::Noisy));
        let noise_since = evidence.noise.since;
        if is_excused {
            evidence.excuse_rest();
        }
        let is_stuck = !is_excused && evidence.suggests_stuck(frame.readings[node] - raw);
        let stuck = is_stuck.then_some(evidence.run.since);
        evidence.last = residual;
        match (outage, stuck) {
            (_, Some(since)) if status != Some(Status::Stuck) => self.stick(node, since),
            (Some(place), _) if noise_changed => {
                self.end(node, place, noise_since);
                self.forget_evidence(node);
            }
            (Some(_), _) => {
                if status == Some(Status::Noisy)
                    && let Some(place) = bias
                {
                    self.end_if_mended(node, step, place);
                }
            }
            // The true value may be anywhere beyond the end of the scale.
            (None, _) if is_saturated => {}
            (None, _) if noise_changed && self.is_loudest(node, noise_since) => {
                self.begin(node, Status::Noisy, noise_since, Trend::default())
            }
            (None, _) => self.weigh_offset(node, step, bias, if is_spike { f64::NAN } else { raw }),
        }
    }
}
