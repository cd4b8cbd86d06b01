//! The weighted mean of some other nodes' readings that best follows a node's own.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::sample::{TrustedSample, median, moments};

/// Each other node counts as this much noisier than it was, which keeps like nodes from cancelling out.
const RIDGE: f64 = 0.05;
/// The share of the weight that is spread evenly, so that no node leans on one neighbour alone.
const EVEN: f64 = 0.05;
/// The fewest steps in which two nodes must both have readings.
pub const LEAST_SHARED: usize = 12;

/// What a node makes of one other.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Link {
    pub node: usize,
    /// How much more it reads than the other, on average.
    pub gap: f64,
    /// Positive, with a sum of 1. These are the weights of the iteration.
    pub weight: f64,
    /// Of either sign, with a sum of 1. They predict better, and are never fed back.
    pub sharp: f64,
}

/// How much higher a `reading` is than the median of its `links` makes it; NaN if that is not known.
pub fn distance(reading: f64, links: &[Link], reading_of: impl Fn(usize) -> f64) -> f64 {
    median(links.iter().map(|link| reading - reading_of(link.node) - link.gap)).unwrap_or(f64::NAN)
}

/// A node's [`distance`] in each trusted step.
pub fn distances(sample: &TrustedSample, node: usize, links: &[Link]) -> Vec<f64> {
    let in_step = |step: usize| {
        distance(sample.series[node][step], links, |other| sample.series[other][step])
    };
    (0..sample.len()).map(in_step).collect()
}

/// The mean and the variance of the difference between two nodes.
fn difference(sample: &TrustedSample, a: usize, b: usize) -> Option<(f64, f64)> {
    let (count, mean, variance) =
        moments(sample.series[a].iter().zip(&sample.series[b]).map(|(a, b)| a - b));
    (count >= LEAST_SHARED && variance.is_finite()).then_some((mean, variance))
}

/// Takes the `most` of the `candidates` that follow `node` best.
pub fn learn(
    sample: &TrustedSample,
    node: usize,
    candidates: impl Iterator<Item = usize>,
    most: usize,
) -> Vec<Link> {
    let mut near: Vec<(usize, (f64, f64))> =
        candidates.filter_map(|other| Some((other, difference(sample, node, other)?))).collect();
    near.sort_by(|a, b| a.1.1.total_cmp(&b.1.1));
    near.truncate(most);
    let count = near.len();
    let Some(&(_, (_, unit))) = near.last() else { return Vec::new() };
    // The covariance of the differences from two others follows from three variances.
    let unit = unit.max(f64::MIN_POSITIVE);
    let mut covariance = DMatrix::zeros(count, count);
    for (j, &(a, (_, from_a))) in near.iter().enumerate() {
        covariance[(j, j)] = (from_a / unit).max(1e-9);
        for (k, &(b, (_, from_b))) in near[..j].iter().enumerate() {
            let between =
                difference(sample, a, b).map_or(from_a.max(from_b), |(_, variance)| variance);
            covariance[(j, k)] = (from_a + from_b - between) / 2.0 / unit;
        }
    }
    covariance.fill_upper_triangle_with_lower_triangle();
    let (sharp, positive) = best(&covariance);
    let link = |(k, &(node, (gap, _))): (usize, &(usize, (f64, f64)))| Link {
        node,
        gap,
        weight: (1.0 - EVEN) * positive[k] + EVEN / count as f64,
        sharp: sharp[k],
    };
    near.iter().enumerate().map(link).collect()
}

/// The weights with a sum of 1 that give the least variance: any, and those that are not negative.
fn best(covariance: &DMatrix<f64>) -> (DVector<f64>, DVector<f64>) {
    let count = covariance.nrows();
    let own = DMatrix::from_diagonal(&covariance.diagonal());
    // Gaps can make the covariances disagree with each other. A larger ridge mends that.
    let ridged = |power: i32| {
        Some(covariance + &own * (RIDGE * 2f64.powi(power)))
            .filter(|matrix| (matrix - &own * (RIDGE / 2.0)).cholesky().is_some())
    };
    let matrix = (0..40).find_map(ridged).unwrap_or_else(|| own.clone());
    let ones = DVector::from_element(count, 1.0);
    let sharp = matrix.clone().cholesky().map_or(ones.clone(), |factors| factors.solve(&ones));
    // Gauss–Seidel on the same equations, with each weight kept from going below 0.
    let mut positive = DVector::zeros(count);
    for k in (0..count).cycle().take(200 * count) {
        positive[k] =
            f64::max(0.0, positive[k] + (1.0 - matrix.column(k).dot(&positive)) / matrix[(k, k)]);
    }
    (&sharp / sharp.sum(), &positive / positive.sum())
}
