//! Writes outputs as plain CSV in the shape of the readings.

use std::io::{self, Write};

use super::reader::Reader;
use super::source::{ReadingRow, ReadingsFile};
use super::step::TimeStep;
use crate::files::table::{CsvWriter, Role, from_plain_text};

/// What makes columns of different files one column of the output.
#[derive(Clone, PartialEq)]
enum Kind {
    /// The step's own time.
    Stamp,
    /// This part of the time, as it was typed.
    Time(usize),
    /// This heading, for the n-th time.
    Other(String, usize),
    Role(Role),
}

struct Column {
    kind: Kind,
    name: String,
    /// Its place in each source.
    places: Vec<Option<usize>>,
}

/// The output's columns: those of the readings, or of all the files together.
pub struct TableShape {
    columns: Vec<Column>,
    headed: bool,
    is_long: bool,
    /// For each source, the name of its node if it has no column of them.
    own_names: Vec<String>,
    measures: Vec<String>,
    /// As in [`super::quantities::Quantities`].
    norths: Vec<Option<usize>>,
}

impl TableShape {
    pub fn of(reader: &Reader) -> Self {
        let sources = &reader.rows.sources;
        let mut columns = Vec::<Column>::new();
        for (index, source) in sources.iter().enumerate() {
            for (kind, name, place) in kinds(source, reader.writes_stamps, sources.len() > 1) {
                let at =
                    columns.iter().position(|column| column.kind == kind).unwrap_or(columns.len());
                if at == columns.len() {
                    columns.push(Column { kind, name, places: vec![None; sources.len()] });
                }
                if let Kind::Role(Role::Readings { node: None, measure }) = columns[at].kind
                    && index > 0
                {
                    // It stands for several loggers now, so it bears the label of none.
                    columns[at].name.clone_from(&reader.cells.quantities.measures[measure]);
                }
                columns[at].places[index] = place;
            }
        }
        let own_name = |source: &ReadingsFile| {
            source.own_node.map(|node| reader.rows.context.names[node].clone())
        };
        Self {
            headed: sources.iter().any(|source| source.layout.header.is_some()),
            is_long: sources[0].is_long,
            own_names: sources.iter().map(|source| own_name(source).unwrap_or_default()).collect(),
            measures: reader.cells.quantities.measures.clone(),
            norths: reader.cells.quantities.norths.clone(),
            columns,
        }
    }
}

/// Each of a source's columns in the output: its kind, its heading and its place.
fn kinds(
    source: &ReadingsFile,
    stamped: bool,
    several: bool,
) -> Vec<(Kind, String, Option<usize>)> {
    let layout = &source.layout;
    let mut kinds = Vec::new();
    for (column, &role) in layout.roles.iter().enumerate() {
        let name = source.name(column);
        kinds.push(match role {
            Role::Time if stamped && layout.time.len() > 1 => (Kind::Stamp, "time".into(), None),
            Role::Time if stamped => (Kind::Stamp, name, None),
            Role::Time => (
                Kind::Time(layout.time.iter().take_while(|&&other| other != column).count()),
                name,
                Some(column),
            ),
            Role::Other => (
                Kind::Other(
                    name.clone(),
                    (0..column).filter(|&other| source.name(other) == name).count(),
                ),
                name,
                Some(column),
            ),
            role => (Kind::Role(role), name, Some(column)),
        });
        if several && source.own_node.is_some() && layout.time.iter().max() == Some(&column) {
            kinds.push((Kind::Role(Role::Id), "node".into(), None));
        }
    }
    kinds
}

/// In degrees from north, to nine decimals. NaN if opposite directions have cancelled.
pub(super) fn direction(east: f64, north: f64) -> f64 {
    if east.hypot(north) < 1e-9 {
        return f64::NAN;
    }
    (east.atan2(north).to_degrees() * 1e9).round().rem_euclid(360e9) / 1e9 + 0.0
}

enum Cell {
    /// NaN is a gap.
    Number(f64),
    /// The next so many bytes of [`Rows::text`].
    Text(usize),
    EndOfRow,
}

/// Rows whose numbers are not yet text.
#[derive(Default)]
pub struct Rows {
    cells: Vec<Cell>,
    text: String,
}

impl Rows {
    /// Adds nothing if the readings had no header. `distances` adds a column for each quantity.
    pub fn add_header(&mut self, shape: &TableShape, distances: bool) {
        let distance = |quantity: &String| {
            if quantity.is_empty() { "distance".into() } else { format!("{quantity}_distance") }
        };
        let added: Vec<String> =
            if distances { shape.measures.iter().map(distance).collect() } else { Vec::new() };
        if shape.headed {
            for name in shape.columns.iter().map(|column| column.name.clone()).chain(added) {
                self.add_text(&name);
            }
            self.end_row();
        }
    }

    /// `outputs` is laid out as the step's readings. NaN is written as a gap.
    pub fn add_step(
        &mut self,
        shape: &TableShape,
        step: &TimeStep,
        outputs: &[f64],
        distances: &[f64],
    ) {
        self.add_rows(shape, step, distances, |rows, node_start, quantity| {
            let output = outputs[node_start + quantity];
            rows.add_number(match shape.norths[quantity] {
                Some(north) => direction(output, outputs[node_start + north]),
                None => output,
            })
        });
    }

    /// The step's rows with a `word` in place of each reading. It is given the reading's place.
    pub fn add_words(
        &mut self,
        shape: &TableShape,
        step: &TimeStep,
        word: impl Fn(usize) -> &'static str,
    ) {
        self.add_rows(shape, step, &[], |rows, node_start, quantity| {
            rows.add_text(word(node_start + quantity))
        });
    }

    /// `add_reading` is given the place of a node's first reading, and a quantity.
    fn add_rows(
        &mut self,
        shape: &TableShape,
        step: &TimeStep,
        distances: &[f64],
        add_reading: impl Fn(&mut Self, usize, usize),
    ) {
        let rows = step.rows();
        for (at, row) in rows.iter().enumerate() {
            // Wide rows from several files make one.
            let fellows = if shape.is_long { &rows[at..=at] } else { rows };
            if fellows[..if shape.is_long { 0 } else { at }]
                .iter()
                .any(|other| other.parameter == row.parameter)
            {
                continue;
            }
            let first = row.parameter * shape.measures.len();
            for Column { kind, places, .. } in &shape.columns {
                match (kind, &row.node) {
                    (Kind::Role(Role::Readings { node: Some(node), measure }), _)
                    | (Kind::Role(Role::Readings { measure, .. }), Some(node)) => {
                        add_reading(self, node * shape.norths.len(), first + measure)
                    }
                    (Kind::Stamp, _) => self.add_text(&step.stamp),
                    (Kind::Role(Role::Id), _) if places[row.source].is_none() => {
                        self.add_text(&shape.own_names[row.source])
                    }
                    _ => {
                        let cell = |other: &'_ ReadingRow| {
                            if other.parameter == row.parameter {
                                places[other.source]
                            } else {
                                None
                            }
                        };
                        self.add_text(
                            fellows
                                .iter()
                                .find_map(|other| Some(other.record.verbatim(cell(other)?)))
                                .unwrap_or(""),
                        );
                    }
                }
            }
            for &distance in distances.iter().skip(first).take(shape.measures.len()) {
                self.add_number(distance);
            }
            self.end_row();
        }
    }

    /// Leaves room for as many again.
    pub fn take(&mut self) -> Self {
        let empty = Self {
            cells: Vec::with_capacity(self.cells.len()),
            text: String::with_capacity(self.text.len()),
        };
        std::mem::replace(self, empty)
    }

    pub fn write(&self, csv: &mut CsvWriter<impl Write>) -> io::Result<()> {
        let mut unwritten = self.text.as_str();
        for cell in &self.cells {
            match *cell {
                Cell::Number(value) if value.is_nan() => csv.empty(),
                Cell::Number(value) => csv.number(value),
                Cell::Text(length) => {
                    csv.text(&unwritten[..length]);
                    unwritten = &unwritten[length..];
                }
                Cell::EndOfRow => csv.end_row()?,
            }
        }
        Ok(())
    }

    fn add_number(&mut self, value: f64) {
        self.cells.push(Cell::Number(value));
    }

    /// The readings may be an earlier output, whose cells are already marked as text.
    fn add_text(&mut self, field: &str) {
        let field = from_plain_text(field);
        self.text.push_str(field);
        self.cells.push(Cell::Text(field.len()));
    }

    fn end_row(&mut self) {
        self.cells.push(Cell::EndOfRow);
    }
}
