//! Tells a header, a title and a row of readings apart.

use std::collections::HashSet;

use super::options::Options;
use crate::formats::table::names::Directory;
use crate::formats::table::{Record, heading};
use crate::formats::text::number::{self, Comma, is_number};

pub const TIMES: [&str; 10] =
    ["time", "timestamp", "datetime", "date", "t", "ts", "step", "round", "epoch", "hour"];
const NODES: [&str; 11] = [
    "node",
    "nodeid",
    "sensor",
    "sensorid",
    "station",
    "stationid",
    "mote",
    "moteid",
    "device",
    "deviceid",
    "id",
];

pub struct Judge<'a> {
    pub names: &'a [String],
    pub directory: &'a Directory,
    pub options: &'a Options,
}

impl Judge<'_> {
    pub fn is_reading(&self, field: &str) -> bool {
        self.options.is_gap(field) || number::parse(field, Comma::Likely).is_ok()
    }

    /// Whether `record` is a row of readings rather than a title.
    pub fn is_data(&self, record: &Record) -> bool {
        let (n, first, has_number) = (self.names.len(), record.get(0), record.number_count() > 0);
        if has_number && self.directory.find(record.get(1)).is_some() && record.len() > 2 {
            return true;
        }
        let readings =
            (0..record.len()).filter(|&column| self.is_reading(record.get(column))).count();
        let mostly_readings = 2 * readings >= record.len() && readings + 2 >= record.len().min(n);
        // A title padded with separators is mostly gaps too, but does not begin as a row does.
        let begins_as_row =
            first.starts_with(|c: char| c.is_ascii_digit()) || self.is_reading(first);
        mostly_readings && (begins_as_row || (has_number && record.len() > n))
    }

    /// The column of node names, if this is the header of a long table.
    pub fn long_columns(&self, header: &Record) -> Option<usize> {
        header.column(&NODES).filter(|&column| {
            let nodes_named =
                header.fields().filter(|field| self.directory.find(field).is_some()).count();
            self.directory.find(header.get(column)).is_none()
                && nodes_named < 2
                && header.number_count() == 0
                && header.width() > 2
        })
    }

    pub fn is_header(&self, record: &Record) -> bool {
        if self.options.header == Some(false) {
            return false;
        }
        let has_time = record.column(&TIMES).is_some();
        if self.long_columns(record).is_some() && (has_time || record.width() <= 4) {
            return true;
        }
        let is_node = |field: &str| self.directory.find(field).is_some();
        let nodes: Vec<usize> =
            record.fields().filter_map(|field| self.directory.find(field)).collect();
        let (first, others) = (record.get(0), record.width() - nodes.len());
        let stamped = !is_node(first)
            && first.contains(|c: char| c.is_ascii_digit())
            && heading(first) != "unnamed0";
        if nodes.is_empty() || (stamped && !is_number(first)) {
            return false;
        }
        if self.options.header == Some(true)
            || (has_time && self.is_wide_enough(record, nodes.len()))
        {
            return true;
        }
        if record.fields().any(|field| is_node(field) && !is_number(field)) {
            return record.number_count() <= nodes.len() && others <= nodes.len() + 1;
        }
        // Numbered nodes: a row of readings seldom consists of their numbers, each once.
        let distinct = nodes.iter().collect::<HashSet<_>>().len() == nodes.len();
        let label = usize::from(!is_number(first));
        let few_others = others <= label
            || (others <= label + nodes.len() / 4 && record.width() != self.names.len() + 1);
        distinct && !stamped && few_others && !record.fields().any(|field| field.contains('.'))
    }

    /// A title may mention the time and a node, but has few fields that are one or the other.
    fn is_wide_enough(&self, record: &Record, nodes: usize) -> bool {
        TIMES.contains(&heading(record.get(0)).as_str()) || record.width() <= 2 * nodes + 2
    }
}
