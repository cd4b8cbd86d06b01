//! The columns of the results CSV.

use crate::sweep::Cell;

pub const KEYS: [&str; 3] = ["name", "delta", "iterations"];
/// The columns after the keys. Not every file has the last two.
pub const MEASURES: [&str; 10] = [
    "trials",
    "error_mean",
    "error_sd",
    "error_min",
    "error_max",
    "bound",
    "paper_bound",
    "violations",
    "atomic_steps",
    "tight_bound",
];

/// A cell's values in the order of [`MEASURES`].
pub fn measures(cell: &Cell) -> [Option<f64>; 10] {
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
        cell.tight_bound,
    ]
}
