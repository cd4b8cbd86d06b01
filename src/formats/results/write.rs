//! Writes the results CSV and the CSVs of trials and of a trace.

use std::io::{self, Write};

use super::columns::{Block, DELTA, Figure, ITERATIONS, NAME};
use crate::formats::table::as_plain_text;
use crate::formats::text::number;
use crate::simulate::{Grid, NodeState};

/// The start of a row: each text, safe for a spreadsheet, and a comma after it.
pub fn fields(texts: impl IntoIterator<Item = impl ToString>) -> String {
    let field = |text: String| match as_plain_text(&text) {
        text if text.contains([',', '"', '\n', '\r']) => {
            format!("\"{}\",", text.replace('"', "\"\""))
        }
        text => format!("{text},"),
    };
    texts.into_iter().map(|text| field(text.to_string())).collect()
}

pub fn header(settings: &[String], figures: &[Figure]) -> String {
    let figures: Vec<String> = figures.iter().map(Figure::to_string).collect();
    format!("{NAME},{}{DELTA},{ITERATIONS},{}\n", fields(settings), figures.join(","))
}

/// One point's rows. Each begins with `start`.
pub fn rows(start: &str, block: &Block, figures: &[Figure]) -> Vec<u8> {
    let mut text = Vec::with_capacity(block.cells.len() * (start.len() + 20 * figures.len()));
    let counts: Vec<bool> = figures.iter().map(|figure| figure.is_count()).collect();
    // Writing to memory cannot fail.
    let whole = |text: &mut Vec<u8>, count: u64| drop(write!(text, "{count}"));
    for (index, cell) in block.cells.iter().enumerate() {
        text.extend_from_slice(start.as_bytes());
        number::write(&mut text, cell.delta);
        text.push(b',');
        whole(&mut text, cell.iterations);
        for (&figure, &is_count) in figures.iter().zip(&counts) {
            text.push(b',');
            match block.value(index, figure) {
                Some(count) if is_count => whole(&mut text, count as u64),
                Some(value) => number::write(&mut text, value),
                None => {}
            }
        }
        text.push(b'\n');
    }
    text
}

pub fn trial_header(settings: &[String]) -> String {
    format!("{}{DELTA},{ITERATIONS},trial,error\n", fields(settings))
}

/// One trial's rows of the per-trial CSV. Each begins with `start`.
pub fn write_trial(
    start: &str,
    grid: &Grid,
    trial: u64,
    errors: &[f64],
    out: &mut impl Write,
) -> io::Result<()> {
    let mut text = Vec::new();
    for ((delta, iterations), &error) in grid.coordinates().zip(errors) {
        text.extend_from_slice(start.as_bytes());
        number::write(&mut text, delta);
        write!(text, ",{iterations},{trial},")?;
        number::write(&mut text, error);
        text.push(b'\n');
    }
    out.write_all(&text)
}

pub const TRACE_HEADER: &str = "round,node,output,solution,error\n";

/// One round of a trace. `names` are made by [`fields`]. A node that is down has empty fields.
pub fn write_states(
    round: u64,
    names: &[String],
    nodes: &[Option<NodeState>],
    out: &mut impl Write,
) -> io::Result<()> {
    let (start, mut text) = (format!("{round},"), Vec::new());
    for (name, state) in names.iter().zip(nodes) {
        text.clear();
        text.extend_from_slice(start.as_bytes());
        text.extend_from_slice(name.as_bytes());
        let size = |error: f64| if error.is_nan() { f64::INFINITY } else { error.abs() };
        let values = state.map(|NodeState { solution, error, .. }| {
            [solution + error, solution + 0.0, size(error)]
        });
        for (column, end) in b",,\n".iter().enumerate() {
            values.into_iter().for_each(|values| number::write(&mut text, values[column]));
            text.push(*end);
        }
        out.write_all(&text)?;
    }
    Ok(())
}
