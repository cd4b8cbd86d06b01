//! Holds computed cells against those of a results file.

use std::path::Path;

use crate::error::Result;
use crate::formats::Notes;
use crate::formats::results::{self, MEASURES, Results, Row, measures};
use crate::formats::text::Lines;
use crate::formats::text::number::exact;
use crate::sweep::Cell;

#[derive(Clone, Copy)]
pub struct Tolerance {
    pub relative: f64,
    pub absolute: f64,
}

impl Tolerance {
    pub const DEFAULT: Self = Self { relative: 1e-9, absolute: 1e-14 };

    /// Infinities and empty fields agree only with themselves.
    fn accepts(self, new: Option<f64>, old: Option<f64>) -> bool {
        new == old
            || new.zip(old).is_some_and(|(new, old)| {
                new.is_finite()
                    && old.is_finite()
                    && (new - old).abs() <= self.absolute + self.relative * old.abs()
            })
    }
}

/// Stored results, with the columns of [`MEASURES`] that they have.
pub struct Baseline(Results);

impl Baseline {
    pub fn read(path: &Path, notes: &mut Notes) -> Result<Self> {
        results::read(Lines::open(path)?, &MEASURES, 0, notes).map(Self)
    }

    pub fn has(&self, column: &str) -> bool {
        MEASURES.iter().zip(&self.0.present).any(|(&name, &present)| present && name == column)
    }

    /// The columns in which `cell` has a value that cannot be compared. A baseline from before
    /// `tight_bound` is whole without it.
    pub fn lacks(&self, cell: &Cell) -> Vec<&'static str> {
        let filled = MEASURES.into_iter().zip(measures(cell)).filter(|(_, value)| value.is_some());
        filled
            .map(|(name, _)| name)
            .filter(|&name| !self.has(name) && name != "tight_bound")
            .collect()
    }

    /// A line for each cell that moved, or that only one side has.
    pub fn differences(&self, cells: &[Cell], tolerance: Tolerance) -> Vec<String> {
        let (Self(file), violations) =
            (self, MEASURES.iter().position(|&name| name == "violations"));
        let mut deltas: Vec<f64> = cells.iter().map(|cell| cell.delta).collect();
        deltas.dedup();
        // A spreadsheet keeps 15 digits of δ, and sometimes fewer.
        let locate = |row: &Row| {
            let above = deltas.partition_point(|&delta| delta < row.delta);
            let near = deltas[above.saturating_sub(1)..deltas.len().min(above + 1)].iter();
            let delta =
                near.min_by(|a, b| (*a - row.delta).abs().total_cmp(&(*b - row.delta).abs()))?;
            let close = (delta - row.delta).abs() <= tolerance.relative.clamp(1e-9, 1e-2) * delta;
            let order = |cell: &Cell| {
                cell.delta
                    .total_cmp(delta)
                    .then((cell.iterations as f64).total_cmp(&row.iterations))
            };
            cells.binary_search_by(order).ok().filter(|_| close)
        };
        let place = |delta: f64, iterations: f64| {
            format!("delta {}, iterations {iterations}", exact(delta))
        };
        let shown = |value: Option<f64>| value.map_or("empty".into(), exact);
        let (mut lines, mut matched) = (Vec::new(), vec![false; cells.len()]);
        for row in &file.rows {
            let Some(index) =
                locate(row).filter(|&index| !std::mem::replace(&mut matched[index], true))
            else {
                lines.push(format!(
                    "{}: extra in the baseline (line {}), missing from the run",
                    place(row.delta, row.iterations),
                    row.line
                ));
                continue;
            };
            let mut cell = cells[index];
            // Before `tight_bound`, violations were not counted where there was no other bound.
            if !self.has("tight_bound")
                && cell.bound.is_none()
                && violations.is_some_and(|at| row.values[at].is_none())
            {
                cell.violations = None;
            }
            let columns = MEASURES.iter().zip(measures(&cell)).zip(&row.values).zip(&file.present);
            let moved: Vec<String> = columns
                .filter(|&(((_, new), &old), &present)| present && !tolerance.accepts(new, old))
                .map(|(((name, new), &old), _)| {
                    format!("{name} was {}, now {}", shown(old), shown(new))
                })
                .collect();
            if !moved.is_empty() {
                lines.push(format!("{}: {}", place(row.delta, row.iterations), moved.join("; ")));
            }
        }
        let unmatched = cells.iter().zip(matched).filter(|(_, matched)| !matched);
        lines.extend(unmatched.map(|(cell, _)| {
            format!("{}: missing from the baseline", place(cell.delta, cell.iterations as f64))
        }));
        lines
    }
}
