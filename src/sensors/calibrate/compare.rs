//! With nothing trusted: how far each station's mean is from what the stations around it suggest.
//!
//! Stations that rise and fall together, such as those on a coast, tend to have like means too. So the
//! weights that predict a station's readings are also used to predict its mean.

use rayon::prelude::*;

use super::blame::{Residual, disentangle};
use super::model::NeighbourModel;
use super::sample::{TrustedSample, moments, robust_spread};
use super::weights::{self, Link};

/// The most stations to compare with, among the neighbours and their neighbours.
const MOST_STATIONS: usize = 24;
/// The fewest stations from which the spread between them can be told.
const LEAST_STATIONS: usize = 5;

/// For each node, its lasting offset and the standard error of that. `altitudes` may be empty, or hold NaN.
pub fn lasting_offsets(
    sample: &TrustedSample,
    near: &NeighbourModel,
    altitudes: &[f64],
    least_errors: &[f64],
) -> Vec<Residual> {
    let learn = |node: usize| {
        let heard = |node: usize| near.links[node].iter().map(|link| link.node);
        let mut around: Vec<usize> =
            heard(node).chain(heard(node).flat_map(heard)).filter(|&other| other != node).collect();
        around.sort_unstable();
        around.dedup();
        weights::learn(sample, node, around.into_iter(), MOST_STATIONS.min(sample.len() / 4))
    };
    let wide = NeighbourModel::new(
        (0..near.links.len()).into_par_iter().map(learn).collect(),
        near.precision,
    );
    let mean_altitude = moments(altitudes.iter().copied()).1;
    let altitude = |node: usize| {
        altitudes
            .get(node)
            .filter(|altitude| !altitude.is_nan())
            .map_or(0.0, |altitude| altitude - mean_altitude)
    };
    // How much more a node reads than those around it, and how much higher it stands.
    let excess = |(node, links): (usize, &Vec<Link>)| {
        let sum = |term: &dyn Fn(&Link) -> f64| {
            links.iter().map(|link| link.sharp * term(link)).sum::<f64>()
        };
        (!least_errors[node].is_nan())
            .then(|| (sum(&|link| link.gap), sum(&|link| altitude(node) - altitude(link.node))))
    };
    let excesses: Vec<Option<(f64, f64)>> = wide.links.iter().enumerate().map(excess).collect();
    if excesses.iter().flatten().count() < LEAST_STATIONS {
        return vec![None; excesses.len()];
    }
    let rate = lapse_rate(&excesses);
    let mut offsets: Vec<Residual> = excesses
        .iter()
        .map(|excess| excess.map(|(more, higher)| (more - rate * higher, 1.0)))
        .collect();
    // A large offset widens the spread through its neighbours, so that is taken again once they are rid of it.
    let with_errors = |offsets: &[Residual], spread: f64| -> Vec<Residual> {
        offsets
            .iter()
            .zip(least_errors)
            .map(|(offset, least)| offset.map(|(offset, _)| (offset, spread.max(*least))))
            .collect()
    };
    let spread_of =
        |offsets: &[Residual]| robust_spread(offsets.iter().flatten().map(|(offset, _)| *offset));
    offsets = with_errors(&offsets, spread_of(&offsets));
    disentangle(&wide, &mut offsets);
    with_errors(&offsets, spread_of(&offsets))
}

/// The change of the reading with altitude: the slope with the least absolute errors.
fn lapse_rate(excesses: &[Option<(f64, f64)>]) -> f64 {
    let sloped = excesses.iter().flatten().filter(|(_, higher)| *higher != 0.0);
    let mut slopes: Vec<(f64, f64)> =
        sloped.map(|&(more, higher)| (more / higher, higher.abs())).collect();
    slopes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut rest = slopes.iter().map(|slope| slope.1).sum::<f64>() / 2.0;
    let passes_the_middle = |&&(_, weight): &&(f64, f64)| {
        rest -= weight;
        rest <= 0.0
    };
    slopes.iter().find(passes_the_middle).map_or(0.0, |slope| slope.0)
}
