//! The columns of the results CSV.

use std::fmt;

use crate::base::wording::rounded;
use crate::files::table::heading;
use crate::simulate::sweep::Cell;

pub const NAME: &str = "name";
pub const DELTA: &str = "delta";
pub const ITERATIONS: &str = "iterations";
const QUANTILE: &str = "error_q";

/// A column that holds a figure of the run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Metric {
    /// A place in `FIXED`.
    Fixed(usize),
    Quantile(f64),
}

type Getter = fn(&Cell) -> Option<f64>;

const FIXED: [(&str, Getter); 20] = [
    ("trials", |cell| Some(cell.trials as f64)),
    ("error_mean", |cell| Some(cell.error_mean)),
    ("error_sd", |cell| Some(cell.error_sd)),
    ("error_min", |cell| Some(cell.error_min)),
    ("error_max", |cell| Some(cell.error_max)),
    ("bound", |cell| cell.bound),
    ("paper_bound", |cell| cell.paper_bound),
    ("violations", |cell| cell.violations.map(|count| count as f64)),
    ("atomic_steps", |cell| cell.atomic_steps),
    ("tight_bound", |cell| cell.tight_bound),
    ("samples", |cell| cell.samples.map(|count| count as f64)),
    ("error_sd_between", |cell| cell.error_sd_between),
    ("within_tolerance", |cell| cell.within_tolerance),
    ("rounds_to_tolerance", |cell| cell.rounds_to_tolerance),
    ("rounds_to_settle", |cell| cell.rounds_to_settle),
    ("messages", |cell| cell.messages),
    ("bits", |cell| cell.bits),
    ("error_se", |cell| cell.error_se),
    ("rounds_to_tolerance_se", |cell| cell.rounds_to_tolerance_se),
    ("rounds_to_settle_se", |cell| cell.rounds_to_settle_se),
];

impl Metric {
    /// All but the quantiles, in the order of a file. The quantiles come before the standard errors.
    pub fn fixed() -> impl Iterator<Item = (Self, &'static str)> {
        FIXED.iter().enumerate().map(|(place, &(name, _))| (Self::Fixed(place), name))
    }

    pub fn named(name: &str) -> Option<Self> {
        let percent = name
            .to_lowercase()
            .replace([' ', '-'], "_")
            .strip_prefix(QUANTILE)
            .and_then(|rest| rest.replace(',', ".").parse::<f64>().ok());
        let quantile = percent.filter(|percent| (0.0..=100.0).contains(percent));
        let fixed = || Self::fixed().find(|(_, known)| heading(known) == heading(name));
        quantile.map(|percent| Self::Quantile(percent / 100.0)).or_else(|| Some(fixed()?.0))
    }

    pub fn is_standard_error(self) -> bool {
        matches!(self, Self::Fixed(index) if FIXED[index].0.ends_with("_se"))
    }

    pub fn is_count(self) -> bool {
        matches!(self, Self::Fixed(place) if matches!(FIXED[place].0, "trials" | "violations" | "samples"))
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Fixed(place) => f.write_str(FIXED[place].0),
            Self::Quantile(share) => write!(f, "{QUANTILE}{}", rounded(100.0 * share, 14)),
        }
    }
}

/// The rows of one point.
pub struct PointRows {
    pub cells: Vec<Cell>,
    pub shares: Vec<f64>,
    /// By cell, then share.
    pub quantiles: Vec<f64>,
}

impl PointRows {
    pub fn value(&self, cell: usize, figure: Metric) -> Option<f64> {
        match figure {
            Metric::Fixed(place) => FIXED[place].1(&self.cells[cell]),
            Metric::Quantile(share) => {
                let place = self.shares.iter().position(|ours| (ours - share).abs() < 5e-13)?;
                Some(self.quantiles[cell * self.shares.len() + place])
            }
        }
    }
}

/// Whether a column tells the points of a study apart: `case`, `seed` or a dotted key.
pub fn is_setting(name: &str) -> bool {
    let dotted = name.split_once('.').is_some_and(|(table, key)| {
        table.len() > 1
            && table.chars().all(|c| c.is_ascii_alphabetic())
            && key.starts_with(char::is_alphabetic)
    });
    (dotted && Metric::named(name).is_none()) || matches!(heading(name).as_str(), "case" | "seed")
}
