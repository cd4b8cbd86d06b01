//! The sensors that tables of readings name, for when there is no network to match them against.

use std::cell::RefCell;

use super::evidence::{
    CellContent, Judge, NODE_WORDS, NODES, PARAMETERS, is_bookkeeping, stamp_in,
};
use super::options::ReadingOptions;
use super::source::stem_of;
use crate::base::error::Result;
use crate::files::notes::Notes;
use crate::files::table::headings::{has_word, is_headed};
use crate::files::table::names::{Directory, NodeIndex, is_total, plain};
use crate::files::table::pattern::cut;
use crate::files::table::{ColumnChoice, FirstLines, Flavor, Layout, Problem, Record, Role, Table};
use crate::files::text::Lines;

/// With more, it matters which are neighbours.
pub const MOST_SENSORS: usize = 100;
/// A long stream is read until there have been so many rows for each sensor since the last new one came.
const TURNS: usize = 8;
/// Among several files, one with fewer columns of readings is one sensor's.
const LEAST_WIDE: usize = 3;

/// In the order in which they first appear.
#[derive(Default)]
pub struct Roster {
    pub names: Vec<String>,
    /// Whether to leave the rows of a long stream unread, since its sensors can be taken as they come.
    pub is_in_a_hurry: bool,
}

impl Roster {
    /// Adds the sensors of a table, which may be one of `several`. A `Live` one is read no further than need be.
    pub fn add(
        &mut self,
        lines: Lines,
        flavor: Flavor,
        several: bool,
        options: &ReadingOptions,
    ) -> Result<()> {
        let index = NodeIndex::new(&[]);
        let directory = Directory { index: &index, pattern: None };
        let judge = Judge { names: &[], directory, options, own_node: None, node_heading: None };
        let mut table = Table::new(lines, flavor);
        table.one_line_records |= options.skip_bad_lines;
        let layout = table.settle(|sample| lay_out(&judge, sample), &mut Notes::default())?;
        let columns = layout.columns(|role| role == Role::Value);
        if let Some(column) = layout.column(Role::Id) {
            if !(self.is_in_a_hurry && flavor == Flavor::Live) {
                self.add_from_rows(&mut table, column, flavor, options)?;
            }
        } else if several && columns.len() < LEAST_WIDE {
            let file_name = table.path().file_name().and_then(|name| name.to_str());
            self.insert(stem_of(file_name.unwrap_or("")), options);
        } else {
            let headings = layout.header.unwrap_or_default();
            for column in columns {
                self.insert(&headings[column], options);
            }
        }
        if self.names.len() > MOST_SENSORS {
            let problem = format!(
                "found over {MOST_SENSORS} sensors; give a config that says which are neighbours"
            );
            return Err(table.error(0, problem));
        }
        Ok(())
    }

    fn add_from_rows(
        &mut self,
        table: &mut Table,
        column: usize,
        flavor: Flavor,
        options: &ReadingOptions,
    ) -> Result<()> {
        let mut row = Record::default();

        let mut rows_without_news = 0;
        // A bad line is reported when the readings themselves are read.
        while self.names.len() <= MOST_SENSORS && table.read(&mut row).unwrap_or(false) {
            let name = row.get(column);
            let is_row =
                row.number_count() > 0 || row.fields().any(|field| stamp_in(field).is_some());
            if is_row && !is_total(row.get(0)) && self.insert(name, options) {
                rows_without_news = 0;
            }
            rows_without_news += 1;
            if flavor == Flavor::Live && rows_without_news > TURNS * self.names.len() {
                break;
            }
        }
        Ok(())
    }

    /// Returns whether `text` names a new sensor.
    fn insert(&mut self, text: &str, options: &ReadingOptions) -> bool {
        let name = RefCell::new(text.to_owned());
        let take = |found: &str| {
            name.replace(found.to_owned());
            Some(0)
        };
        let pattern = options.names.as_ref().filter(|pattern| pattern.has_node());
        if pattern.is_some_and(|pattern| cut(&pattern.0, text, &take).is_none()) {
            return false;
        }
        let name = plain(&name.borrow()).into_owned();
        let is_new = !name.is_empty() && !self.names.contains(&name);
        if is_new {
            self.names.push(name);
        }
        is_new
    }
}

/// Gives the column of a long table's nodes the role `Id`, and each column of readings the role `Value`.
fn lay_out(judge: &Judge, sample: &FirstLines) -> std::result::Result<Option<Layout>, Problem> {
    let options = judge.options;
    let Some((header, mut layout)) = judge.start(sample)? else { return Ok(None) };
    let rows = sample.body(&layout);
    let width = header.or(rows.first()).map_or(0, Record::width);
    let name = |column: usize| header.map_or("", |header| header.get(column));
    let chosen = |columns: &[ColumnChoice]| ColumnChoice::find_any(columns, header, width);
    let time = judge.time_columns(header, rows, width);
    let free = || (0..width).filter(|column| !time.contains(column));
    let is_text = |column: usize| judge.content(rows, column) == CellContent::Text;
    let is_quantity = |column: usize| {
        is_headed(name(column), PARAMETERS)
            || chosen(options.quantity_column.as_slice()) == [column]
    };
    let mut readings = chosen(&options.value_columns);
    if readings.is_empty() {
        readings.extend(free().filter(|&column| !is_text(column) && !is_bookkeeping(name(column))));
    }
    let may_be_wide = header.is_some() && readings.len() >= LEAST_WIDE;
    let node = (chosen(options.node_column.as_slice()).first().copied())
        .or_else(|| {
            free().find(|&column| {
                is_headed(name(column), NODES) && (is_text(column) || name(column) != "id")
            })
        })
        .or_else(|| free().find(|&column| is_text(column) && has_word(name(column), NODE_WORDS)))
        .or_else(|| free().find(|&column| is_text(column) && !is_quantity(column) && !may_be_wide));
    if header.is_none() && node.is_none() {
        let line = rows.first().map_or(0, |row| row.line);
        return Err((
            line,
            "no header names the sensors; add one, or give --node-column or a config".into(),
        ));
    }
    layout.roles = vec![Role::Other; width];
    let roles = readings.into_iter().map(|column| (column, Role::Value));
    Ok(Some(layout.with(roles.chain(node.map(|column| (column, Role::Id))))))
}
