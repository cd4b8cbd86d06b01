//! The exact solution that errors are measured from.

use super::banded;
use crate::numerics::kernel::{Cpu, Operator};
use crate::numerics::network::{Entry, System};
use crate::numerics::theory::{Reference, dense};
use crate::testing::{assert_close, from_entries, from_rows, generated, random, random_dominant};

fn solve(system: &System, v: &[f64]) -> crate::base::error::Result<Vec<f64>> {
    let operator = Operator::plain(system, Cpu::default());
    Reference::new(system, &operator)?.solve_one(&operator, v)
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
        let u = dense::probe(system.len());
        let row = |i: usize| {
            system.diagonal()[i] * u[i] + system.links().row(i).map(|(j, w)| w * u[j]).sum::<f64>()
        };
        let found = solve(&system, &(0..system.len()).map(row).collect::<Vec<_>>()).unwrap();
        for (&found, &u) in found.iter().zip(&u) {
            assert_close(found, u, 1e-7);
        }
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

/// Each node doubles the last one's value, fifty times, and then halves it again.
#[test]
fn a_huge_solution_is_not_a_singular_one() {
    let weight = |i: u32| if i <= 50 { -2.0 } else { -0.5 };
    let rows = (0..5000)
        .flat_map(|i| [(i, i, 1.0), (i, i.max(1) - 1, if i > 0 { weight(i) } else { 0.0 })]);
    let mut v = vec![0.0; 5000];
    v[0] = 1.0;
    let u = solve(&from_entries(5000, &rows.collect::<Vec<Entry>>(), 1.0), &v).unwrap();
    assert_eq!([u[50], u[100]], [2f64.powi(50), 1.0]);
}
