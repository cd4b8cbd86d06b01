//! Writes the results CSV and the CSV of trials.

use std::io::{self, Write};

use super::columns::{DELTA, ITERATIONS, Metric, NAME, PointRows};
use crate::files::table::CsvWriter;
use crate::simulate::Grid;

pub fn write_header(
    csv: &mut CsvWriter<impl Write>,
    settings: &[String],
    figures: &[Metric],
) -> io::Result<()> {
    csv.text(NAME);
    csv.texts(settings);
    csv.texts([DELTA, ITERATIONS]);
    csv.texts(figures.iter().map(Metric::to_string));
    csv.end_row()
}

/// One point's rows. Each begins with the `labels`: the run's name and the point's settings.
pub fn write_rows(
    csv: &mut CsvWriter<impl Write>,
    labels: &[String],
    block: &PointRows,
    figures: &[Metric],
) -> io::Result<()> {
    let counts: Vec<bool> = figures.iter().map(|figure| figure.is_count()).collect();
    for (index, cell) in block.cells.iter().enumerate() {
        csv.texts(labels);
        csv.number(cell.delta);
        csv.count(cell.iterations);
        for (&figure, &is_count) in figures.iter().zip(&counts) {
            match block.value(index, figure) {
                Some(count) if is_count => csv.count(count as u64),
                Some(value) => csv.number(value),
                None => csv.empty(),
            }
        }
        csv.end_row()?;
    }
    Ok(())
}

pub fn write_trial_header(csv: &mut CsvWriter<impl Write>, settings: &[String]) -> io::Result<()> {
    csv.texts(settings);
    csv.texts([DELTA, ITERATIONS, "trial", "error"]);
    csv.end_row()
}

/// One trial's rows of the per-trial CSV. Each begins with the `labels`.
pub fn write_trial(
    csv: &mut CsvWriter<impl Write>,
    labels: &[String],
    grid: &Grid,
    trial: u64,
    errors: &[f64],
) -> io::Result<()> {
    for ((delta, iterations), &error) in grid.coordinates().zip(errors) {
        csv.texts(labels);
        csv.number(delta);
        csv.count(iterations);
        csv.count(trial);
        csv.number(error);
        csv.end_row()?;
    }
    Ok(())
}
