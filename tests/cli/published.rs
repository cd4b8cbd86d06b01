//! The four shipped configs that repeat published results.

use std::f64::consts::TAU;

use crate::folder::{Folder, assert_near};

/// A column, for each of so many `points`.
fn curves(example: &str, flags: &str, column: &str, points: usize) -> Vec<Vec<f64>> {
    let folder = Folder::new();
    folder.ok(&format!("init {example}"));
    folder.ok(&format!("run {example}.toml {flags}"));
    let values = folder.column("results.csv", column);
    values.chunks(values.len() / points).map(<[f64]>::to_vec).collect()
}

fn ends(curves: &[Vec<f64>]) -> Vec<f64> {
    curves.iter().map(|curve| curve[curve.len() - 1]).collect()
}

/// The rounds are those of an independent NumPy program.
#[test]
fn belief_propagation_against_jacobi() {
    assert_eq!(ends(&curves("cdma", "", "rounds_to_tolerance", 4)), [116.0, 25.0, 23.0, 23.0]);
}

#[test]
fn push_sum_stops_short_of_the_average_and_running_sums_reach_it() {
    let curves = curves("lost-mass", "", "error_mean", 2);
    assert!(curves[0][50] > 0.005 && curves[0][50] > 0.99 * curves[0][40], "{:?}", curves[0]);
    assert!(curves[1][50] < 1e-8, "{:?}", curves[1]);
}

/// Each honest node hears all seven values, so their mean closes a seventh of its gap to the lie in each round.
#[test]
fn consensus_follows_the_liar_and_w_msr_does_not() {
    let exact = curves("resilient", "--set input.center=0", "error_mean", 2);
    assert_near(&ends(&exact), &[10.0 - 10.0 * (6.0_f64 / 7.0).powi(16), 0.0], 1e-12);
    assert!(ends(&curves("resilient", "", "error_max", 2))[1] < 1e-9);
}

#[test]
fn metropolis_consensus_has_the_rate_of_its_second_eigenvalue() {
    let rate = |curve: &Vec<f64>| (curve[30] / curve[28]).powf(0.1);
    let rates: Vec<f64> = curves("metropolis", "", "error_mean", 3).iter().map(rate).collect();
    assert_near(&rates, &[10.0, 15.0, 20.0].map(|n| (1.0 + 2.0 * (TAU / n).cos()) / 3.0), 1e-5);
}
