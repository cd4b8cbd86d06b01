//! What is judged now and then, over all the steps that are recalled.

use super::Monitor;
use crate::calibrate::baseline::Baseline;
use crate::calibrate::blame::{Residual, allow_for_wander};
use crate::calibrate::episode::Episode;
use crate::calibrate::evidence::{ACCUSE, ENOUGH, WILD};
use crate::calibrate::fitted::LEAST_STEPS;
use crate::calibrate::sample::{median, moments};

impl Monitor {
    /// Accuses each sensor whose mean over the recalled steps stands out. An offset makes the neighbours
    /// restless too, which can hide it from the evidence that is gathered step by step.
    pub fn review(&mut self) {
        if self.steps() == 0 {
            return;
        }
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
        let wander = allow_for_wander(&self.fitted.model, &mut means);
        self.drop_faint_offsets(wander);
        self.outgrowth = self.median_outgrowth();
        for (node, mean) in means.into_iter().enumerate() {
            let stands_out = mean.is_some_and(|(mean, error)| mean.abs() > ACCUSE * error);
            if stands_out && !self.episodes[node].iter().any(Episode::lasts) {
                self.accuse(node, None);
            }
        }
    }

    /// An estimate within its own error is no evidence. No error is less than the `wander` of the healthy sensors.
    fn drop_faint_offsets(&mut self, wander: f64) {
        for node in 0..self.episodes.len() {
            let Some(place) = self.lasting(node, true) else { continue };
            let Some(baseline) = &self.fitted.baseline[node] else { continue };
            let episode = &self.episodes[node][place];
            let now = self.steps() - 1;
            if episode.offset(now).abs() <= episode.error(baseline).max(wander) {
                self.withdraw(node, place);
            }
        }
    }

    /// The root mean square of the median sensor's recalled residuals, in its trusted spread.
    fn median_outgrowth(&self) -> f64 {
        let outgrowth = |(node, baseline): (usize, &Option<Baseline>)| {
            let residuals: Vec<f64> = self.heard(node, 0).map(|(_, residual)| residual).collect();
            let (count, mean, variance) = moments(residuals.iter().copied());
            let size = (mean * mean + variance).sqrt() / baseline.as_ref()?.spread;
            (count >= LEAST_STEPS).then_some(size)
        };
        median(self.fitted.baseline.iter().enumerate().filter_map(outgrowth)).unwrap_or(1.0)
    }
}
