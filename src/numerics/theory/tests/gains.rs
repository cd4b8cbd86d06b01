//! Gains, the tight bound, and the rounds to a tolerance.

use super::{FIVE_POINT, analyze, banded, examine, stencil, toeplitz};
use crate::numerics::network::System;
use crate::numerics::theory::gains::Gains;
use crate::numerics::theory::{Bounds, Contraction, Timing, WorkBudget};
use crate::testing::{assert_close, from_rows, generated, random, random_dominant};

/// On a long ring Σᵢᵢ is the mean of a² / (1 − (⅔ cos θ)²), which is a² / √(1 − 4/9).
#[test]
fn the_rings_figures() {
    let analysis = analyze(generated("kind = 'ring', n = 100", ""));
    assert_close(analysis.figures.c1.unwrap(), 1.0, 1e-14);
    assert_close(analysis.spectral_radius.unwrap(), 2.0 / 3.0, 1e-14);
    assert_close(analysis.worst_case_gain.unwrap(), 1.0, 1e-12);
    assert_close(analysis.rms_gain.unwrap(), (1.0 / 9.0 / (5.0_f64 / 9.0).sqrt()).sqrt(), 1e-8);
    assert_eq!((analysis.messages_per_round, analysis.messages_with_inverse), (200, Some(9900)));
}

/// B = [[0, ½], [−½, 0]] turns a quarter each round, so nothing cancels and the gain is Σ 2⁻ʲ,
/// though ‖W⁻¹‖ is only 1.2.
#[test]
fn gains_of_signed_and_of_slow_systems() {
    let turning = analyze(from_rows([[1.0, -0.5], [0.5, 1.0]]));
    assert_close(turning.worst_case_gain.unwrap(), 2.0, 1e-8);
    assert_close(turning.rms_gain.unwrap(), (4.0_f64 / 3.0).sqrt(), 1e-8);
    let b = 1.0 - 1e-7;
    let slow = analyze(from_rows([[1.0, b], [b, 1.0]]));
    assert_close(slow.worst_case_gain.unwrap(), 1e7, 1e-6);
    assert_close(slow.rms_gain.unwrap().powi(2), 1.0 / (1.0 - b * b), 1e-6);
    let diverging = analyze(from_rows([[1.0, 2.0], [2.0, 1.0]]));
    assert_eq!(
        (diverging.converges, diverging.worst_case_gain, diverging.rms_gain),
        (Some(false), None, None)
    );
}

#[test]
fn the_rms_gain_scales_with_the_matrix() {
    let gain =
        |scale: f64| analyze(banded(30, [-scale, 3.0 * scale, -scale], false)).rms_gain.unwrap();
    for scale in [1e200, 1e-200] {
        assert_close(gain(scale) * scale, 0.386097, 2e-6);
    }
}

#[test]
fn with_too_little_effort_the_noisiest_nodes_give_a_marked_gain() {
    let system = random_dominant(&mut random(20), 3000, 0.001, 1.0);
    let gains = |work| Gains::of(&system, None, 0.5, &WorkBudget::of(work));
    let full = gains(1e9);
    let hurried = gains(4e6);
    for (full, hurried) in [(full.rms, hurried.rms), (full.worst_case, hurried.worst_case)] {
        let full = full.unwrap();
        let hurried = hurried.unwrap();
        assert!(hurried.partial && !full.partial);
        assert_close(hurried.largest().unwrap(), full.largest().unwrap(), 1e-6);
    }
}

/// ‖g‖, and the synchronous factors of δ and z at rounds 10 and 100.
fn tight_figures(system: &System) -> [f64; 5] {
    let contraction = Contraction::of(system).unwrap();
    let bounds = Bounds::after(&contraction, Timing::Synchronous, &[100, 10]);
    let [late, early] = [0, 1].map(|at| bounds[at].tight.unwrap());
    let gain = contraction.gains().unwrap().iter().copied().fold(0.0, f64::max);
    [gain, early.value(1.0, 0.0), early.value(0.0, 1.0), late.value(1.0, 0.0), late.value(0.0, 1.0)]
}

/// The expected values are NumPy's. The matrix is the nine-point Laplacian on a 30 × 30 grid.
#[test]
fn the_tight_bound_of_a_system_outside_the_theorem() {
    let nine_point = [FIVE_POINT, [(-1, -1), (-1, 1), (1, -1), (1, 1)]].concat();
    let found = tight_figures(&stencil(30, 8.0, &nine_point, 1.0));
    for (found, expected) in found.into_iter().zip([23.5771, 1.25, 1.0, 11.5029, 0.724955]) {
        assert_close(found, expected, 5e-6);
    }
}

/// |B| = [[0, 2], [⅛, 0]] squares to ¼ I, and |A| 1 = (1, ½). So g = (4/3) (1 + 1, ½ + ⅛).
#[test]
fn the_tight_bound_by_hand() {
    let found = tight_figures(&from_rows([[1.0, 2.0], [-0.25, 2.0]]));
    let g = 8.0 / 3.0;
    let expected = [g, g * (1.0 - 0.25_f64.powi(5)), 0.25_f64.powi(5), g, 0.25_f64.powi(50)];
    for (found, expected) in found.into_iter().zip(expected) {
        assert_close(found, expected, 1e-12);
    }
    assert!(Contraction::of(&from_rows([[1.0, 2.0], [-0.5, 1.0]])).is_none());
}

/// The solution of the Poisson equation on a line is a parabola, whose top is (n + 1)² / 8.
#[test]
fn the_asynchronous_gain_of_a_slow_system() {
    let analysis = analyze(banded(2999, [1.0, 2.0, -1.0], false));
    assert_close(analysis.asynchronous_gain.unwrap(), 3000.0 * 3000.0 / 8.0, 1e-8);
    assert_eq!(analysis.converges_asynchronously, Some(true));
}

/// z = 1 + 1, and 2 (⅔)ᵗ ≤ 10⁻⁶ from t = 36.
#[test]
fn rounds_and_delta_for_a_tolerance() {
    let budget = |keys| examine(generated("kind = 'ring', n = 10", ""), keys).1;
    let synchronous = budget("");
    assert_eq!((synchronous.rounds_guaranteed, synchronous.rounds_predicted), (Some(36), Some(36)));
    assert_close(synchronous.max_delta.unwrap(), 1e-6, 1e-12);
    assert_eq!(budget("schedule.kind = 'random'").rounds_guaranteed, Some(71));
    let lossy = budget("faults.loss = 0.5");
    assert_eq!(
        (lossy.rounds_guaranteed, lossy.rounds_predicted, lossy.max_delta_guaranteed),
        (None, None, None)
    );
}

/// An error has left the chain only when it has walked all of it, however small it was on the way.
#[test]
fn rounds_allow_for_the_transient() {
    let budget = examine(toeplitz(200, &[(-1, -1.0), (0, 1.0)], 1.0), "").1;
    assert_eq!((budget.rounds_guaranteed, budget.rounds_predicted), (Some(200), Some(200)));
    assert!(!budget.rounds_predicted_estimated);
}

/// With b = 1 − 10⁻⁹, z = 1 + 10⁹ and z bᵗ = 10⁻⁶ at t = 10⁹ ln 10¹⁵.
#[test]
fn rounds_too_many_to_follow_are_reckoned() {
    let b = 1.0 - 1e-9;
    let budget = examine(from_rows([[1.0, -b], [-b, 1.0]]), "").1;
    for rounds in [budget.rounds_guaranteed, budget.rounds_predicted] {
        assert_close(rounds.unwrap() as f64, 1e9 * 1e15_f64.ln(), 1e-5);
    }
    assert!(budget.rounds_predicted_estimated);
}
