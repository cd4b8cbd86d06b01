//! Node positions: `id x y [z]`, or named latitude and longitude columns.

use std::collections::{HashMap, HashSet};

use super::matrix_market::refuse_as_table;
use crate::error::Result;
use crate::formats::table::names::{is_total, plain};
use crate::formats::table::{
    Flavor, Layout, MOST_TITLES, Problem, Record, Role, Sample, Table, heading,
};
use crate::formats::text::Lines;
use crate::formats::text::number::{self, is_number};
use crate::limits;
use crate::network::{Names, Positions};
use crate::wording::quoted;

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

const PLANE: [Role; 3] = [Role::Axis(0), Role::Axis(1), Role::Axis(2)];
const GLOBE: [Role; 2] = [Role::Longitude, Role::Latitude];

/// Without ids, nodes are numbered from 0.
pub fn read(lines: Lines, warnings: &mut Vec<String>) -> Result<(Names, Positions)> {
    let mut table = Table::new(lines, Flavor::Loose);
    let judge = |sample: &Sample| {
        named_columns(sample).map_or_else(|| unnamed_columns(sample), Ok).map(Some)
    };
    let layout = table.settle(judge, warnings);
    let layout = refuse_as_table(&table).and(layout)?;
    let (id, geographic) = (layout.column(Role::Id), layout.column(Role::Latitude).is_some());
    let axes: Vec<usize> =
        PLANE.into_iter().chain(GLOBE).filter_map(|role| layout.column(role)).collect();
    let (mut names, mut points) = (Vec::new(), Vec::new());
    let mut seen: HashMap<String, u64> = HashMap::new();
    let mut record = Record::default();
    while table.read(&mut record)? {
        let fail = |message: String| Err(table.error(record.line, message));
        let surplus = record.get(layout.roles.len());
        if is_number(surplus) {
            return fail(format!(
                "more numbers than in the {} columns above; with decimal commas, separate the fields by semicolons",
                layout.roles.len()
            ));
        }
        let mut point = [0.0; 3];
        for (value, &column) in point.iter_mut().zip(&axes) {
            *value = table.number(&record, column)?;
        }
        if geographic && (point[1].abs() > 90.0 || point[0].abs() > 360.0) {
            return fail(format!(
                "latitude {}, longitude {} is no place; use degrees, and check the order",
                point[1], point[0]
            ));
        }
        if point.iter().any(|value| value.abs() > 1e150) {
            return fail("a coordinate is over the limit of 1e150; rescale the positions".into());
        }
        if let Some(column) = id {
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
    let names = if id.is_some() { Names::Given(names) } else { Names::Numbers { first: 0 } };
    Ok((names, Positions { points, geographic }))
}

fn named_columns(sample: &Sample) -> Option<Layout> {
    let commented = sample.commented.iter().filter(|header| {
        sample.records.first().is_some_and(|first| first.width() == header.width())
    });
    // The last match is the header: a title may mention x and y too.
    let above_data = sample.records.iter().take(MOST_TITLES).take_while(|record| {
        record.number_count() < 2 || record.width() > 2 * record.number_count()
    });
    let (header, axes, roles) = commented
        .chain(above_data)
        .filter_map(|record| {
            let pair = |first: &[&str], second: &[&str]| {
                Some(vec![record.column(first)?, record.column(second)?])
            };
            match pair(&LONGITUDE, &LATITUDE) {
                Some(axes) => Some((record, axes, &GLOBE[..])),
                None => pair(&X, &Y).map(|axes| {
                    (record, axes.into_iter().chain(record.column(&Z)).collect(), &PLANE[..])
                }),
            }
        })
        .last()?;
    let mut layout = sample.layout().with_header(header);
    let body = sample.body(&layout);
    // R heads a table with one word fewer if its rows have names.
    let row_names = !body.is_empty() && body.iter().all(|row| row.width() == header.width() + 1);
    let shift = usize::from(
        row_names
            && (sample.separator != Some(b',') || body.iter().all(|row| !is_number(row.get(0)))),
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
    layout.roles = vec![Role::Other; header.len() + shift];
    let axes = axes.into_iter().map(|column| column + shift).zip(roles.iter().copied());
    Some(layout.with(axes.chain(id.map(|id| (id, Role::Id)))))
}

/// Skips titles and an unknown header, and tells the columns from what they hold.
fn unnamed_columns(sample: &Sample) -> std::result::Result<Layout, Problem> {
    let mut layout = sample.layout();
    let usual = sample.records.last().map_or(0, Record::width);
    for record in sample.leading() {
        let numbers = record.number_count();
        if numbers > 0
            && (record.width() == usual
                || is_number(record.get(0))
                || is_number(record.get(1)) && is_number(record.get(2)))
        {
            break;
        }
        layout.skip_title(record, numbers > 0);
    }
    let rows = sample.body(&layout);
    let Some(first) = rows.first() else { return Ok(layout) };
    let comma = sample.comma;
    let values = |column: usize| {
        rows.iter().filter_map(move |row| number::parse(row.get(column), comma).ok())
    };
    let numeric = |column: usize| 2 * values(column).count() > rows.len();
    let whole = |column: usize| numeric(column) && values(column).all(|value| value.fract() == 0.0);
    let counts_rows = whole(0) && values(0).zip(values(0).skip(1)).all(|(a, b)| b == a + 1.0);
    let distinct = values(1).map(f64::to_bits).collect::<HashSet<_>>().len() == rows.len();
    let unclear = |readings: &str| {
        Err((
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
    let axes = (x..x + 2 + usize::from(numeric(x + 2))).zip(PLANE);
    Ok(layout.with(axes.chain(id.map(|id| (id, Role::Id)))))
}
