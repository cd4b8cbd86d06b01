//! What is judged now and then, over all the steps that are recalled.

use super::Monitor;
use crate::sensors::calibrate::baseline::Baseline;
use crate::sensors::calibrate::blame::{Residual, allow_for_wander};
use crate::sensors::calibrate::episode::Episode;
use crate::sensors::calibrate::evidence::{ACCUSE, ENOUGH, WILD};
use crate::sensors::calibrate::fitted::LEAST_STEPS;
use crate::sensors::calibrate::sample::median;

/// Sums over one node's residuals.
#[derive(Clone, Copy, Default)]
struct Totals {
    count: f64,
    /// With wild ones cut short.
    clamped: f64,
    squares: f64,
}

impl Monitor {
    /// Accuses each sensor whose mean over the recalled steps stands out. An offset makes the neighbours
    /// restless too, which can hide it from the evidence that is gathered step by step.
    pub fn review(&mut self) {
        if self.steps() == 0 {
            return;
        }
        self.settle(0..self.episodes.len());
        let totals = self.recalled_totals();
        let mean = |(totals, baseline): (&Totals, &Option<Baseline>)| -> Residual {
            let baseline = baseline.as_ref()?;
            let Totals { count, clamped, .. } = *totals;
            (count >= ENOUGH * baseline.memory).then(|| (clamped / count, baseline.error(count)))
        };
        let mut means: Vec<Residual> = totals.iter().zip(&self.fitted.baseline).map(mean).collect();
        let wander = allow_for_wander(&self.fitted.model, &mut means);
        self.drop_faint_offsets(wander);
        self.outgrowth = self.median_outgrowth(&totals);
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
            let Some(episode_index) = self.open_bias(node) else { continue };
            let Some(baseline) = &self.fitted.baseline[node] else { continue };
            let episode = &self.episodes[node][episode_index];
            let now = self.steps() - 1;
            if episode.offset(now).abs() <= episode.error(baseline).max(wander) {
                self.withdraw(node, episode_index);
            }
        }
    }

    /// The root mean square of the median sensor's recalled residuals, in its trusted spread.
    fn median_outgrowth(&self, totals: &[Totals]) -> f64 {
        let outgrowth = |(totals, baseline): (&Totals, &Option<Baseline>)| {
            let size = (totals.squares / totals.count).sqrt() / baseline.as_ref()?.spread;
            (totals.count >= LEAST_STEPS as f64).then_some(size)
        };
        median(totals.iter().zip(&self.fitted.baseline).filter_map(outgrowth)).unwrap_or(1.0)
    }

    /// By node, of the residuals that [`Self::heard`] gives.
    fn recalled_totals(&self) -> Vec<Totals> {
        let limit = |baseline: &Option<Baseline>| baseline.map_or(0.0, |it| WILD * it.spread);
        let limits: Vec<f64> = self.fitted.baseline.iter().map(limit).collect();
        let mut all = vec![Totals::default(); limits.len()];
        for step in self.recall.steps() {
            let frame = self.recall.at(step);
            for (node, (totals, &most)) in all.iter_mut().zip(&limits).enumerate() {
                if let Some(residual) = self.heard_at(frame, node, step) {
                    totals.count += 1.0;
                    totals.clamped += residual.clamp(-most, most);
                    totals.squares += residual * residual;
                }
            }
        }
        all
    }
}
