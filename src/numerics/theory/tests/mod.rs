mod gains;
mod known_spectra;
mod radii;
mod schedules;
mod solution;

use super::{Analysis, Budget, Convergence, ErrorTarget, Spectrum, WorkBudget};
use crate::numerics::network::{Entry, Names, Network, System};
use crate::testing::{from_entries, scenario};

fn spectrum(system: &System) -> Spectrum {
    Spectrum::of(system, &WorkBudget::usual(system))
}

/// Under a config's `keys`, for a tolerance of 10⁻⁶ from starts and centres of up to 1.
fn examine(system: System, keys: &str) -> (Analysis, Budget) {
    let network =
        Network { system, names: Names::Numbers { first: 1 }, positions: None, rule: None };
    let system = &network.system;
    let regime = scenario(keys).regime();
    let work_budget = WorkBudget::usual(system);
    let goal = ErrorTarget { tolerance: 1e-6, start: 1.0, center: 1.0 };
    let convergence = Convergence::of(system, regime, &work_budget);
    let analysis = Analysis::of(&network, &convergence, &work_budget);
    let budget = Budget::of(system, regime, (&convergence, &analysis), goal, &work_budget);
    (analysis, budget)
}

fn analyze(system: System) -> Analysis {
    examine(system, "").0
}

/// W has `weight` at each offset from the diagonal.
fn toeplitz(n: u32, bands: &[(i32, f64)], relaxation: f64) -> System {
    let row = |i: u32| {
        bands.iter().filter_map(move |&(offset, weight)| {
            Some((i, i.checked_add_signed(offset).filter(|&j| j < n)?, weight))
        })
    };
    from_entries(n as usize, &(0..n).flat_map(row).collect::<Vec<_>>(), relaxation)
}

/// A grid on which each node has `diagonal`, and −1 for the neighbours at these offsets.
fn stencil(side: i32, diagonal: f64, offsets: &[(i32, i32)], relaxation: f64) -> System {
    let row = |i: i32| {
        let places = offsets.iter().map(move |(down, across)| (i / side + down, i % side + across));
        let inside = places.filter(|(y, x)| (0..side).contains(y) && (0..side).contains(x));
        inside
            .map(move |(y, x)| (i as u32, (y * side + x) as u32, -1.0))
            .chain([(i as u32, i as u32, diagonal)])
    };
    from_entries(
        (side * side) as usize,
        &(0..side * side).flat_map(row).collect::<Vec<_>>(),
        relaxation,
    )
}

const FIVE_POINT: [(i32, i32); 4] = [(-1, 0), (0, -1), (0, 1), (1, 0)];

/// Each row has `diagonal`, `left` before it and `right` after it.
fn banded(n: u32, [left, diagonal, right]: [f64; 3], wraps: bool) -> System {
    let row = |i: u32| [(i, (i + n - 1) % n, left), (i, i, diagonal), (i, (i + 1) % n, right)];
    let entries: Vec<Entry> =
        (0..n).flat_map(row).filter(|&(i, j, _)| wraps || i.abs_diff(j) <= 1).collect();
    from_entries(n as usize, &entries, 1.0)
}
