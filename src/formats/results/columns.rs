//! The columns of the results CSV.

use crate::sweep::Cell;

pub const KEYS: [&str; 3] = ["name", "delta", "iterations"];
/// The columns after the keys. The last is written only for asynchronous runs.
pub const MEASURES: [&str; 9] = [
    "trials",
    "error_mean",
    "error_sd",
    "error_min",
    "error_max",
    "bound",
    "paper_bound",
    "violations",
    "atomic_steps",
];

/// A cell's values in the order of [`MEASURES`].
pub fn measures(cell: &Cell) -> [Option<f64>; 9] {
    let [trials, mean, sd, min, max] =
        [cell.trials as f64, cell.error_mean, cell.error_sd, cell.error_min, cell.error_max]
            .map(Some);
    [
        trials,
        mean,
        sd,
        min,
        max,
        cell.bound,
        cell.paper_bound,
        cell.violations.map(|count| count as f64),
        cell.atomic_steps,
    ]
}
