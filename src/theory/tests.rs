use std::f64::consts::PI;

use super::gains::Gains;
use super::{Analysis, Reference, Spectrum, Timing};
use crate::kernel::{Cpu, Operator};
use crate::network::{Entry, Names, Network, System};
use crate::testing::{
    assert_close, experiment, from_entries, from_rows, generated, random, random_dominant,
};

fn analyze(system: System) -> Analysis {
    Analysis::of(&Network { system, names: Names::Numbers { first: 1 }, positions: None })
}

/// Each row has `diagonal`, `left` before it and `right` after it.
fn banded(n: u32, [left, diagonal, right]: [f64; 3], wraps: bool) -> System {
    let row = |i: u32| [(i, (i + n - 1) % n, left), (i, i, diagonal), (i, (i + 1) % n, right)];
    let entries: Vec<Entry> =
        (0..n).flat_map(row).filter(|&(i, j, _)| wraps || i.abs_diff(j) <= 1).collect();
    from_entries(n as usize, &entries, 1.0)
}

fn solve(system: &System, v: &[f64]) -> crate::error::Result<Vec<f64>> {
    let operator = Operator::plain(system, Cpu::default());
    Reference::new(system, &operator)?.solve_one(&operator, v)
}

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

/// The eigenvalues of a tridiagonal Toeplitz B are 2 √(l r) cos(k π / (n + 1)).
#[test]
fn spectral_radii_that_defeat_power_iteration() {
    let edge = |n: u32| (PI / f64::from(n + 1)).cos();
    let cases = [
        (banded(1000, [-1.0, 2.0, -1.0], false), edge(1000)), // ± ρ, near 1
        (banded(900, [-9.0, 7.0, -1.0], false), 6.0 / 7.0 * edge(900)), // far from normal
        (banded(40, [1.0, 4.0, -1.0], false), 0.5 * edge(40)), // imaginary pairs
        (banded(8, [0.3, 1.0, -0.6], true), 0.9),             // a signed circulant
        (generated("kind = 'star', n = 10", ""), 0.3),        // bipartite
        (from_rows([[1.0, 2.0, 0.0], [0.0, 1.0, -0.5], [0.125, 0.0, 1.0]]), 0.5), // a directed cycle
        (from_rows([[1.0, 9.0, 9.0], [0.0, 1.0, 9.0], [0.0, 0.0, 1.0]]), 0.0),    // nilpotent
        (from_rows([[1.0, 3.0], [-0.75, 1.0]]), 1.5),
        (generated("kind = 'ring', n = 6", "algorithm.relaxation = 1.5"), 1.5),
    ];
    for (system, radius) in cases {
        let spectrum = Spectrum::of(&system);
        assert_close(spectrum.radius, radius, 1e-9);
        assert_eq!((spectrum.exact, spectrum.converges), (true, Some(radius < 1.0)));
    }
    assert_eq!(Spectrum::of(&banded(5, [-1.0, 2.0, -1.0], true)).converges, Some(false));
}

#[test]
fn spectral_radii_agree_with_the_qr_algorithm() {
    let mut random = random(8);
    for n in 2..30 {
        let system = random_dominant(&mut random, n, 0.6, 0.9);
        let eigenvalues =
            super::dense::from_sparse(&system.iteration_matrix()).complex_eigenvalues();
        assert_close(
            Spectrum::of(&system).radius,
            eigenvalues.iter().map(|z| z.re.hypot(z.im)).fold(0.0, f64::max),
            1e-7,
        );
    }
}

#[test]
fn a_large_network_gets_a_marked_estimate() {
    let spectrum = Spectrum::of(&generated("kind = 'grid', rows = 70, cols = 70", ""));
    assert_close(spectrum.radius, 0.8 * (PI / 71.0).cos(), 1e-6);
    assert!(!spectrum.exact);
}

/// B = [[0, ½], [−½, 0]] turns a quarter each round, so nothing cancels and the gain is Σ 2⁻ʲ,
/// though ‖W⁻¹‖ is only 1.2.
#[test]
fn gains_of_signed_and_of_slow_systems() {
    let turning = analyze(from_rows([[1.0, -0.5], [0.5, 1.0]]));
    assert_close(turning.worst_case_gain.unwrap(), 2.0, 1e-8);
    assert_close(turning.rms_gain.unwrap(), (4.0_f64 / 3.0).sqrt(), 1e-8);
    let b = 1.0 - 1e-7;
    let slow = Gains::of(&from_rows([[1.0, b], [b, 1.0]]), b);
    assert_close(slow.worst_case.unwrap()[0], 1e7, 1e-6);
    assert_close(slow.variance.unwrap()[0], 1.0 / (1.0 - b * b), 1e-6);
    let diverging = analyze(from_rows([[1.0, 2.0], [2.0, 1.0]]));
    assert_eq!(
        (diverging.converges, diverging.worst_case_gain, diverging.rms_gain),
        (Some(false), None, None)
    );
}

/// z = 1 + 1, and 2 (⅔)ᵗ ≤ 10⁻⁶ from t = 36.
#[test]
fn rounds_and_delta_for_a_tolerance() {
    let experiment = experiment("topology = { kind = 'ring', n = 10 }");
    let budget =
        |timing| experiment.analyze().budget(&experiment.network.system, timing, [1.0, 1.0], 1e-6);
    let synchronous = budget(Timing::Synchronous);
    assert_eq!((synchronous.rounds_guaranteed, synchronous.rounds_predicted), (Some(36), Some(36)));
    assert_close(synchronous.max_delta.unwrap(), 1e-6, 1e-12);
    assert_eq!(budget(Timing::WriteFirst).rounds_guaranteed, Some(71));
}

#[test]
fn ten_tenths_are_not_dominant() {
    let entries: Vec<Entry> =
        (0..121).map(|k| (k / 11, k % 11, if k % 12 == 0 { 1.0 } else { 0.1 })).collect();
    let system = from_entries(11, &entries, 1.0);
    assert_eq!((system.norm_b(), system.is_dominant(), system.c1()), (1.0, false, None));
}

#[test]
fn every_route_to_the_solution_solves_the_system() {
    let scattered = |rest| generated("kind = 'erdos-renyi', n = 4100, p = 0.001", rest);
    let systems = [
        (random_dominant(&mut random(9), 150, 0.5, 0.7), "inverse"),
        (banded(130, [1.0, 1e-9, 1.0], false), "inverse"), // needs pivoting
        (banded(5000, [-1.0, 2.0, -1.0], false), "banded"),
        (banded(5000, [0.5, 1.0, -0.6], true), "banded"), // once reordered
        (banded(5000, [-1.0, 3.0, -1.0], true), "iteration"),
        (banded(5000, [0.0, 1.0, -0.97], true), "iteration"), // complex eigenvalues
        (scattered("weights = { rule = 'laplacian', coupling = 1000 }"), "iteration"), // too slow for Jacobi
        (scattered("algorithm.relaxation = 1.9"), "iteration"),                        // diverges
    ];
    for (system, expected) in systems {
        let route =
            match Reference::new(&system, &Operator::plain(&system, Cpu::default())).unwrap() {
                Reference::Inverse(_) => "inverse",
                Reference::Banded(_) => "banded",
                Reference::Iteration => "iteration",
            };
        assert_eq!(route, expected);
        let u = super::dense::probe(system.len());
        let row = |i: usize| {
            system.diagonal()[i] * u[i] + system.links().row(i).map(|(j, w)| w * u[j]).sum::<f64>()
        };
        let found = solve(&system, &(0..system.len()).map(row).collect::<Vec<_>>()).unwrap();
        found.iter().zip(&u).for_each(|(&found, &u)| assert_close(found, u, 1e-7));
    }
}

#[test]
fn singular_is_refused_and_badly_scaled_is_not() {
    let rounded_away = from_rows([[0.1, 0.2, 0.3], [0.4, 0.5, 0.6], [0.7, 0.8, 0.9]]);
    // A star's Laplacian is too wide for a band.
    let spokes = (1..4100).flat_map(|i| [(i, i, 1.0), (0, 0, 1.0), (i, 0, -1.0), (0, i, -1.0)]);
    let star = from_entries(4100, &spokes.collect::<Vec<Entry>>(), 1.0);
    for system in [
        rounded_away,
        banded(300, [-0.1, 0.3, -0.2], true),
        banded(5000, [-1.0, 2.0, -1.0], true),
        star,
    ] {
        let message = solve(&system, &vec![0.0; system.len()]).unwrap_err().to_string();
        assert!(message.contains("singular"), "{message}");
    }
    let scaled = solve(&from_rows([[1.0, 1e12], [0.5e-12, 1.0]]), &[2.0, 1.5e-12]).unwrap();
    assert_close(scaled[0], 1.0, 1e-12);
}
