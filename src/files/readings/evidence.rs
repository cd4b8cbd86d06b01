//! What the headings and the first rows of a table say of each column.

use super::options::ReadingOptions;
use crate::files::table::headings::{Words, has_word, is_headed};
use crate::files::table::names::Directory;
use crate::files::table::{Record, heading};
use crate::files::text::number::{self, Comma, is_number};
use crate::files::time::TimeFormat;
use crate::files::time::stamps::{self, DateOrder};

pub const TIMES: Words = "time timestamp datetime date t ts step round epoch hour";
pub const TIME_WORDS: Words =
    "time timestamp datetime date datum zeit fecha day seconds millis elapsed step";
pub const NODES: Words =
    "node nodeid sensor sensorid station stationid mote moteid device deviceid id";
pub const NODE_WORDS: Words =
    "node sensor station stations sta stn mote device id site entity location name";
pub const PARAMETERS: Words =
    "parameter variable quantity metric field element datatype param parametername";
/// The parts of a date, largest first. NDBC heads both months and minutes `mm`.
pub const DATE_PARTS: [Words; 6] = [
    "year yr yyyy yy jahr annee",
    "month mo mon mm monat mois",
    "day dy dd tag jour",
    "hour hr hh hhmm hrmn stunde heure",
    "minute min mi mn mm",
    "second sec ss",
];
pub const DAY_OF_YEAR: Words = "doy dayofyear jday julianday";
/// Words in the headings of numbers that nobody measured.
const BOOKKEEPING: Words = "location latitude lat longitude lon lng long easting northing altitude alt elevation \
    elev flag flags qc qn qa status code attributes id index unnamed record recno epoch seq \
    sequence counter serial uptime cnt fcnt firmware version ver source millis msec timestamp year doy";
const BOOKKEEPING_HEADINGS: Words =
    "no nr ms row month day hour minute second quality step round time";

pub fn is_time_heading(field: &str) -> bool {
    has_word(field, TIME_WORDS) || is_headed(field, TIMES)
}

pub fn is_direction(field: &str) -> bool {
    has_word(field, "dir direction bearing azimuth heading wd wdir winddir drct dd windrichtung")
}

pub fn is_bookkeeping(field: &str) -> bool {
    has_word(field, BOOKKEEPING)
        || heading(field).is_empty()
        || is_headed(field, BOOKKEEPING_HEADINGS)
}

/// What most of a column's cells are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CellContent {
    /// With a time of day, or without.
    Date {
        timed: bool,
    },
    TimeOfDay,
    /// Numbers that are compact dates, or large enough to count from 1970.
    DatedNumbers {
        timed: bool,
    },
    /// Numbers, gaps, or nothing yet.
    Readings,
    Text,
}

/// A date or a time of day, and not just a number.
pub fn stamp_in(field: &str) -> Option<CellContent> {
    if !field.contains(|c: char| c.is_ascii_digit()) || is_number(field) {
        return None;
    }
    let dated = [DateOrder::YearFirst, DateOrder::DayFirst, DateOrder::MonthFirst]
        .into_iter()
        .find_map(|order| stamps::parse(field, order));
    let date = dated.map(|stamp| CellContent::Date { timed: stamp.has_time });
    date.or_else(|| stamps::parse(field, DateOrder::NoDate).map(|_| CellContent::TimeOfDay))
}

/// What a table is judged with.
#[derive(Clone, Copy)]
pub struct Judge<'a> {
    pub names: &'a [String],
    pub directory: Directory<'a>,
    pub options: &'a ReadingOptions,
    /// The node that the file is named after, if any.
    pub own_node: Option<usize>,
    /// The heading of the nodes in the other files.
    pub node_heading: Option<&'a str>,
}

impl Judge<'_> {
    pub fn is_reading(&self, field: &str) -> bool {
        self.options.is_gap(field)
            || number::parse(field, Comma::Likely).is_ok()
            || number::split_unit(field).is_some()
    }

    pub fn is_node(&self, field: &str) -> bool {
        self.directory.find(field).is_some()
    }

    pub fn content(&self, rows: &[Record], column: usize) -> CellContent {
        let cells: Vec<String> = rows
            .iter()
            .map(|row| row.get(column))
            .filter(|cell| !self.options.is_gap(cell))
            .map(str::to_owned)
            .collect();
        let stamps: Vec<CellContent> = cells.iter().filter_map(|cell| stamp_in(cell)).collect();
        if 2 * stamps.len() > cells.len() {
            let timed = CellContent::Date { timed: true };
            return if stamps.contains(&timed) { timed } else { stamps[0] };
        }
        if !cells.is_empty() && !cells.iter().any(|cell| self.is_reading(cell)) {
            return CellContent::Text;
        }
        if cells.is_empty() {
            return CellContent::Readings;
        }
        match TimeFormat::candidates(&cells).first() {
            Some(TimeFormat::Calendar(_)) => {
                CellContent::DatedNumbers { timed: cells[0].len() > 8 }
            }
            Some(TimeFormat::Epoch(_)) => CellContent::DatedNumbers { timed: true },
            _ => CellContent::Readings,
        }
    }
}

/// A row's time columns as one text.
pub fn join(record: &Record, columns: &[usize], text: &mut String) {
    text.clear();
    for &column in columns {
        if !text.is_empty() {
            text.push(' ');
        }
        let field = record.get(column);
        // pandas writes the parts of a date as 2024.0 once a column has had a gap.
        let is_part = columns.len() > 1 && !field.contains(':');
        text.push_str(if is_part { field.strip_suffix(".0").unwrap_or(field) } else { field });
    }
}

pub fn joined(record: &Record, columns: &[usize]) -> String {
    let mut text = String::new();
    join(record, columns, &mut text);
    text
}
