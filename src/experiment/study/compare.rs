//! Holds computed cells against those of a results file.

use std::collections::HashMap;
use std::path::Path;

use super::study_results::StudyResults;
use crate::base::error::Result;
use crate::experiment::config::{Design, Setting};
use crate::files::Notes;
use crate::files::results::{
    self, DELTA, ITERATIONS, Metric, PointRows, ResultsColumn, ResultsTable, nearest,
};
use crate::files::text::Lines;
use crate::files::text::number::exact;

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

/// For each row, the point of `design` that has its settings. Numbers may be off by `slack` of their size.
pub fn points_of_rows(design: &Design, file: &ResultsTable, slack: f64) -> Vec<Option<usize>> {
    let rows = 0..file.lines.len();
    let places = |(name, settings): &(String, Vec<Setting>)| -> Vec<Option<usize>> {
        let Some(column) = file.column(name) else {
            return vec![(settings.len() == 1).then_some(0); rows.len()];
        };
        let distinct = column.distinct(rows.clone());
        let mut places = HashMap::new();
        // An exact match comes last, and so prevails.
        for (slack, (place, setting)) in [slack, 0.0]
            .into_iter()
            .flat_map(|slack| settings.iter().enumerate().map(move |pair| (slack, pair)))
        {
            places.extend(
                column
                    .find(&setting.to_string(), &distinct, slack)
                    .map(|value| (value.to_bits(), place)),
            );
        }
        column.values.iter().map(|value| places.get(&value.to_bits()).copied()).collect()
    };
    let columns: Vec<Vec<Option<usize>>> = design.columns().iter().map(places).collect();
    let point = |row: usize| {
        columns
            .iter()
            .all(|column| column[row].is_some())
            .then(|| design.point_at(columns.iter().filter_map(|column| column[row])))
    };
    rows.map(point).collect()
}

/// Stored results.
pub struct BaselineResults(ResultsTable);

impl BaselineResults {
    pub fn read(path: &Path, notes: &mut Notes) -> Result<Self> {
        results::read(Lines::open(path)?, &[], notes).map(Self)
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.columns.iter().any(|column| column.name == name)
    }

    /// The columns in which the run has values that cannot be compared. A baseline from before
    /// `tight_bound` or the standard errors is whole without them.
    pub fn lacks(&self, study_results: &StudyResults) -> Vec<String> {
        let is_filled = |figure: &Metric| {
            let mut blocks =
                (0..study_results.tallies.len()).map(|point| study_results.block(point));
            blocks.any(|block| {
                (0..block.cells.len()).any(|cell| block.value(cell, *figure).is_some())
            })
        };
        let absent =
            study_results.figures().into_iter().filter(|figure| !self.has(&figure.to_string()));
        absent
            .filter(|figure| !figure.is_standard_error() && is_filled(figure))
            .map(|figure| figure.to_string())
            .filter(|name| name != "tight_bound")
            .collect()
    }

    /// A line for each cell that moved, or that only one side has.
    pub fn differences(&self, study_results: &StudyResults, tolerance: Tolerance) -> Vec<String> {
        let Self(file) = self;
        let design = &study_results.design;
        // A spreadsheet keeps 15 digits of δ, and sometimes fewer.
        let slack = tolerance.relative.clamp(1e-9, 1e-2);
        let extra = |row: usize| {
            format!(
                "{}: extra in the baseline (line {}), missing from the run",
                file.describe(row),
                file.lines[row]
            )
        };
        let mut lines = Vec::new();
        let mut rows_of = vec![Vec::new(); design.points.len()];
        for (row, point) in points_of_rows(design, file, slack).into_iter().enumerate() {
            match point {
                Some(point) => rows_of[point].push(row),
                None => lines.push(extra(row)),
            }
        }
        let figures: Vec<(Metric, &ResultsColumn)> = file
            .columns
            .iter()
            .filter_map(|column| Some((Metric::named(&column.name)?, column)))
            .collect();
        let axes = file.column(DELTA).zip(file.column(ITERATIONS));
        for (point, rows) in rows_of.into_iter().enumerate() {
            let block = study_results.block(point);
            let grid = &design.points[point].scenario.sweep;
            let rounds: Vec<f64> = grid.iterations.iter().map(|&rounds| rounds as f64).collect();
            let locate = |row: usize| {
                let (deltas, iterations) = axes?;
                let delta = nearest(&grid.delta, deltas.values[row], slack)?;
                let round = nearest(&rounds, iterations.values[row], 0.0)?;
                Some(delta * rounds.len() + round).filter(|&cell| cell < block.cells.len())
            };
            let mut matched = vec![false; block.cells.len()];
            for row in rows {
                match locate(row).filter(|&cell| !std::mem::replace(&mut matched[cell], true)) {
                    Some(cell) => {
                        lines.extend(self.moved(row, &figures, (&block, cell), tolerance))
                    }
                    None => lines.push(extra(row)),
                }
            }
            for (cell, _) in block.cells.iter().zip(matched).filter(|(_, matched)| !matched) {
                let settings = design
                    .settings(point)
                    .into_iter()
                    .map(|(column, setting)| format!("{column} {setting}, "));
                let settings: String = settings.collect();
                let delta = exact(cell.delta);
                lines.push(format!(
                    "{settings}delta {delta}, iterations {}: missing from the baseline",
                    cell.iterations
                ));
            }
        }
        lines
    }

    fn moved(
        &self,
        row: usize,
        figures: &[(Metric, &ResultsColumn)],
        (block, cell): (&PointRows, usize),
        tolerance: Tolerance,
    ) -> Option<String> {
        let shown = |value: Option<f64>| value.map_or("empty".into(), exact);
        let change = |&(figure, column): &(Metric, &ResultsColumn)| {
            let new = block.value(cell, figure);
            let old = column.get(row);
            // Before `tight_bound`, violations were not counted where there was no other bound.
            let uncounted = || {
                column.name == "violations"
                    && old.is_none()
                    && block.cells[cell].bound.is_none()
                    && !self.has("tight_bound")
            };
            (!tolerance.accepts(new, old) && !uncounted())
                .then(|| format!("{figure} was {}, now {}", shown(old), shown(new)))
        };
        let changes: Vec<String> = figures.iter().filter_map(change).collect();
        (!changes.is_empty()).then(|| format!("{}: {}", self.0.describe(row), changes.join("; ")))
    }
}
