//! Makes one row of those that a picture could not tell apart, such as the layouts of one point of `analyze --csv`.

use std::collections::BTreeMap;

use super::request::Request;
use crate::files::results::{ITERATIONS, ResultsTable};

/// Gives each such row the means. Returns whether there were any. The results of a run have none.
pub fn pool(table: &mut ResultsTable, request: &Request) -> bool {
    if table.column(ITERATIONS).is_some() {
        return false;
    }
    let value = request.value.as_ref().or(request.y.as_ref());
    let mut named = request.columns();
    named.retain(|name| Some(*name) != value.map(String::as_str));
    let named: Vec<usize> = named.iter().filter_map(|name| table.place(name)).collect();
    let mut keys = Vec::new();
    for (place, column) in table.columns.iter_mut().enumerate() {
        column.is_key |= named.contains(&place);
        if column.is_key {
            keys.push(place);
        }
    }
    let mut groups: BTreeMap<Vec<u64>, Vec<usize>> = BTreeMap::new();
    for row in 0..table.lines.len() {
        let key = keys.iter().map(|&place| table.columns[place].values[row].to_bits());
        groups.entry(key.collect()).or_default().push(row);
    }
    let had_twins = groups.len() < table.lines.len();
    table.lines = groups.values().map(|rows| table.lines[rows[0]]).collect();
    for column in &mut table.columns {
        let pooled = |rows: &Vec<usize>| {
            if column.is_key || column.is_text() {
                return column.values[rows[0]];
            }
            rows.iter().map(|&row| column.values[row] / rows.len() as f64).sum()
        };
        column.values = groups.values().map(pooled).collect();
    }
    had_twins
}
