//! The results CSV, written and read, and the per-trial CSV.

use std::io::{self, Write};

use super::number::{self, exact};
use super::record::{as_plain_text, from_plain_text, heading};
use super::table::MOST_TITLES;
use super::text::{Lines, listed, quoted};
use super::{Flavor, Record, Table};
use crate::error::Result;
use crate::limits;
use crate::simulate::Grid;
use crate::sweep::Cell;

const KEYS: [&str; 3] = ["name", "delta", "iterations"];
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
pub const PER_TRIAL_HEADER: &str = "delta,iterations,trial,error\n";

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

pub fn write(name: &str, cells: &[Cell], asynchronous: bool, out: impl Write) -> io::Result<()> {
    let columns = &MEASURES[..MEASURES.len() - usize::from(!asynchronous)];
    let mut writer = csv::Writer::from_writer(out);
    // csv's own conversion would hide a closed pipe.
    let plain = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    };
    writer.write_record(KEYS.iter().chain(columns)).map_err(plain)?;
    for cell in cells {
        let keys =
            [as_plain_text(name).into_owned(), exact(cell.delta), cell.iterations.to_string()];
        let values = columns.iter().zip(measures(cell)).map(|(&column, value)| match value {
            Some(count) if matches!(column, "trials" | "violations") => count.to_string(),
            value => value.map(exact).unwrap_or_default(),
        });
        writer.write_record(keys.into_iter().chain(values)).map_err(plain)?;
    }
    writer.flush()
}

/// One trial's rows of the per-trial CSV.
pub fn write_trial(
    grid: &Grid,
    trial: u64,
    errors: &[f64],
    out: &mut impl Write,
) -> io::Result<()> {
    let mut text = Vec::new();
    for ((delta, iterations), &error) in grid.coordinates().zip(errors) {
        number::write(&mut text, delta);
        write!(text, ",{iterations},{trial},")?;
        number::write(&mut text, error);
        text.push(b'\n');
    }
    out.write_all(&text)
}

/// Some columns of a results file.
#[derive(Debug)]
pub struct Results {
    pub name: Option<String>,
    /// Whether the file has each column asked for.
    pub present: Vec<bool>,
    /// Sorted by δ and then iterations.
    pub rows: Vec<Row>,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub line: u64,
    pub delta: f64,
    pub iterations: f64,
    /// `None` for an empty field. NaN is read as ∞.
    pub values: Vec<Option<f64>>,
}

/// Reads `columns`, of which the first `required` must be there.
pub fn read(lines: Lines, columns: &[&str], required: usize) -> Result<Results> {
    let mut table = Table::new(lines, Flavor::Cells)?;
    let headings = headings(&mut table)?;
    let find = |name: &str| headings.iter().position(|other| heading(other) == heading(name));
    let need = |name: &str| {
        find(name).ok_or_else(|| {
            table.file_error(format!("no column {}; it has {}", quoted(name), headings.join(", ")))
        })
    };
    let (delta, iterations, name_column) = (need("delta")?, need("iterations")?, find("name"));
    columns[..required].iter().try_for_each(|name| need(name).map(drop))?;
    let places: Vec<Option<usize>> = columns.iter().map(|name| find(name)).collect();
    let least = ["error_max", "delta", "iterations"]
        .iter()
        .chain(&columns[..required])
        .filter_map(|name| find(name))
        .max();

    let (mut rows, mut name, mut record) = (Vec::new(), None, Record::default());
    while table.read(&mut record)? {
        if heading(record.get(delta)) == "delta" {
            continue;
        }
        if rows.len() == limits::CELLS {
            return Err(
                table.error(record.line, format!("over the limit of {} cells", limits::CELLS))
            );
        }
        let label = name_column.map_or("", |column| record.get(column));
        if super::names::is_total(label) && name.as_deref().is_some_and(|name| name != label) {
            let message = format!("{} looks like a row of totals; remove it", quoted(label));
            return Err(table.error(record.line, message));
        }
        let spaced = table.separator().is_none();
        if record.width() > headings.len() || (Some(record.len()) <= least && !spaced) {
            let message = format!(
                "found {} fields under a header of {}; is the line cut short, or a comma unquoted?",
                record.len(),
                headings.len()
            );
            return Err(table.error(record.line, message));
        }
        let value = |place: &Option<usize>| match place.map_or("", |column| record.get(column)) {
            "" | "NA" | "#N/A" => Ok(None),
            text => number::parse(text, table.comma)
                .map(|value| Some(if value.is_nan() { f64::INFINITY } else { value }))
                .map_err(|problem| table.error(record.line, problem)),
        };
        let values = places.iter().map(value).collect::<Result<_>>()?;
        let (delta, iterations) =
            (table.number(&record, delta)? + 0.0, table.number(&record, iterations)? + 0.0);
        if delta < 0.0 || iterations < 0.0 {
            return Err(table.error(record.line, "delta and iterations cannot be negative"));
        }
        rows.push(Row { line: record.line, delta, iterations, values });
        name.get_or_insert_with(|| from_plain_text(label).to_owned());
    }
    rows.sort_by(|a, b| a.delta.total_cmp(&b.delta).then(a.iterations.total_cmp(&b.iterations)));
    if let Some(pair) = rows
        .windows(2)
        .find(|pair| (pair[0].delta, pair[0].iterations) == (pair[1].delta, pair[1].iterations))
    {
        let message = format!(
            "delta {} and {} iterations are on line {} too; a results file has one row for each cell",
            pair[0].delta, pair[0].iterations, pair[0].line
        );
        return Err(table.error(pair[1].line, message));
    }
    Ok(Results {
        name: name.filter(|name| !name.is_empty()),
        present: places.iter().map(Option::is_some).collect(),
        rows,
    })
}

/// Skips to the first row. A file with no header is taken to have the standard columns.
fn headings(table: &mut Table) -> Result<Vec<String>> {
    let sample = table.sample();
    let candidates =
        table.commented_header().into_iter().chain(sample.iter().take(MOST_TITLES).cloned());
    let names_cells = |record: &Record| {
        record.column(&["delta"]).is_some() && record.column(&["iterations"]).is_some()
    };
    if let Some(header) =
        candidates.take_while(|record| record.number_count() < 3).filter(names_cells).last()
    {
        table.skip_through(header.line);
        return Ok(header.fields().map(str::to_owned).collect());
    }
    match sample.first() {
        Some(first) if (11..=12).contains(&first.len()) && first.number_count() >= 3 => {
            Ok(KEYS.iter().chain(&MEASURES).take(first.len()).map(|&name| name.to_owned()).collect())
        }
        Some(first) => Err(table.error(
            first.line,
            format!("expected a header with delta and iterations, as `ss-iter run` writes, but found {}", listed(first.fields().map(quoted))),
        )),
        None => Err(table.file_error("the file is empty; make results with `ss-iter run`")),
    }
}
