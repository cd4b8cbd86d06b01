//! Settles which columns of a table of positions hold the id and the coordinates, and of what kind.

use std::collections::HashSet;

use super::degrees;
use crate::files::table::headings::{Words, has_word, is_headed, is_index};
use crate::files::table::{
    Choices, ColumnChoice, FirstLines, Layout, Line, MOST_TITLES, Problem, Record, Role,
    find_header,
};
use crate::files::text::number::{self, is_number};

const IDS: Words =
    "id nodeid sensorid stationid moteid deviceid node sensor station mote device name label";
const X: Words = "x xm xkm xpos posx xcoord easting";
const Y: Words = "y ym ykm ypos posy ycoord northing";
const Z: Words = "z zm zkm zpos posz zcoord";
const LATITUDE: Words = "latitude lat latdeg latitudedeg";
const LONGITUDE: Words = "longitude lon lng long londeg longitudedeg";

/// Words within a heading, as in `stop_lat` or `POINT_X`.
const NORTH: Words = "latitude lat latitud latitudine breite geobreite breitengrad gpslat";
const EAST: Words = "longitude lon lng long longitud longitudine laenge länge geolaenge geolänge längengrad \
    laengengrad gpslon gpslong";
const AXES: [Words; 3] = ["x east easting", "y north northing", "z"];

pub const PLANE: [Role; 3] = [Role::Axis(0), Role::Axis(1), Role::Axis(2)];
pub const GLOBE: [Role; 2] = [Role::Latitude, Role::Longitude];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coordinates {
    Plane,
    Degrees,
}

/// The columns of the id and the coordinates. Latitude comes before longitude.
struct Found {
    id: Option<usize>,
    axes: Vec<usize>,
    /// `None` if the file does not say.
    kind: Option<Coordinates>,
}

pub fn layout(
    sample: &FirstLines,
    choices: &Choices,
    chosen: Option<Coordinates>,
) -> Result<Layout, Problem> {
    let mut layout = sample.layout();
    let commented = sample.commented.iter().filter(|header| {
        sample.records.first().is_some_and(|first| first.width() == header.width())
    });
    let above_data = sample.records.iter().take(MOST_TITLES).take_while(|record| {
        (record.number_count() < 2 || record.width() > 2 * record.number_count())
            && coordinates_in(record) < 2
    });
    // The last match is the header: a title may mention x and y too.
    let candidates = commented.chain(above_data);
    let named = choices.named_header(candidates.clone());
    let known = named.or(candidates.filter(|record| named_axes(record, chosen).is_some()).last());
    let header = find_header(&mut layout, choices.header, known, sample.leading(), |at, _| {
        classify(sample, at)
    });
    layout.skip_units(sample, |row| {
        row.fields().any(|field| field.contains(|c: char| c.is_ascii_digit()))
    });
    let rows = sample.body(&layout);
    let Some(first) = rows.first() else { return Ok(layout) };
    // R heads a table with one word fewer if its rows have names.
    let is_short = |header: &Record| rows.iter().all(|row| row.width() == header.width() + 1);
    let may_name_rows =
        sample.separator != Some(b',') || rows.iter().all(|row| !is_number(row.get(0)));
    let shift = usize::from(header.is_some_and(is_short) && may_name_rows);
    let Found { id, mut axes, kind } = match header
        .and_then(|header| Some((header, named_axes(header, chosen)?)))
    {
        _ if !choices.columns.is_empty() => as_chosen(&choices.columns, header, first.len(), shift)
            .map_err(|problem| (0, problem))?,
        Some((header, (axes, kind))) => {
            let id =
                named_id(header, &axes).map(|column| column + shift).or((shift > 0).then_some(0));
            Found {
                id,
                axes: axes.into_iter().map(|column| column + shift).collect(),
                kind: Some(kind),
            }
        }
        None => by_content(sample, rows)?,
    };
    let width = header
        .map_or(0, |header| header.len() + shift)
        .max(if choices.columns.is_empty() { 0 } else { first.len() });
    layout.roles = vec![Role::Other; width.max(axes.iter().max().map_or(0, |last| last + 1))];

    let marks = [0, 1].map(|axis| degrees::marked(first.get(axes[axis])));
    let marked = marks.iter().all(Option::is_some).then_some(Coordinates::Degrees);
    let span = |axis: usize| {
        let values =
            rows.iter().filter_map(|row| number::parse(row.get(axes[axis]), sample.comma).ok());
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)))
    };
    let spans = [span(0), span(1)];
    let largest = spans.map(|(low, high)| low.abs().max(high.abs()));
    let roles: &[Role] = match chosen.or(marked).or(kind) {
        Some(Coordinates::Degrees) => {
            let east_first = match (marks[0].flatten(), kind) {
                (Some(role), _) => role == Role::Longitude,
                (_, Some(kind)) => kind == Coordinates::Plane,
                _ => largest[0] > 90.0 && largest[1] <= 90.0 && choices.columns.is_empty(),
            };
            if east_first {
                axes.swap(0, 1);
            }
            &GLOBE
        }
        _ => {
            // Sensors in degrees lie close together, far from 0°, 0°.
            let apart = spans.iter().map(|(low, high)| high - low).fold(0.0, f64::max);
            let near = largest[0].min(largest[1]);
            let far = largest[0].max(largest[1]);
            let fractional = rows.iter().any(|row| {
                axes[..2]
                    .iter()
                    .any(|&at| number::whole(row.get(at).trim_start_matches('-')).is_none())
            });
            if chosen.is_none()
                && fractional
                && near <= 90.0
                && (15.0..=180.0).contains(&far)
                && 2.0 * apart < far
            {
                let doubt = "these could be latitudes and longitudes, but are taken as x and y on a plane; set topology.coordinates = \"degrees\" or \"plane\"";
                layout.doubts.push((0, doubt.into()));
            }
            if kind == Some(Coordinates::Degrees) {
                axes.swap(0, 1);
            }
            &PLANE
        }
    };
    Ok(layout.with(axes.into_iter().zip(roles.iter().copied()).chain(id.map(|id| (id, Role::Id)))))
}

/// Whether a header says what kind the coordinates are.
pub fn is_named(layout: &Layout) -> bool {
    let named = |header: &Vec<String>| {
        header.iter().any(|field| is_headed(field, X) || has_word(field, AXES[0]))
    };
    layout.header.as_ref().is_some_and(named)
}

fn coordinates_in(record: &Record) -> usize {
    record.fields().filter(|field| degrees::marked(field).is_some()).count()
}

/// By the whole heading if possible, and otherwise by a word in it.
fn named_axes(header: &Record, chosen: Option<Coordinates>) -> Option<(Vec<usize>, Coordinates)> {
    let pair = |a: Option<usize>, b: Option<usize>| if a != b { Some(vec![a?, b?]) } else { None };
    let exact = |words: Words| header.column(words);
    let worded = |words: Words| {
        if header.number_count() == 0 { header.column_with_word(words) } else { None }
    };
    let with_z = |axes: Option<Vec<usize>>, z: Option<usize>| {
        axes.map(|axes| axes.iter().copied().chain(z.filter(|z| !axes.contains(z))).collect())
    };
    let found = [
        (pair(exact(LATITUDE), exact(LONGITUDE)), Coordinates::Degrees),
        (with_z(pair(exact(X), exact(Y)), exact(Z)), Coordinates::Plane),
        (pair(worded(NORTH), worded(EAST)), Coordinates::Degrees),
        (with_z(pair(worded(AXES[0]), worded(AXES[1])), worded(AXES[2])), Coordinates::Plane),
    ];
    let mut found: Vec<_> =
        found.into_iter().filter_map(|(axes, kind)| Some((axes?, kind))).collect();
    found.sort_by_key(|&(_, kind)| chosen.is_some_and(|chosen| chosen != kind));
    found.into_iter().next()
}

fn named_id(header: &Record, axes: &[usize]) -> Option<usize> {
    let leading = 0..axes.iter().copied().min().unwrap_or(0);
    let worded = || header.column_with_word("id name code").filter(|column| !axes.contains(column));
    let first_named = leading.clone().find(|&column| !is_index(header.get(column)));
    header.column(IDS).or(first_named).or_else(worded).or(leading.last())
}

fn as_chosen(
    columns: &[ColumnChoice],
    header: Option<&Record>,
    width: usize,
    shift: usize,
) -> Result<Found, String> {
    if !(2..=4).contains(&columns.len()) {
        return Err("topology.columns must be [id, x, y], [id, x, y, z], [id, latitude, longitude], or two coordinates alone".into());
    }
    let found = ColumnChoice::find_all(columns, header, width, "topology.columns")?;
    let first = usize::from(found.len() > 2);
    let says = |axis: usize, wanted: Words| {
        header.is_some_and(|header| has_word(header.get(found[first + axis]), wanted))
    };
    let mut places: Vec<usize> = found
        .iter()
        .zip(columns)
        .map(|(at, column)| at + if column.is_name() { shift } else { 0 })
        .collect();
    let kind = if says(0, EAST) && says(1, NORTH) {
        places.swap(first, first + 1);
        Some(Coordinates::Degrees)
    } else if says(0, NORTH) && says(1, EAST) {
        Some(Coordinates::Degrees)
    } else {
        says(0, AXES[0]).then_some(Coordinates::Plane)
    };
    Ok(Found { axes: places.split_off(first), id: places.pop(), kind })
}

/// A line without coordinates is the header if it is as wide as the data.
fn classify(sample: &FirstLines, at: usize) -> Line {
    let record = &sample.records[at];
    let fits = record.width() == sample.usual_width();
    let has_numbers = record.number_count() + coordinates_in(record) > 0;
    // pandas numbers the columns that have no names.
    let mut names = record.fields().filter(|field| !field.is_empty()).zip(0..);
    let counts_columns = record.width() > 1 && names.all(|(field, k)| field == k.to_string());
    let rest_has_fractions = sample.separator.is_some()
        && sample.records[1..].iter().all(|row| row.fields().any(|field| field.contains('.')));
    let is_unnamed = counts_columns && (record.get(0).is_empty() || rest_has_fractions);
    let begins_as_row =
        is_number(record.get(0)) || (is_number(record.get(1)) && is_number(record.get(2)));
    let may_be_data = has_numbers && !record.get(0).is_empty();
    if has_numbers && !is_unnamed && (fits || begins_as_row) {
        Line::Data
    } else if !fits {
        Line::Title { may_be_data }
    } else {
        Line::Headings {
            doubt: may_be_data.then_some("may be a node; set topology.header = true or false"),
        }
    }
}

fn by_content(sample: &FirstLines, rows: &[Record]) -> Result<Found, Problem> {
    let first = &rows[0];
    if first.fields().any(|field| field.starts_with("POINT")) {
        return Err((
            first.line,
            "the positions are WKT points; write their x and y as two columns".into(),
        ));
    }
    let value = |row: &Record, column: usize| {
        let angle = if column > 0 || coordinates_in(row) == row.width() {
            degrees::marked(row.get(column))
        } else {
            None
        };
        number::parse(row.get(column), sample.comma).ok().or(angle.map(|_| 0.5))
    };
    let values = |column: usize| rows.iter().filter_map(move |row| value(row, column));
    let numeric = |column: usize| 2 * values(column).count() > rows.len();
    let whole = |column: usize| numeric(column) && values(column).all(|value| value.fract() == 0.0);
    let counts_rows = whole(0) && values(0).zip(values(0).skip(1)).all(|(a, b)| b == a + 1.0);
    let distinct = values(1).map(f64::to_bits).collect::<HashSet<_>>().len() == rows.len();
    let unclear = |readings: &str| {
        Err((
            first.line,
            format!(
                "the columns could be {readings}; name them with topology.columns, or add a header line"
            ),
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
    Ok(Found { id, axes: (x..x + 2 + usize::from(numeric(x + 2))).collect(), kind: None })
}
