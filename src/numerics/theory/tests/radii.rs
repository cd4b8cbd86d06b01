//! Spectral radii of particular matrices.

use std::f64::consts::PI;

use super::{banded, spectrum, toeplitz};
use crate::numerics::network::Entry;
use crate::numerics::theory::{Spectrum, WorkBudget, dense};
use crate::testing::{assert_close, from_entries, from_rows, generated, random, random_dominant};

/// The eigenvalues of a tridiagonal Toeplitz B are 2 √(l r) cos(k π / (n + 1)).
#[test]
fn spectral_radii_that_defeat_power_iteration() {
    let edge = |n: u32| (PI / f64::from(n + 1)).cos();
    let cases = [
        (banded(1000, [-1.0, 2.0, -1.0], false), edge(1000)), // ± ρ, near 1
        (banded(900, [-9.0, 7.0, -1.0], false), 6.0 / 7.0 * edge(900)), // far from normal
        (banded(40, [1.0, 4.0, -1.0], false), 0.5 * edge(40)), // imaginary pairs
        (banded(300, [-1.25, 1.0, 0.25], false), 1.25_f64.sqrt() * edge(300)), // convection and diffusion
        (banded(8, [0.3, 1.0, -0.6], true), 0.9),                              // a signed circulant
        (generated("kind = 'star', n = 10", ""), 0.3),                         // bipartite
        (from_rows([[1.0, 2.0, 0.0], [0.0, 1.0, -0.5], [0.125, 0.0, 1.0]]), 0.5), // a directed cycle
        (from_rows([[1.0, 9.0, 9.0], [0.0, 1.0, 9.0], [0.0, 0.0, 1.0]]), 0.0),    // nilpotent
        (from_rows([[1.0, 3.0], [-0.75, 1.0]]), 1.5),
        (generated("kind = 'ring', n = 6", "algorithm.relaxation = 1.5"), 1.5),
    ];
    for (system, radius) in cases {
        let found = spectrum(&system).signed;
        assert_close(found.value, radius, 1e-9);
        assert_eq!((found.is_exact(), found.is_below_one()), (true, Some(radius < 1.0)));
    }
    assert_eq!(spectrum(&banded(5, [-1.0, 2.0, -1.0], true)).signed.is_below_one(), Some(false));
}

#[test]
fn spectral_radii_agree_with_the_qr_algorithm() {
    let mut random = random(8);
    for n in 2..30 {
        let system = random_dominant(&mut random, n, 0.6, 0.9);
        let eigenvalues = dense::from_sparse(&system.iteration_matrix()).complex_eigenvalues();
        assert_close(
            spectrum(&system).signed.value,
            eigenvalues.iter().map(|z| z.re.hypot(z.im)).fold(0.0, f64::max),
            1e-7,
        );
    }
}

#[test]
fn a_large_grid_is_exact_or_with_less_effort_a_marked_estimate() {
    let system = generated("kind = 'grid', rows = 70, cols = 70", "");
    let radius = 0.8 * (PI / 71.0).cos();
    let full = spectrum(&system).signed;
    let hurried = Spectrum::of(&system, &WorkBudget::of(1e6)).signed;
    assert_close(full.value, radius, 1e-10);
    assert!(full.is_exact() && !hurried.is_exact());
    assert!(hurried.low <= radius && radius <= hurried.high);
}

/// The expected value is mpmath's, at 120 digits. As n grows the radius rises towards the least of
/// 0.2 / r² + 0.7 / r + 0.02 r, which is 0.242105213.
#[test]
fn a_band_that_no_scaling_makes_symmetric() {
    let radius =
        |n| spectrum(&toeplitz(n, &[(-2, -0.2), (-1, -0.7), (0, 1.0), (1, -0.02)], 1.0)).signed;
    assert!(radius(100).is_exact() && radius(20_000).is_exact());
    assert_close(radius(100).value, 0.2419806142418, 1e-9);
    assert_close(radius(20_000).value, 0.242105213, 1e-7);
}

/// The radius is the weights' geometric mean. Half way round an error has grown by over 10¹⁰⁰⁰.
#[test]
fn a_long_ring_whose_weights_vary() {
    let n = 50_000;
    let weight = |i: u32| -0.953 * (0.3 * (2.0 * PI * f64::from(i) / f64::from(n)).sin()).exp();
    let entries: Vec<Entry> =
        (0..n).flat_map(|i| [(i, i, 1.0), (i, (i + 1) % n, weight(i))]).collect();
    let found = spectrum(&from_entries(n as usize, &entries, 1.0)).signed;
    assert_close(found.value, 0.953, 1e-10);
    assert_eq!((found.is_exact(), found.is_below_one()), (true, Some(true)));
}

/// This B has the eigenvalues of [[1, 2], [−1, −1]] · s and their negatives, which are ± i s.
#[test]
fn a_radius_within_rounding_of_one_gets_no_wrong_verdict() {
    for (s, wrong) in [(1.0 - 1e-12, false), (1.0 + 1e-12, true)] {
        let [a, b] = [s, 2.0 * s];
        let rows = [[1.0, 0.0, a, b], [0.0, 1.0, -a, -a], [a, b, 1.0, 0.0], [-a, -a, 0.0, 1.0]];
        let found = spectrum(&from_rows(rows)).signed;
        assert_close(found.value, 1.0, 1e-9);
        assert_ne!(found.is_below_one(), Some(wrong));
    }
}
