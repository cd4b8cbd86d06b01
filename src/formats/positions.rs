//! Node positions: `id x y [z]`, or named latitude and longitude columns.

use std::collections::{HashMap, HashSet};

use super::names::{is_total, plain};
use super::number::{self, is_number};
use super::record::heading;
use super::table::MOST_TITLES;
use super::text::{Lines, quoted};
use super::{Flavor, Record, Table};
use crate::error::Result;
use crate::limits;
use crate::network::{Layout, Names};

const IDS: [&str; 13] = [
    "id",
    "nodeid",
    "sensorid",
    "stationid",
    "moteid",
    "deviceid",
    "node",
    "sensor",
    "station",
    "mote",
    "device",
    "name",
    "label",
];
const X: [&str; 7] = ["x", "xm", "xkm", "xpos", "posx", "xcoord", "easting"];
const Y: [&str; 7] = ["y", "ym", "ykm", "ypos", "posy", "ycoord", "northing"];
const Z: [&str; 6] = ["z", "zm", "zkm", "zpos", "posz", "zcoord"];
const LATITUDE: [&str; 4] = ["latitude", "lat", "latdeg", "latitudedeg"];
const LONGITUDE: [&str; 6] = ["longitude", "lon", "lng", "long", "londeg", "longitudedeg"];

struct Columns {
    /// Without ids, nodes are numbered from 0.
    id: Option<usize>,
    axes: Vec<usize>,
    geographic: bool,
    /// Fields past this many mean that a row has slipped.
    width: usize,
    /// A header that is a word short, as R writes over row names.
    shift: usize,
}

pub fn read(lines: Lines, warnings: &mut Vec<String>) -> Result<(Names, Layout)> {
    let mut table = Table::new(lines, Flavor::Loose)?;
    super::matrix_market::refuse_as_table(&table)?;
    let columns = match named_columns(&mut table) {
        Some(columns) => columns,
        None => unnamed_columns(&mut table, warnings)?,
    };
    let (mut names, mut points) = (Vec::new(), Vec::new());
    let mut seen: HashMap<String, u64> = HashMap::new();
    let mut record = Record::default();
    while table.read(&mut record)? {
        let fail = |message: String| Err(table.error(record.line, message));
        let surplus = record.get(columns.width + columns.shift);
        if is_number(surplus) {
            return fail(format!(
                "more numbers than in the {} columns above; with decimal commas, separate the fields by semicolons",
                columns.width
            ));
        }
        let mut point = [0.0; 3];
        for (value, &column) in point.iter_mut().zip(&columns.axes) {
            *value = table.number(&record, column + columns.shift)?;
        }
        if columns.geographic && (point[1].abs() > 90.0 || point[0].abs() > 360.0) {
            return fail(format!(
                "latitude {}, longitude {} is no place; use degrees, and check the order",
                point[1], point[0]
            ));
        }
        if point.iter().any(|value| value.abs() > 1e150) {
            return fail("a coordinate is over the limit of 1e150; rescale the positions".into());
        }
        if let Some(column) = columns.id {
            let name = plain(record.get(column)).into_owned();
            if name.is_empty() {
                return fail("the id is missing".into());
            }
            if is_total(&name) {
                return fail(format!(
                    "{} looks like a row of totals; remove it, or rename the node",
                    quoted(&name)
                ));
            }
            if let Some(first) = seen.insert(name.clone(), record.line) {
                return fail(format!(
                    "id {} is repeated from line {first}; give each node its own",
                    quoted(&name)
                ));
            }
            names.push(name);
        }
        points.push(point);
        limits::check_size(points.len() as f64, 0.0)
            .map_err(|error| table.error(record.line, error))?;
    }
    if points.is_empty() {
        return Err(table.file_error("no positions; write one a line, as `id x y`"));
    }
    let names =
        if columns.id.is_some() { Names::Given(names) } else { Names::Numbers { first: 0 } };
    Ok((names, Layout { points, geographic: columns.geographic }))
}

fn named_columns(table: &mut Table) -> Option<Columns> {
    let sample = table.sample();
    let commented = table
        .commented_header()
        .filter(|header| sample.first().is_some_and(|first| first.width() == header.width()));
    // The last match is the header: a title may mention x and y too.
    let above_data = sample.iter().take(MOST_TITLES).take_while(|record| {
        record.number_count() < 2 || record.width() > 2 * record.number_count()
    });
    let (header, axes, geographic) = commented
        .iter()
        .chain(above_data)
        .filter_map(|record| {
            let pair = |first: &[&str], second: &[&str]| {
                Some(vec![record.column(first)?, record.column(second)?])
            };
            match pair(&LONGITUDE, &LATITUDE) {
                Some(axes) => Some((record, axes, true)),
                None => pair(&X, &Y).map(|axes| {
                    (record, axes.into_iter().chain(record.column(&Z)).collect(), false)
                }),
            }
        })
        .last()?;
    table.skip_through(header.line);
    let body = table.sample();
    let row_names = !body.is_empty() && body.iter().all(|row| row.width() == header.width() + 1);
    let shift = usize::from(
        row_names
            && (table.separator() != Some(b',') || body.iter().all(|row| !is_number(row.get(0)))),
    );
    let counter = |column: usize| {
        ["", "index", "idx", "row", "no", "unnamed0"]
            .contains(&heading(header.get(column)).as_str())
    };
    let leading = 0..axes.iter().copied().min().unwrap_or(0);
    let id = header
        .column(&IDS)
        .or_else(|| leading.clone().find(|&column| !counter(column)))
        .or(leading.last());
    let id = id.map(|column| column + shift).or((shift > 0).then_some(0));
    Some(Columns { id, axes, geographic, width: header.len(), shift })
}

/// Skips titles and an unknown header, and tells the columns from what they hold.
fn unnamed_columns(table: &mut Table, warnings: &mut Vec<String>) -> Result<Columns> {
    let sample = table.sample();
    let usual = sample.last().map_or(0, Record::width);
    for record in sample.iter().take(MOST_TITLES.min(sample.len().saturating_sub(1))) {
        let numbers = record.number_count();
        if numbers > 0
            && (record.width() == usual
                || is_number(record.get(0))
                || is_number(record.get(1)) && is_number(record.get(2)))
        {
            break;
        }
        table.skip_title(record, numbers > 0, warnings);
    }
    let rows = table.sample();
    let Some(first) = rows.first() else {
        return Err(table.file_error("no positions; write one a line, as `id x y`"));
    };
    let comma = table.comma;
    let values = |column: usize| {
        rows.iter().filter_map(move |row| number::parse(row.get(column), comma).ok())
    };
    let numeric = |column: usize| 2 * values(column).count() > rows.len();
    let whole = |column: usize| numeric(column) && values(column).all(|value| value.fract() == 0.0);
    let counts_rows = whole(0) && values(0).zip(values(0).skip(1)).all(|(a, b)| b == a + 1.0);
    let distinct = values(1).map(f64::to_bits).collect::<HashSet<_>>().len() == rows.len();
    let unclear = |readings: &str| {
        Err(table.error(
            first.line,
            format!("the columns could be {readings}; add a header line that names them"),
        ))
    };
    let (id, x) = if !numeric(2) && numeric(0) && numeric(1) && first.width() == 2 {
        (None, 0)
    } else if !numeric(1) && numeric(2) && numeric(3) {
        (Some(usize::from(counts_rows)), 2)
    } else if numeric(0) && !whole(0) {
        return unclear("`id x y` or `x y z`");
    } else if numeric(4) || (numeric(3) && counts_rows && whole(1) && distinct && !whole(2)) {
        return unclear("`id x y z` or `index id x y`, or hold decimal commas");
    } else {
        (Some(0), 1)
    };
    let axes: Vec<usize> = (x..x + 2 + usize::from(numeric(x + 2))).collect();
    Ok(Columns { id, width: x + axes.len(), axes, geographic: false, shift: 0 })
}
