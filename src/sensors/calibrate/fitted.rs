//! All that is learned of one quantity.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::baseline::Baseline;
use super::blame::Residual;
use super::compare::lasting_offsets;
use super::evidence::{ACCUSE, ENOUGH};
use super::model::{LEAST_NEIGHBOURS, NeighbourModel};
use super::sample::{TrustedSample, median, moments, round_to};
use super::weights::Link;
use super::{screen, weights};
use crate::base::error::Result;
use crate::numerics::network::{Network, System};

/// The fewest readings that a node is learned from.
pub const LEAST_STEPS: usize = 24;
/// More neighbours add little, and cost time in every step.
const MOST_NEIGHBOURS: usize = 12;
/// One fault may hide another, so a sample is screened again, up to so many times.
const SCREENINGS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trust {
    /// Every sensor was right in the sample.
    Sample,
    /// The sample is the readings themselves.
    Nothing,
}

#[derive(Serialize, Deserialize)]
pub struct FittedModel {
    pub(super) model: NeighbourModel,
    /// By node; `None` if it cannot be checked.
    pub(super) baseline: Vec<Option<Baseline>>,
    /// With nothing trusted, each node's offset beside the others; else empty.
    pub(super) lasting: Vec<Residual>,
    /// The lowest and the highest trusted reading of any node.
    pub(super) range: [f64; 2],
    /// The decimal places of an estimate.
    pub(super) decimals: i32,
    /// The nodes with too few readings in the sample, and those whose readings never change.
    pub lacking: Vec<usize>,
    pub constant: Vec<usize>,
}

impl FittedModel {
    pub fn learn(mut sample: TrustedSample, network: &Network, trust: Trust) -> Self {
        if trust == Trust::Sample {
            return Self::fit(&sample, network);
        }
        screen::drop_constant_runs(&mut sample);
        let mut fitted = Self::fit(&sample, network);
        for _ in 0..SCREENINGS {
            if !screen::drop_outlying_stretches(&mut sample, &fitted.model) {
                break;
            }
            fitted = Self::fit(&sample, network);
        }
        let error_of_mean = |baseline: &Option<Baseline>| match baseline {
            Some(baseline) => baseline.error_of_mean(baseline.steps),
            None => f64::NAN,
        };
        let errors: Vec<f64> = fitted.baseline.iter().map(error_of_mean).collect();
        let altitudes =
            network.positions.as_ref().map_or(&[][..], |positions| &positions.altitudes);
        fitted.lasting = lasting_offsets(&sample, &fitted.model, altitudes, &errors);
        fitted
    }

    fn fit(sample: &TrustedSample, network: &Network) -> Self {
        let n = sample.series.len();
        let links = network.system.links();
        let figures: Vec<_> =
            sample.series.iter().map(|series| moments(series.iter().copied())).collect();
        let lacks = |node: usize| figures[node].0 < LEAST_STEPS;
        let is_constant =
            |node: usize| !lacks(node) && figures[node].2.sqrt() <= 1e-12 * figures[node].1.abs();
        let is_usable = |node: usize| !lacks(node) && !is_constant(node);
        let around = |node: usize| {
            links
                .row(node)
                .map(|(other, _)| other)
                .filter(move |&other| is_usable(node) && is_usable(other))
        };
        let is_checked: Vec<bool> =
            (0..n).map(|node| around(node).count() >= LEAST_NEIGHBOURS).collect();
        let learn = |node: usize| {
            // A neighbour whose own faults cannot be found is heard only for want of others.
            let has_enough =
                around(node).filter(|&other| is_checked[other]).count() >= LEAST_NEIGHBOURS;
            let candidates = around(node).filter(|&other| is_checked[other] || !has_enough);
            weights::learn(sample, node, candidates, MOST_NEIGHBOURS.min(figures[node].0 / 4))
        };
        let swing =
            median((0..n).filter(|&node| is_usable(node)).map(|node| figures[node].2.sqrt()))
                .unwrap_or(0.0);
        let mut model =
            NeighbourModel::new((0..n).into_par_iter().map(learn).collect(), 0.1 * swing);
        let baseline = baseline(sample, &model);
        model.precision = median(baseline.iter().flatten().map(|baseline| baseline.spread))
            .unwrap_or(model.precision);
        let readings = || sample.series.iter().flatten().copied();
        let range = [readings().fold(f64::NAN, f64::min), readings().fold(f64::NAN, f64::max)];
        let decimals = decimals(sample, model.precision);
        let lacking = (0..n).filter(|&node| lacks(node)).collect();
        let constant = (0..n).filter(|&node| is_constant(node)).collect();
        Self { model, baseline, lasting: Vec::new(), range, decimals, lacking, constant }
    }

    /// New nodes lack readings.
    pub(super) fn grow(&mut self, nodes: usize) {
        self.lacking.extend(self.nodes()..nodes);
        self.baseline.resize(nodes, None);
        self.model.links.resize(nodes, Vec::new());
        self.model.listeners.resize(nodes, Vec::new());
        if !self.lasting.is_empty() {
            self.lasting.resize(nodes, None);
        }
    }

    /// Its links stay for now, so that it can be estimated for those that hear it.
    pub(super) fn forget(&mut self, node: usize) {
        self.baseline[node] = None;
        self.constant.retain(|&other| other != node);
        if let Some(lasting) = self.lasting.get_mut(node) {
            *lasting = None;
        }
    }

    /// Learns one more node. The `sample` has a series for each of its `neighbours`, and lastly its own.
    pub(super) fn adopt(
        &mut self,
        node: usize,
        neighbours: &[usize],
        sample: &TrustedSample,
    ) -> Option<Baseline> {
        let own = neighbours.len();
        let mut links = weights::learn(sample, own, 0..own, MOST_NEIGHBOURS);
        let (_, _, variance) = moments(sample.series[own].iter().copied());
        if variance == 0.0 {
            return None;
        }
        let mut alone = vec![Vec::new(); own];
        alone.push(links.clone());
        let residuals = NeighbourModel::new(alone, self.model.precision).residuals(sample);
        let baseline = baseline_of(sample, own, &links, &residuals[own])?;
        let mut all = self.baseline.clone();
        all[node] = Some(baseline);
        Baseline::temper(&mut all);
        self.baseline[node] = all[node];
        for link in &mut links {
            link.node = neighbours[link.node];
        }
        self.model.replace_links(node, links);
        self.lacking.retain(|&other| other != node);
        self.range = [self.range[0].min(baseline.range[0]), self.range[1].max(baseline.range[1])];
        self.baseline[node]
    }

    /// The lasting offset of a node, if it is large enough to be removed.
    pub(super) fn removed(&self, node: usize) -> Option<f64> {
        let (offset, error) = (*self.lasting.get(node)?)?;
        (offset.abs() > ACCUSE * error).then_some(offset)
    }

    /// The steps that are worth one independent residual, at the median node.
    pub fn memory(&self) -> f64 {
        median(self.baseline.iter().flatten().map(|baseline| baseline.memory)).unwrap_or(1.0)
    }

    /// The steps that the sample should have had, if it was short for how slowly the residuals change.
    pub fn steps_wanted(&self) -> Option<u64> {
        let steps = median(self.baseline.iter().flatten().map(|baseline| baseline.steps))?;
        (steps < ENOUGH * self.memory()).then(|| (ENOUGH * self.memory()).ceil() as u64)
    }

    pub fn nodes(&self) -> usize {
        self.baseline.len()
    }

    /// What a node should read, by all nodes' `values`.
    pub fn predict(&self, node: usize, values: &[f64]) -> f64 {
        self.model.predict(node, values)
    }

    /// The standard deviation of a node's reading about that prediction, while it was trusted.
    pub fn spread(&self, node: usize) -> Option<f64> {
        Some(self.baseline[node].as_ref()?.spread)
    }

    pub fn checked_nodes(&self) -> usize {
        self.baseline.iter().flatten().count()
    }

    /// One block for each of the models. There must be at least one.
    pub fn system(models: &[&Self]) -> Result<System> {
        NeighbourModel::system(&models.iter().map(|fitted| &fitted.model).collect::<Vec<_>>())
    }
}

fn baseline(sample: &TrustedSample, model: &NeighbourModel) -> Vec<Option<Baseline>> {
    let residuals = model.residuals(sample);
    let of = |node: usize| baseline_of(sample, node, &model.links[node], &residuals[node]);
    let mut all: Vec<Option<Baseline>> = (0..residuals.len()).into_par_iter().map(of).collect();
    Baseline::temper(&mut all);
    all
}

fn baseline_of(
    sample: &TrustedSample,
    node: usize,
    links: &[Link],
    residuals: &[f64],
) -> Option<Baseline> {
    if links.len() < LEAST_NEIGHBOURS {
        return None;
    }
    let baseline = Baseline::of(&sample.series[node], residuals, links.len())?;
    Some(baseline.with_distances(&weights::distances(sample, node, links)))
}

/// One more than nearly all readings have. If they are means, which have no last digit, two more than a prediction is good for.
fn decimals(sample: &TrustedSample, precision: f64) -> i32 {
    /// Readings with more places than this beyond the precision were computed, not measured.
    const MOST_BEYOND: i32 = 5;
    const MOST_LOOKED_AT: usize = 10_000;
    let useful = -precision.log10().floor().clamp(-290.0, 15.0) as i32;
    let stride = (sample.len() * sample.series.len()).div_ceil(MOST_LOOKED_AT).max(1);
    let all = sample.series.iter().flatten().step_by(stride);
    let readings: Vec<f64> = all.copied().filter(|reading| !reading.is_nan()).collect();
    let suffice = |places: &i32| {
        let longer = readings.iter().filter(|&&reading| round_to(reading, *places) != reading);
        20 * longer.count() <= readings.len()
    };
    match (0..=(useful + MOST_BEYOND).max(0)).find(suffice) {
        Some(own) => own + 1,
        None => (useful + 2).max(0),
    }
}
