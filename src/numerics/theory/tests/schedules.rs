//! Verdicts and rates under a config's own schedule and loss.

use std::f64::consts::PI;

use super::{FIVE_POINT, examine, stencil};
use crate::numerics::network::System;
use crate::testing::{
    assert_close, cells, from_rows, generated, random, random_dominant, scenario,
};

const GAUSS_SEIDEL: &str = "schedule = { kind = 'round-robin', order = 'compute-first' }";
const AS_PRINTED: &str = "schedule.kind = 'round-robin'";

/// Young's theory of the five-point Poisson matrix.
#[test]
fn jacobi_gauss_seidel_and_sor() {
    let jacobi = (PI / 11.0).cos();
    let cases = [
        ("", 1.0, 0.959493),
        (GAUSS_SEIDEL, 1.0, 0.920627),
        (GAUSS_SEIDEL, 1.560388, 0.560388),
        (AS_PRINTED, 1.0, jacobi.powf(2.0 / 3.0)),
    ];
    for (keys, relaxation, rate) in cases {
        let analysis = examine(stencil(10, 4.0, &FIVE_POINT, relaxation), keys).0;
        assert_close(analysis.schedule_rate.unwrap(), rate, 1e-6);
        assert_eq!((analysis.converges, analysis.schedule_rate_estimated), (Some(true), false));
    }
}

/// The mean factor per round in a simulation, between rounds 150 and 300.
fn simulated_rate(system: &System, keys: &str) -> f64 {
    let sweep = "sweep = { delta = 0, iterations = [150, 300] }";
    let cells = cells(system, &scenario(&format!("{sweep}\n{keys}")), 4);
    (cells[1].error_mean / cells[0].error_mean).powf(1.0 / 150.0)
}

#[test]
fn the_rate_is_that_of_the_simulation() {
    let mut random = random(21);
    for (n, relaxation) in (2..14).zip([0.7, 1.3, 1.9, 1.6].into_iter().cycle()) {
        let system = random_dominant(&mut random, n, 0.5, relaxation);
        for keys in [GAUSS_SEIDEL, AS_PRINTED] {
            let analysis = examine(system.clone(), keys).0;
            assert_close(analysis.schedule_rate.unwrap(), simulated_rate(&system, keys), 0.03);
            assert!(!analysis.schedule_rate_estimated);
        }
    }
}

#[test]
fn sor_converges_where_synchronous_rounds_do_not() {
    for n in [100, 20_000] {
        let ring = generated(&format!("kind = 'ring', n = {n}"), "algorithm.relaxation = 1.3");
        let analysis = examine(ring, GAUSS_SEIDEL).0;
        assert_eq!(
            [
                analysis.converges,
                analysis.converges_synchronously,
                analysis.converges_asynchronously
            ],
            [Some(true), Some(false), Some(false)]
        );
    }
}

#[test]
fn a_schedule_can_diverge_where_synchronous_rounds_converge() {
    let system = from_rows([[1.0, 0.4, -1.3], [0.5, 1.0, -1.1], [1.0, -1.0, 1.0]]);
    let (analysis, budget) = examine(system.clone(), AS_PRINTED);
    assert_close(analysis.abs_spectral_radius.unwrap(), 1.79, 3e-3);
    assert_close(analysis.schedule_rate.unwrap(), simulated_rate(&system, AS_PRINTED), 0.02);
    assert_eq!([analysis.converges, analysis.converges_synchronously], [Some(false), Some(true)]);
    assert_eq!(
        (budget.rounds_guaranteed, budget.rounds_predicted, budget.max_delta),
        (None, None, None)
    );
    for keys in ["schedule.kind = 'random'", "faults.loss = 0.1"] {
        let analysis = examine(system.clone(), keys).0;
        assert_eq!((analysis.converges, analysis.schedule_rate), (None, None));
    }
}

/// Every row of |B| sums to 0.9, so g = 10.
#[test]
fn an_asynchronous_config_gets_the_asynchronous_gain() {
    let system = from_rows([[1.0, 0.45, 0.45], [-0.45, 1.0, -0.45], [0.45, -0.45, 1.0]]);
    let (analysis, budget) = examine(system, "schedule.kind = 'adversarial'");
    assert_close(analysis.worst_case_gain.unwrap(), 3.144, 2e-4);
    assert_close(analysis.asynchronous_gain.unwrap(), 10.0, 1e-11);
    assert_close(budget.max_delta.unwrap(), 1e-7, 1e-11);
}

#[test]
fn stale_values_still_converge_and_dropped_terms_do_not() {
    let cases =
        [("loss = 0.5", true), ("loss = 0.5, on_loss = 'drop'", false), ("loss = 1", false)];
    for (faults, converges) in cases {
        let system = generated("kind = 'ring', n = 9", "");
        let keys = format!("faults = {{ {faults} }}");
        let run = cells(
            &system,
            &scenario(&format!("{keys}\nsweep = {{ delta = 0, iterations = 500 }}")),
            4,
        );
        assert_eq!(run[0].error_max < 1e-9, converges);
        assert_eq!(examine(system, &keys).0.converges, Some(converges));
    }
}
