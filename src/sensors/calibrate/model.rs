//! The learned system, and SS-Iterative on it.
//!
//! A node whose reading is trusted outputs that reading. Any other computes
//!
//! ```text
//! O ← ε I + (1 − ε) Σ w (a neighbour's O + the usual gap to it)
//! ```
//!
//! where I is its first guess from the neighbours that already have a value. The weights w are positive
//! and sum to 1, so ‖B‖ ≤ 1 − ε whichever nodes are trusted, and the paper's theorem holds.

use serde::{Deserialize, Serialize};

use super::sample::{TrustedSample, median};
use super::weights::Link;
use crate::base::error::Result;
use crate::numerics::network::{Csr, Names, System};

/// The fewest neighbours for a check. With only one, there is no telling which of the two is at fault.
pub const LEAST_NEIGHBOURS: usize = 2;
/// ε.
const OWN: f64 = 0.01;
/// Rounds end when none moves an output by this share of its usual error. Few are needed unless whole regions are missing.
const SETTLED: f64 = 1e-3;
const MOST_ROUNDS: usize = 1000;

#[derive(Serialize, Deserialize)]
pub struct NeighbourModel {
    /// By node; none if it has no neighbour to learn from.
    pub links: Vec<Vec<Link>>,
    /// By node: those that hear it, each with its sharp weight.
    pub listeners: Vec<Vec<(usize, f64)>>,
    /// The usual error of a prediction, for the whole network.
    pub precision: f64,
}

impl NeighbourModel {
    pub fn new(links: Vec<Vec<Link>>, precision: f64) -> Self {
        let mut listeners = vec![Vec::new(); links.len()];
        for (node, own) in links.iter().enumerate() {
            for link in own {
                listeners[link.node].push((node, link.sharp));
            }
        }
        Self { links, listeners, precision }
    }

    /// For a node that has been learned again. Those that hear it allow for its new level.
    pub fn replace_links(&mut self, node: usize, links: Vec<Link>) {
        let rise_beside = |new: &Link| {
            let old = self.links[node].iter().find(|old| old.node == new.node)?;
            Some(new.gap - old.gap)
        };
        let rise = median(links.iter().filter_map(rise_beside)).unwrap_or(0.0);
        let mut all = std::mem::take(&mut self.links);
        for link in all.iter_mut().flatten().filter(|link| link.node == node) {
            link.gap -= rise;
        }
        all[node] = links;
        *self = Self::new(all, self.precision);
    }

    /// The weighted mean of what the neighbours that have a value say; NaN if none has.
    fn mean(&self, node: usize, values: &[f64]) -> f64 {
        let mut sum = 0.0;
        let mut total_weight = 0.0;
        for link in &self.links[node] {
            let value = values[link.node];
            if !value.is_nan() {
                sum += link.weight * (value + link.gap);
                total_weight += link.weight;
            }
        }
        sum / total_weight
    }

    /// What `node` should read, by its neighbours' `values`.
    #[inline]
    pub fn predict(&self, node: usize, values: &[f64]) -> f64 {
        let sharp: f64 =
            self.links[node].iter().map(|link| link.sharp * (values[link.node] + link.gap)).sum();
        if sharp.is_nan() || self.links[node].is_empty() { self.mean(node, values) } else { sharp }
    }

    /// Replaces each NaN that some trusted value can reach. `missing` is scratch space.
    pub fn fill(&self, values: &mut [f64], missing: &mut Vec<(usize, f64)>) {
        missing.clear();
        for (node, value) in values.iter().enumerate() {
            if value.is_nan() && !self.links[node].is_empty() {
                missing.push((node, f64::NAN));
            }
        }
        for _ in 0..MOST_ROUNDS {
            if !self.run_round(values, missing) {
                break;
            }
        }
    }

    /// Updates each of the `missing` nodes, which comes with its input. Returns whether any output moved.
    fn run_round(&self, values: &mut [f64], missing: &mut [(usize, f64)]) -> bool {
        let mut moved = false;
        for (node, input) in missing {
            let mean = self.mean(*node, values);
            if input.is_nan() {
                *input = mean;
            }
            let before = values[*node];
            let output = OWN * *input + (1.0 - OWN) * mean;
            values[*node] = output;
            let is_first_value = before.is_nan() != mean.is_nan();
            if is_first_value || (output - before).abs() > SETTLED * self.precision {
                moved = true;
            }
        }
        moved
    }

    /// As `fill`, and then one last round with the sharp weights.
    pub fn complete(&self, values: &mut [f64], missing: &mut Vec<(usize, f64)>) {
        self.fill(values, missing);
        for (node, value) in missing.iter_mut() {
            *value = self.predict(*node, values);
        }
        for &(node, value) in missing.iter() {
            values[node] = value;
        }
    }

    /// For each node, its reading less its prediction in each step of the sample.
    pub fn residuals(&self, sample: &TrustedSample) -> Vec<Vec<f64>> {
        let mut residuals = vec![Vec::with_capacity(sample.len()); sample.series.len()];
        let mut missing = Vec::new();
        for step in 0..sample.len() {
            let mut values: Vec<f64> = sample.series.iter().map(|series| series[step]).collect();
            self.fill(&mut values, &mut missing);
            for (node, residuals) in residuals.iter_mut().enumerate() {
                residuals.push(sample.series[node][step] - self.predict(node, &values));
            }
        }
        residuals
    }

    /// The system of the slowest case, in which no reading is trusted. Several models give a block each.
    pub fn system(models: &[&Self]) -> Result<System> {
        let n = models[0].links.len();
        let links_of = |row: usize| &models[row / n].links[row % n];
        let links = Csr::from_rows(n * models.len(), 0, |row, entries| {
            let block_start = row - row % n;
            for link in links_of(row) {
                let column = (block_start + link.node) as u32;
                entries.push((column, -(1.0 - OWN) / OWN * link.weight));
            }
        });
        let diagonal_of = |row: usize| if links_of(row).is_empty() { 1.0 } else { 1.0 / OWN };
        let diagonal = (0..links.len()).map(diagonal_of).collect();
        System::new(diagonal, links, 1.0, &Names::Numbers { first: 1 })
    }
}
