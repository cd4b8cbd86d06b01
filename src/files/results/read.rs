//! Reads a results CSV, also as a spreadsheet has saved it again.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::columns::{DELTA, ITERATIONS, Metric, NAME, is_setting};
use super::own::OwnRows;
use super::table::{ResultsColumn, ResultsTable, place_of};
use crate::base::error::{Error, Result, invalid};
use crate::base::limits;
use crate::base::wording::{count, listed, quoted};
use crate::files::notes::Notes;
use crate::files::table::names::is_total;
use crate::files::table::{
    FirstLines, Flavor, Layout, MOST_TITLES, Problem, Record, Table, from_plain_text, heading,
};
use crate::files::text::Lines;
use crate::files::text::number::{self, Comma};

/// The most runs in one table that a column is looked for to tell apart.
const MOST_JOINED: usize = 100;

/// How a column's fields are read.
enum Content {
    /// δ or iterations.
    Axis,
    Metric,
    /// Kept as text, each at its place among the labels, until all are known to be numbers.
    Any(HashMap<String, f64>),
}

struct ColumnReader {
    place: usize,
    content: Content,
    column: ResultsColumn,
    /// A column of the user's own that nobody asked for. It is dropped, unless it is needed to tell rows apart.
    is_spare: bool,
}

impl ColumnReader {
    fn new(place: usize, name: &str) -> Self {
        let axis = [DELTA, ITERATIONS].into_iter().find(|axis| *axis == heading(name));
        let (name, content) = match (axis, Metric::named(name)) {
            (Some(axis), _) => (axis.to_owned(), Content::Axis),
            (_, Some(figure)) => (figure.to_string(), Content::Metric),
            _ if is_setting(name) => (name.to_lowercase(), Content::Any(HashMap::new())),
            _ => (name.to_owned(), Content::Any(HashMap::new())),
        };
        let is_key = axis.is_some() || is_setting(&name);
        let column = ResultsColumn { name, is_key, ..ResultsColumn::default() };
        Self { place, content, column, is_spare: false }
    }

    fn push(&mut self, text: &str, comma: Comma) -> std::result::Result<(), String> {
        let ResultsColumn { name, values, labels, is_key } = &mut self.column;
        values.push(match (&mut self.content, text) {
            (Content::Axis, _) => Some(number::parse_finite(text, comma)? + 0.0)
                .filter(|&value| value >= 0.0)
                .ok_or("delta and iterations cannot be negative")?,
            (_, "") if *is_key => {
                return Err(format!("{name} is empty; every row needs its setting"));
            }
            (_, "" | "NA" | "#N/A") if !*is_key => f64::NAN,
            (Content::Metric, _) => Some(number::parse(text, comma)?)
                .filter(|value| !value.is_nan())
                .unwrap_or(f64::INFINITY),
            (Content::Any(places), _) => places.get(text).copied().unwrap_or_else(|| {
                labels.push(from_plain_text(text).to_owned());
                *places.entry(text.to_owned()).or_insert((labels.len() - 1) as f64)
            }),
        });
        Ok(())
    }

    fn finish(self, comma: Comma) -> ResultsColumn {
        let mut column = self.column;
        // The last digits of a large seed would be lost.
        let number = |label: &String| {
            number::parse_finite(label, comma)
                .ok()
                .filter(|x| x.abs() < 9e15 || label.parse::<i64>().is_err())
        };
        let numbers: Option<Vec<f64>> = column.labels.iter().map(number).collect();
        if column.is_text()
            && column.name != "case"
            && let Some(numbers) = numbers
        {
            for value in column.values.iter_mut().filter(|value| !value.is_nan()) {
                *value = numbers[*value as usize] + 0.0;
            }
            column.labels.clear();
        }
        column
    }
}

/// Gathers rows into columns, whichever reader split them.
struct Collector {
    path: PathBuf,
    layout: Layout,
    headings: Vec<String>,
    columns: Vec<ColumnReader>,
    delta_column: usize,
    name_column: Option<usize>,
    /// A row with fewer fields has been cut short.
    least_fields: usize,
    results: ResultsTable,
}

impl Collector {
    fn new(path: &Path, layout: Layout, wanted: &[&str]) -> Result<Self> {
        let headings = layout.header.clone().unwrap_or_default();
        let find = |name: &str| place_of(name, headings.iter().map(String::as_str));
        let need = |name: &str| {
            find(name).ok_or_else(|| {
                let path = path.display();
                invalid!("{path}: no column {}; it has {}", quoted(name), headings.join(", "))
            })
        };
        let has_cells = find(ITERATIONS).is_some();
        let delta_column = if has_cells { need(DELTA)? } else { 0 };
        let wanted: Vec<usize> = wanted.iter().filter_map(|name| find(name)).collect();
        let mut columns: Vec<ColumnReader> = headings
            .iter()
            .enumerate()
            .map(|(place, name)| ColumnReader::new(place, name))
            .collect();
        for ColumnReader { place, content, column, is_spare } in &mut columns {
            *is_spare =
                !column.is_key && !wanted.contains(place) && matches!(content, Content::Any(_));
        }
        let needed = wanted
            .into_iter()
            .chain([delta_column])
            .chain(find(ITERATIONS))
            .chain(find("error_max"));
        Ok(Self {
            path: path.to_owned(),
            layout,
            columns,
            delta_column,
            name_column: find(NAME),
            least_fields: needed.max().map_or(0, |last| last + 1),
            results: ResultsTable::default(),
            headings,
        })
    }

    fn error(&self, line: u64, message: String) -> Error {
        invalid!("{}, line {line}: {message}", self.path.display())
    }

    fn add(&mut self, record: &Record, comma: Comma) -> Result<()> {
        self.push(record, comma).map_err(|problem| self.error(record.line, problem))
    }

    fn push(&mut self, record: &Record, comma: Comma) -> std::result::Result<(), String> {
        let repeats_header =
            record.get(self.delta_column).eq_ignore_ascii_case(&self.headings[self.delta_column]);
        if repeats_header {
            return Ok(());
        }
        let results = &mut self.results;
        if results.lines.len() == limits::ROWS {
            return Err(format!("over the limit of {} rows", limits::ROWS));
        }
        let name = from_plain_text(self.name_column.map_or("", |column| record.get(column)));
        if results.name.as_deref().is_some_and(|first| first != name) && is_total(name) {
            return Err(format!("{} looks like a row of totals; remove it", quoted(name)));
        }
        let is_cut_short = record.len() < self.least_fields && self.layout.separator.is_some();
        if record.width() > self.headings.len() || is_cut_short {
            return Err(format!(
                "found {} fields under a header of {}; is the line cut short, or a comma unquoted?",
                record.len(),
                self.headings.len()
            ));
        }
        for column in &mut self.columns {
            column.push(record.get(column.place), comma)?;
        }
        self.columns.retain(|reader| !reader.is_spare || reader.column.labels.len() <= MOST_JOINED);
        results.lines.push(record.line);
        results.name.get_or_insert_with(|| name.to_owned());
        Ok(())
    }

    fn read_rest(mut self, table: &mut Table, notes: &mut Notes) -> Result<ResultsTable> {
        let mut record = Record::default();
        while table.read(&mut record)? {
            self.add(&record, table.comma)?;
        }
        let keys: Vec<&ColumnReader> =
            self.columns.iter().filter(|reader| reader.column.is_key).collect();
        let places: Vec<usize> = keys.iter().map(|key| key.place).collect();
        let names = listed(keys.iter().map(|key| &key.column.name));
        let keys = self.layout.describe_columns(&names, &places);

        let mut results = std::mem::take(&mut self.results);
        results.headings = std::mem::take(&mut self.headings);
        results.name.take_if(|name| name.is_empty());
        let mut spare = Vec::new();
        for reader in self.columns.drain(..) {
            let columns = if reader.is_spare { &mut spare } else { &mut results.columns };
            columns.push(reader.finish(table.comma));
        }
        // Files joined by hand are told apart by a column of the user's own.
        for column in results.columns.iter_mut().filter(|column| column.is_text()) {
            column.is_key |= column.values.iter().all(|value| !value.is_nan());
        }
        let has_cells = results.column(ITERATIONS).is_some();
        if has_cells && results.twins().is_some() {
            tell_twins_apart(&mut results, spare);
        }
        if has_cells && let Some([first, second]) = results.twins() {
            let cell = results.describe(first);
            let line = results.lines[first];
            let message = format!(
                "{cell} is on line {line} too; a results file has one row for each cell, so where runs are joined, add a column that tells them apart"
            );
            return Err(self.error(results.lines[second], message));
        }
        table.finish(
            &self.layout,
            &[count(results.lines.len(), if has_cells { "cell" } else { "row" }), keys],
            notes,
        );
        Ok(results)
    }
}

/// Makes a key of the first of the user's own columns that gives each row a cell of its own, if any does.
fn tell_twins_apart(results: &mut ResultsTable, spare: Vec<ResultsColumn>) {
    let kept = results.columns.len();
    results.columns.extend(spare);
    for index in 0..results.columns.len() {
        if !could_label_runs(&results.columns[index]) {
            continue;
        }
        results.columns[index].is_key = true;
        if results.twins().is_none() {
            break;
        }
        results.columns[index].is_key = false;
    }
    let spare = results.columns.split_off(kept);
    results.columns.extend(spare.into_iter().filter(|column| column.is_key));
    if results.column(NAME).is_some_and(|column| column.is_key) {
        results.name = None;
    }
}

/// A figure that was worked out from others differs from row to row, and a label does not.
fn could_label_runs(column: &ResultsColumn) -> bool {
    if column.is_key || Metric::named(&column.name).is_some() {
        return false;
    }
    let distinct: HashSet<u64> = column.values.iter().map(|value| value.to_bits()).collect();
    let repeats = 2 * distinct.len() <= column.values.len();
    (column.is_text() || repeats) && !column.values.iter().any(|value| value.is_nan())
}

/// Reads the keys, the figures of a run, and those of the `wanted` columns that are there.
pub fn read(mut lines: Lines, wanted: &[&str], notes: &mut Notes) -> Result<ResultsTable> {
    let separator = separator_in_header(&lines.head()?);
    let own_start = read_own_start(&mut lines, wanted)?;

    // What is left, if anything, has been edited or saved again by another program.
    let mut table = Table::new(lines, Flavor::Cells);
    table.declare_separator(separator);
    let collector = match own_start {
        Some(collector) => {
            table.settle(|sample| Ok(Some(sample.layout())), notes)?;
            collector
        }
        None => {
            let layout = table.settle(|sample| layout(sample).map(Some), notes)?;
            Collector::new(table.path(), layout, wanted)?
        }
    };
    collector.read_rest(&mut table, notes)
}

/// The same, or else any table with a header and a row for each point, such as that of `analyze --csv`.
pub fn read_cells_or_points(
    mut lines: Lines,
    wanted: &[&str],
    notes: &mut Notes,
) -> Result<ResultsTable> {
    let head = lines.head()?;
    let mut lines_with_content =
        head.iter().filter(|line| !line.trim().is_empty() && !line.starts_with('#'));
    let is_header = |line: &String| !line.split([',', ';', '\t', ' ']).any(number::is_number);
    let has_header = lines_with_content.next().is_some_and(is_header);
    let names_rounds =
        head.iter().take(MOST_TITLES).any(|line| line.to_lowercase().contains(ITERATIONS));
    if names_rounds || !has_header {
        return read(lines, wanted, notes);
    }
    let mut table = Table::new(lines, Flavor::Cells);
    let first_full_line_as_header = |sample: &FirstLines| {
        let mut layout = sample.layout();
        if let Some(header) = sample.records.iter().find(|line| line.len() >= sample.usual_width())
        {
            layout.set_header(header);
        }
        Ok(Some(layout))
    };
    let layout = table.settle(first_full_line_as_header, notes)?;
    Collector::new(table.path(), layout, wanted)?.read_rest(&mut table, notes)
}

/// Reads the header and the rows that are as ss-iter wrote them. `None` if the header is not.
fn read_own_start(lines: &mut Lines, wanted: &[&str]) -> Result<Option<Collector>> {
    let path = lines.path().to_owned();
    let mut record = Record::default();
    let Some(mut rows) = OwnRows::open(lines, &mut record)? else { return Ok(None) };
    let mut layout = Layout { separator: Some(b','), ..Layout::default() };
    layout.set_header(&record);
    let mut collector = Collector::new(&path, layout, wanted)?;
    while rows.read(&mut record)? {
        collector.add(&record, Comma::Unknown)?;
    }
    Ok(Some(collector))
}

/// What stands between `delta` and `iterations`. Names in the rows cannot mislead that.
fn separator_in_header(head: &[String]) -> Option<u8> {
    let bare: Vec<String> =
        head.iter().take(MOST_TITLES).map(|line| line.replace('"', "")).collect();
    let headers = bare.iter().filter(|line| !line.starts_with(['#', '%']));
    headers.rev().find_map(|line| {
        let joins = |mark: &u8| line.contains(&format!("{DELTA}{}{ITERATIONS}", char::from(*mark)));
        b",;\t".iter().copied().find(joins)
    })
}

/// A file with no header is taken to have the standard columns.
fn layout(sample: &FirstLines) -> std::result::Result<Layout, Problem> {
    let candidates = sample.commented.iter().chain(sample.records.iter().take(MOST_TITLES));
    let names_cells = |record: &&Record| {
        record.column("delta").is_some() && record.column("iterations").is_some()
    };
    if let Some(header) =
        candidates.take_while(|record| record.number_count() < 3).filter(names_cells).last()
    {
        let mut layout = sample.layout();
        layout.set_header(header);
        return Ok(layout);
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
                [NAME, DELTA, ITERATIONS].into_iter().chain(Metric::fixed().map(|(_, name)| name));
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
