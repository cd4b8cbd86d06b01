//! Node positions: x and y on a plane, with or without z, or latitude and longitude.
//!
//! A heading with `lat` and one with `lon`, such as `stop_lat` or `GPS_Long`, mean degrees. With
//! `coordinates = "degrees"` latitude comes first, unless that column goes past 90. Nodes may share a
//! point, but not an id. An altitude beside degrees changes no distance; only `calibrate` uses it.

use std::collections::HashMap;

use super::degrees;
use super::foreign::{self, NetworkFormat};
use super::position_layout::{Coordinates, GLOBE, PLANE, is_named, layout};
use crate::base::error::Result;
use crate::base::limits;
use crate::base::wording::{count, quoted};
use crate::files::notes::Notes;
use crate::files::table::headings::{Words, has_word};
use crate::files::table::names::{is_total, plain};
use crate::files::table::{Choices, Flavor, Record, Role, Table};
use crate::files::text::Lines;
use crate::files::text::number::{self, is_number};
use crate::numerics::network::{Names, Positions};

const ALTITUDE: Words = "altitude alt elevation elev ele height masl";

/// Without ids, nodes are numbered from 0.
pub fn read(
    mut lines: Lines,
    choices: &Choices,
    coordinates: Option<Coordinates>,
    notes: &mut Notes,
) -> Result<(Names, Positions)> {
    match foreign::recognise(&mut lines)? {
        NetworkFormat::Table => {}
        other => return Err(other.refusal(lines.path())),
    }
    let mut table = Table::new(lines, Flavor::Loose);
    let layout = table.settle(|sample| layout(sample, choices, coordinates).map(Some), notes)?;
    let id = layout.column(Role::Id);
    let geographic = layout.column(Role::Latitude).is_some();
    let in_point = PLANE.into_iter().chain([Role::Longitude, Role::Latitude]);
    let axes: Vec<(usize, Role)> =
        in_point.filter_map(|role| Some((layout.column(role)?, role))).collect();
    let is_altitude = |name: &String| has_word(name, ALTITUDE);
    let altitude =
        layout.header.iter().flatten().position(is_altitude).or(layout.column(Role::Axis(2)));
    let mut altitudes = Vec::new();
    let mut names = Vec::new();
    let mut points = Vec::new();
    let mut seen = HashMap::<String, u64>::new();
    let mut record = Record::default();
    while table.read(&mut record)? {
        let fail = |message: String| Err(table.error(record.line, message));
        if is_number(record.get(layout.roles.len())) {
            return fail(format!(
                "more numbers than in the {} columns above; with decimal commas, separate the fields by semicolons",
                layout.roles.len()
            ));
        }
        let mut point = [0.0; 3];
        for (value, &(column, role)) in point.iter_mut().zip(&axes) {
            *value = match geographic {
                true => {
                    degrees::parse(record.get(column), role, table.comma).map_err(|problem| {
                        table.error(record.line, format!("column {}: {problem}", column + 1))
                    })?
                }
                false => table.number(&record, column)?,
            };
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
        let text = altitude.map(|column| record.get(column));
        let text = text.map(|text| number::split_unit(text).map_or(text, |(digits, _)| digits));
        altitudes
            .extend(text.map(|text| number::parse_finite(text, table.comma).unwrap_or(f64::NAN)));
        limits::check_size(points.len() as f64, 0.0)
            .map_err(|error| table.error(record.line, error))?;
    }
    if points.is_empty() {
        return Err(table.error(0, "no positions; write one a line, as `id x y`"));
    }
    let place = match geographic {
        true => layout.describe(&GLOBE) + " (degrees)",
        false if coordinates.is_some() || is_named(&layout) => {
            layout.describe(&PLANE) + " (a plane)"
        }
        false => {
            layout.describe(&PLANE)
                + " (a plane is assumed: for latitude and longitude, set topology.coordinates = \"degrees\")"
        }
    };
    let ids = id.map_or("numbered from 0".into(), |_| layout.describe(&[Role::Id]));
    table.finish(
        &layout,
        &[
            count(points.len(), "node"),
            ids,
            place,
            layout.describe_columns(
                "altitude",
                altitude.filter(|&column| layout.column(Role::Axis(2)) != Some(column)).as_slice(),
            ),
        ],
        notes,
    );
    let names = if id.is_some() { Names::Given(names) } else { Names::Numbers { first: 0 } };
    Ok((names, Positions { points, geographic, altitudes }))
}
