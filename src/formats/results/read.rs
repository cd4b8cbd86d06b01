//! Reads a results CSV, also as a spreadsheet has saved it again.

use std::collections::HashMap;

use super::columns::{DELTA, Figure, ITERATIONS, NAME, is_setting};
use super::table::{Column, Results, place_of};
use crate::error::Result;
use crate::formats::notes::Notes;
use crate::formats::table::names::is_total;
use crate::formats::table::{
    Flavor, Layout, MOST_TITLES, Problem, Record, Sample, Table, from_plain_text, heading,
};
use crate::formats::text::Lines;
use crate::formats::text::number::{self, Comma};
use crate::limits;
use crate::wording::{count, listed, quoted};

/// How a column's fields are read.
enum Content {
    /// δ or iterations.
    Axis,
    Figure,
    /// Kept as text, each at its place among the labels, until all are known to be numbers.
    Any(HashMap<String, f64>),
}

struct Reading {
    place: usize,
    content: Content,
    column: Column,
}

impl Reading {
    fn new(place: usize, name: &str) -> Self {
        let axis = [DELTA, ITERATIONS].into_iter().find(|axis| *axis == heading(name));
        let (name, content) = match (axis, Figure::named(name)) {
            (Some(axis), _) => (axis.to_owned(), Content::Axis),
            (_, Some(figure)) => (figure.to_string(), Content::Figure),
            _ if is_setting(name) => (name.to_lowercase(), Content::Any(HashMap::new())),
            _ => (name.to_owned(), Content::Any(HashMap::new())),
        };
        let is_key = axis.is_some() || is_setting(&name);
        Self { place, content, column: Column { name, is_key, ..Column::default() } }
    }

    fn push(&mut self, text: &str, comma: Comma) -> std::result::Result<(), String> {
        let Column { name, values, labels, is_key } = &mut self.column;
        values.push(match (&mut self.content, text) {
            (Content::Axis, _) => Some(number::parse_finite(text, comma)? + 0.0)
                .filter(|&value| value >= 0.0)
                .ok_or("delta and iterations cannot be negative")?,
            (_, "") if *is_key => {
                return Err(format!("{name} is empty; every row needs its setting"));
            }
            (_, "" | "NA" | "#N/A") if !*is_key => f64::NAN,
            (Content::Figure, _) => Some(number::parse(text, comma)?)
                .filter(|value| !value.is_nan())
                .unwrap_or(f64::INFINITY),
            (Content::Any(places), _) => places.get(text).copied().unwrap_or_else(|| {
                labels.push(from_plain_text(text).to_owned());
                *places.entry(text.to_owned()).or_insert((labels.len() - 1) as f64)
            }),
        });
        Ok(())
    }

    fn finish(self, comma: Comma) -> Column {
        let mut column = self.column;
        // The last digits of a large seed would be lost.
        let number = |label: &String| {
            number::parse_finite(label, comma)
                .ok()
                .filter(|x| x.abs() < 9e15 || label.parse::<i64>().is_err())
        };
        let numbers: Option<Vec<f64>> = column.labels.iter().map(number).collect();
        if let Some(numbers) = numbers.filter(|_| column.is_text() && column.name != "case") {
            column
                .values
                .iter_mut()
                .filter(|value| !value.is_nan())
                .for_each(|value| *value = numbers[*value as usize] + 0.0);
            column.labels.clear();
        }
        column
    }
}

/// Reads the keys, the figures of a run, and those of the `wanted` columns that are there.
pub fn read(lines: Lines, wanted: &[&str], notes: &mut Notes) -> Result<Results> {
    let mut table = Table::new(lines, Flavor::Cells);
    let layout = table.settle(|sample| layout(sample).map(Some), notes)?;
    let headings = layout.header.clone().unwrap_or_default();
    let find = |name: &str| place_of(name, headings.iter().map(String::as_str));
    let need = |name: &str| {
        find(name).ok_or_else(|| {
            table.file_error(format!("no column {}; it has {}", quoted(name), headings.join(", ")))
        })
    };
    let (delta, iterations, name_column) = (need(DELTA)?, need(ITERATIONS)?, find(NAME));
    let wanted: Vec<usize> = wanted.iter().filter_map(|name| find(name)).collect();
    let mut readings: Vec<Reading> =
        headings.iter().enumerate().map(|(place, name)| Reading::new(place, name)).collect();
    readings.retain(|Reading { place, content, column }| {
        column.is_key || wanted.contains(place) || matches!(content, Content::Figure)
    });
    let least = wanted.into_iter().chain([delta, iterations]).chain(find("error_max")).max();

    let (mut results, mut record) = (Results::default(), Record::default());
    while table.read(&mut record)? {
        if record.get(delta).eq_ignore_ascii_case(&headings[delta]) {
            continue;
        }
        if results.lines.len() == limits::ROWS {
            return Err(
                table.error(record.line, format!("over the limit of {} rows", limits::ROWS))
            );
        }
        let label = name_column.map_or("", |column| record.get(column));
        if results.name.as_deref().is_some_and(|name| name != label) && is_total(label) {
            let message = format!("{} looks like a row of totals; remove it", quoted(label));
            return Err(table.error(record.line, message));
        }
        let spaced = layout.separator.is_none();
        if record.width() > headings.len() || (Some(record.len()) <= least && !spaced) {
            let message = format!(
                "found {} fields under a header of {}; is the line cut short, or a comma unquoted?",
                record.len(),
                headings.len()
            );
            return Err(table.error(record.line, message));
        }
        for reading in &mut readings {
            let pushed = reading.push(record.get(reading.place), table.comma);
            pushed.map_err(|problem| table.error(record.line, problem))?;
        }
        results.lines.push(record.line);
        results.name.get_or_insert_with(|| from_plain_text(label).to_owned());
    }
    results.headings = headings;
    results.name.take_if(|name| name.is_empty());
    let keys: Vec<&Reading> = readings.iter().filter(|reading| reading.column.is_key).collect();
    let places: Vec<usize> = keys.iter().map(|key| key.place).collect();
    let keys = layout.describe_columns(&listed(keys.iter().map(|key| &key.column.name)), &places);
    results.columns = readings.into_iter().map(|reading| reading.finish(table.comma)).collect();
    // Files joined by hand are told apart by a column of the user's own.
    for column in results.columns.iter_mut().filter(|column| column.is_text()) {
        column.is_key |= column.values.iter().all(|value| !value.is_nan());
    }
    if let Some([first, second]) = results.twins() {
        let (cell, line) = (results.describe(first), results.lines[first]);
        let message =
            format!("{cell} is on line {line} too; a results file has one row for each cell");
        return Err(table.error(results.lines[second], message));
    }
    table.finish(&layout, &[count(results.lines.len(), "cell"), keys], notes);
    Ok(results)
}

/// A file with no header is taken to have the standard columns.
fn layout(sample: &Sample) -> std::result::Result<Layout, Problem> {
    let candidates = sample.commented.iter().chain(sample.records.iter().take(MOST_TITLES));
    let names_cells = |record: &&Record| {
        record.column(&["delta"]).is_some() && record.column(&["iterations"]).is_some()
    };
    if let Some(header) =
        candidates.take_while(|record| record.number_count() < 3).filter(names_cells).last()
    {
        return Ok(sample.layout().with_header(header));
    }
    match sample.records.first() {
        Some(first)
            if (11..=13).contains(&first.len())
                && first.number_count() >= 3
                && sample.records.iter().all(|row| is_plain(row, sample.comma)) =>
        {
            // A twelfth column is either of the last two. Steps are never fewer than rounds, nor below a bound.
            let counts_steps = |row: &Record| {
                let [rounds, bound, last] =
                    [2, 8, 11].map(|column| number::parse(row.get(column), sample.comma).ok());
                last >= rounds
                    && (last > bound || rounds == Some(0.0))
                    && (last == Some(0.0)) == (rounds == Some(0.0))
            };
            let synchronous = first.len() == 12 && !sample.records.iter().all(counts_steps);
            let names =
                [NAME, DELTA, ITERATIONS].into_iter().chain(Figure::fixed().map(|(_, name)| name));
            let names =
                names.filter(|&name| !synchronous || name != "atomic_steps").take(first.len());
            Ok(Layout { header: Some(names.map(str::to_owned).collect()), ..sample.layout() })
        }
        Some(first) => Err((
            first.line,
            format!(
                "expected a header with delta and iterations, as `ss-iter run` writes, but found {}",
                listed(first.fields().map(quoted))
            ),
        )),
        None => Err((0, "the file is empty; make results with `ss-iter run`".into())),
    }
}

/// Whether a row has δ, rounds and trials where a run with no settings puts them, and not a study's columns.
fn is_plain(row: &Record, comma: Comma) -> bool {
    let [delta, rounds, trials] =
        [1, 2, 3].map(|column| number::parse(row.get(column), comma).ok());
    let whole = |value: Option<f64>| value.is_some_and(|value| value.fract() == 0.0);
    let [mean, most] = [4, 7].map(|column| number::parse(row.get(column), comma).unwrap_or(0.0));
    delta.is_some() && whole(rounds) && whole(trials) && (mean <= 1.01 * most || !mean.is_finite())
}
