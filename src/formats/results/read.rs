//! Reads a results CSV, also as a spreadsheet has saved it again.

use super::columns::{KEYS, MEASURES};
use crate::error::Result;
use crate::formats::notes::Notes;
use crate::formats::table::names::is_total;
use crate::formats::table::{
    Flavor, Layout, MOST_TITLES, Problem, Record, Sample, Table, from_plain_text, heading,
};
use crate::formats::text::{Lines, number};
use crate::limits;
use crate::wording::{count, listed, quoted};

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
pub fn read(lines: Lines, columns: &[&str], required: usize, notes: &mut Notes) -> Result<Results> {
    let mut table = Table::new(lines, Flavor::Cells);
    let layout = table.settle(|sample| layout(sample).map(Some), notes)?;
    let headings = layout.header.clone().unwrap_or_default();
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
        if is_total(label) && name.as_deref().is_some_and(|name| name != label) {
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
    let keys = layout.describe_columns("delta, iterations", &[delta, iterations]);
    table.finish(&layout, &[count(rows.len(), "cell"), keys], notes);
    Ok(Results {
        name: name.filter(|name| !name.is_empty()),
        present: places.iter().map(Option::is_some).collect(),
        rows,
    })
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
        Some(first) if (11..=13).contains(&first.len()) && first.number_count() >= 3 => {
            // A twelfth column is either of the last two. Steps are never fewer than rounds, nor below a bound.
            let counts_steps = |row: &Record| {
                let [rounds, bound, last] =
                    [2, 8, 11].map(|column| number::parse(row.get(column), sample.comma).ok());
                last >= rounds
                    && (last > bound || rounds == Some(0.0))
                    && (last == Some(0.0)) == (rounds == Some(0.0))
            };
            let synchronous = first.len() == 12 && !sample.records.iter().all(counts_steps);
            let names = KEYS
                .iter()
                .chain(&MEASURES)
                .filter(|&&name| !synchronous || name != "atomic_steps")
                .take(first.len());
            Ok(Layout {
                header: Some(names.map(|&name| name.to_owned()).collect()),
                ..sample.layout()
            })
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
