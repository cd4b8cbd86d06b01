//! Results known from theory, from hand calculation, or from an independent NumPy simulation.

use crate::simulate::Tuning;
use crate::simulate::sweep::RecoveryReport;
use crate::testing::{
    assert_close, cells, experiment, from_rows, generated, scenario, sweep, trial_errors,
};

const OFF_BY_ONE: &str = "input.center = [0, 0]\nstart.range = [1, 1]";

/// Means and one trial's standard deviation from 40,000 NumPy trials.
#[test]
fn the_ring_matches_an_independent_simulation() {
    let expected = [
        [(0.9607, 0.073), (0.01805, 0.002), (4.73e-6, 5.6e-7), (5.154e-7, 4.8e-8)],
        [(0.9607, 0.073), (0.01997, 0.0022), (0.005163, 0.00049), (0.005154, 0.00048)],
        [(1.129, 0.1), (0.5164, 0.049), (0.5163, 0.049), (0.5154, 0.048)],
    ];
    let scenario = scenario("sweep = { delta = [1e-6, 0.01, 1], iterations = [1, 10, 30, 100] }");
    for (cell, (mean, sd)) in cells(&generated("kind = 'ring', n = 100", ""), &scenario, 4000)
        .iter()
        .zip(expected.concat())
    {
        assert!(
            (cell.error_mean - mean).abs() < 4.0 * sd * (1.0 / 4000.0 + 1.0 / 40_000.0_f64).sqrt(),
            "{cell:?}"
        );
        assert_close(cell.error_sd, sd, 0.08);
    }
}

#[test]
fn the_printed_algorithm_breaks_the_papers_rate_and_keeps_ours() {
    let run = |order: &str| {
        let keys = format!(
            "sweep = {{ delta = 0, iterations = [2, 10, 40] }}\nschedule = {{ kind = 'round-robin', order = '{order}' }}\n{OFF_BY_ONE}"
        );
        cells(&generated("kind = 'ring', n = 100", ""), &scenario(&keys), 1)
    };
    let table = [
        [0.666667, 0.444444, 0.666667, 0.314815],
        [0.0686887, 0.0173415, 0.131687, 0.00103981],
        [2.44856e-5, 9.04377e-8, 3.00729e-4, 9.10501e-13],
    ];
    for ((printed, mended), row) in run("write-first").iter().zip(run("compute-first")).zip(table) {
        let found = [
            printed.error_mean,
            printed.paper_bound.unwrap(),
            printed.bound.unwrap(),
            mended.error_mean,
        ];
        for (found, expected) in found.into_iter().zip(row) {
            assert_close(found, expected, 5e-6);
        }
        assert_eq!(mended.bound, printed.paper_bound);
        assert_eq!(
            (printed.violations, printed.atomic_steps),
            (Some(0), Some(400.0 * printed.iterations as f64))
        );
    }
}

/// Every second node goes first and the two halves swap, so that all news takes two rounds.
#[test]
fn the_adversary_attains_the_bound_on_an_even_ring() {
    for (order, contractions) in [("write-first", 20), ("compute-first", 40)] {
        let keys = format!(
            "sweep = {{ delta = 0, iterations = 40 }}\nschedule = {{ kind = 'adversarial', order = '{order}' }}\n{OFF_BY_ONE}"
        );
        let cell = cells(&generated("kind = 'ring', n = 100", ""), &scenario(&keys), 1)[0];
        assert_close(cell.error_mean, (2.0_f64 / 3.0).powi(contractions), 1e-12);
    }
}

/// A round waits for the slow node, which gets 1 in 1 + 9 · 20 steps and needs 4 to 7 of them.
#[test]
fn stragglers_stretch_a_round() {
    let keys = "sweep = { delta = 0, iterations = 50 }\nschedule = { kind = 'stragglers', share = 0.1, factor = 20 }";
    let cell = cells(&generated("kind = 'ring', n = 10", ""), &scenario(keys), 20)[0];
    // It ends each round, so it starts the next at the top of its loop and needs just 4.
    assert_close(cell.atomic_steps.unwrap(), 50.0 * 4.0 * 181.0, 0.06);
}

#[test]
fn constant_input_attains_the_worst_case_gain() {
    let keys = "trials = 3\ninput.model = 'constant'\nsweep = { delta = 0.25, iterations = 400 }";
    let experiment = experiment(&format!("topology = {{ kind = 'unit-disc', n = 60 }}\n{keys}"));
    let cell = experiment.run().unwrap()[0];
    let gain = experiment.analyze().worst_case_gain.unwrap();
    assert_close(cell.error_min, 0.25 * gain, 1e-12);
    assert_close(cell.error_max, 0.25 * gain, 1e-12);
}

/// For B = [[0, b], [b, 0]] and A = a I, Σ = a² / (1 − b²) · I. The larger of two independent
/// |N(0, σ²)| has mean 2 σ / √π and mean square (1 + 2 / π) σ².
#[test]
fn gaussian_input_has_the_covariance_of_theory() {
    let experiment = experiment(
        "topology = { kind = 'path', n = 2 }\ntrials = 40000\ninput.model = 'gaussian'\nsweep = { delta = 3, iterations = 50 }",
    );
    let gain = experiment.analyze().rms_gain.unwrap();
    assert_close(gain, (0.25_f64 / 0.75).sqrt(), 1e-9);
    let cell = experiment.run().unwrap()[0];
    let sigma = 3.0 * gain;
    let pi = std::f64::consts::PI;
    assert_close(cell.error_mean, 2.0 * sigma / pi.sqrt(), 0.01);
    assert_close(cell.error_mean.hypot(cell.error_sd), sigma * (1.0 + 2.0 / pi).sqrt(), 0.01);
    assert_eq!((cell.bound, cell.paper_bound, cell.violations), (None, None, None));
}

/// Two nodes with b = ½, constant input δ = 1 and u = 0 rest at 1. Set to 0 the error is lower,
/// so recovery is at once; from ± 2²⁰ it is over 2 for about 20 rounds.
#[test]
fn recovery_is_counted_from_each_corruption() {
    let keys = "input = { model = 'constant', center = 0 }\nsweep = { delta = 1, iterations = [100, 103, 160] }
        faults.corrupt = [{ round = 60, fraction = 1, magnitude = 0 }, { round = 100, fraction = 1, magnitude = 1048576 }, { round = 160, kind = 'nan' }]";
    let system = from_rows([[2.0, -1.0], [-1.0, 2.0]]);
    let scenario = scenario(keys);
    let tally = sweep(&system, &scenario, 200, Tuning::default()).run_whole(&()).unwrap();
    let reports = tally.recovery(&scenario);
    let cells = tally.rows(&scenario, 1);
    assert_eq!((reports[0].mean_rounds, reports[0].not_recovered), (Some(0.0), 0));
    assert_eq!(reports[1].worst_rounds, Some(20));
    assert!((18.5..20.0).contains(&reports[1].mean_rounds.unwrap()));
    assert_eq!((reports[2].mean_rounds, reports[2].not_recovered), (None, 200));
    // The bound starts again from the corrupted state.
    assert_close(cells[0].bound.unwrap(), cells[0].error_mean, 1e-12);
    assert_close(cells[1].bound.unwrap(), cells[0].error_mean / 8.0 + 0.875, 1e-12);
}

fn recovery(keys: &str, trials: u64) -> (Vec<RecoveryReport>, Vec<Vec<f64>>) {
    let system = generated("kind = 'ring', n = 20", "");
    let scenario = scenario(keys);
    let tally = sweep(&system, &scenario, trials, Tuning::default()).run_whole(&()).unwrap();
    (tally.recovery(&scenario), trial_errors(&system, &scenario, trials, Tuning::default()))
}

/// A flipped bit may lie in a register while every output is well.
#[test]
fn a_trial_that_ends_far_off_has_not_recovered() {
    let keys = "schedule.kind = 'round-robin'\nsweep = { delta = 0.001, iterations = 200 }
        faults.corrupt = [{ round = 60, kind = 'bit-flip' }]";
    let (reports, errors) = recovery(keys, 500);
    let far_off = errors.iter().filter(|errors| errors[0] > 1e100).count() as u64;
    assert!(far_off >= 24 && reports[0].not_recovered >= far_off, "{far_off}: {reports:?}");
}

/// The second fault overwrites every NaN with a value near 1. From there (⅔)ᵗ takes some 30 rounds
/// to come down to the error from before the first.
#[test]
fn an_infinite_error_is_no_level_to_return_to() {
    let keys = "sweep = { delta = 1e-6, iterations = 200 }
        faults.corrupt = [{ round = 60, kind = 'nan' }, { round = 100, fraction = 1, magnitude = 1 }]";
    let reports = recovery(keys, 50).0;
    let [first, second] = [0, 1].map(|at| reports[at].mean_rounds.unwrap());
    assert!((28.0..38.0).contains(&second), "{second}");
    assert_close(first, second + 40.0, 1e-12);
}

#[test]
fn statistics_are_those_of_the_trials_at_any_magnitude() {
    for (system, rounds) in
        [(from_rows([[2.0, -1.0], [-1.0, 2.0]]), 700), (from_rows([[1.0, 2.0], [2.0, 1.0]]), 900)]
    {
        let scenario = scenario(&format!("sweep = {{ delta = 0, iterations = {rounds} }}"));
        let cell = cells(&system, &scenario, 37)[0];
        let errors = trial_errors(&system, &scenario, 37, Tuning::default()).concat();
        let scaled: Vec<f64> = errors.iter().map(|error| error / errors[0]).collect();
        let mean = scaled.iter().sum::<f64>() / 37.0;
        let variance = scaled.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 36.0;
        assert!(errors[0].log10().abs() > 200.0);
        assert_close(cell.error_mean, mean * errors[0], 1e-12);
        assert_close(cell.error_sd, variance.sqrt() * errors[0], 1e-12);
        assert_eq!(cell.error_max, errors.iter().copied().fold(0.0, f64::max));
    }
}

#[test]
fn overflow_reads_as_infinity() {
    let scenario = scenario("sweep = { delta = [0, 1], iterations = 3000 }");
    for cell in
        cells(&from_rows([[1.0, 2.0, -2.0], [2.0, 1.0, 2.0], [2.0, 2.0, 1.0]]), &scenario, 17)
    {
        assert_eq!([cell.error_mean, cell.error_sd, cell.error_min], [f64::INFINITY; 3]);
    }
}
