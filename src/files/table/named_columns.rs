//! Reads some columns, by their headings, from a table that ss-iter wrote and another program may have saved again.

use super::headings::heading;
use super::layout::{FirstLines, MOST_TITLES};
use super::reader::{Flavor, Table};
use super::record::{Record, from_plain_text};
use crate::base::error::{Result, invalid};
use crate::files::notes::Notes;
use crate::files::text::Lines;
use crate::files::text::number::Comma;

/// Whether one of the first lines has all these words.
pub fn has_headings(lines: &mut Lines, headings: &[&str]) -> Result<bool> {
    let has_all = |line: &String| {
        let words: Vec<String> = line.split([',', ';', '\t', ' ', '"']).map(heading).collect();
        headings.iter().all(|wanted| words.iter().any(|word| word == wanted))
    };
    Ok(lines.head()?.iter().take(MOST_TITLES).any(has_all))
}

/// Gives `add_row` each row's fields under the `headings`, and puts the file and line before its error.
pub fn read_named_columns<const N: usize>(
    lines: Lines,
    headings: [&str; N],
    notes: &mut Notes,
    mut add_row: impl FnMut([&str; N], Comma) -> std::result::Result<(), String>,
) -> Result<()> {
    let mut table = Table::new(lines, Flavor::Cells);
    let find_header = |sample: &FirstLines| {
        let is_header = |line: &&Record| headings.iter().all(|name| line.column(name).is_some());
        let Some(header) = sample.commented.iter().chain(sample.records.iter()).find(is_header)
        else {
            return Err((0, format!("expected a header with {}", headings.join(", "))));
        };
        let mut layout = sample.layout();
        layout.set_header(header);
        Ok(Some(layout))
    };
    let layout = table.settle(find_header, notes)?;
    let header = layout.header.unwrap_or_default();
    let width = header.len();
    let columns = headings
        .map(|name| header.iter().position(|theirs| heading(theirs) == name).unwrap_or(width));
    let mut record = Record::default();
    while table.read(&mut record)? {
        let fields = columns.map(|column| from_plain_text(record.get(column)));
        if fields == headings {
            continue;
        }
        let outcome = if record.width() > width || record.len() < width {
            Err(format!(
                "found {} fields under a header of {width}; is the line cut short, or a comma unquoted?",
                record.len()
            ))
        } else {
            add_row(fields, table.comma)
        };
        outcome.map_err(|problem| {
            invalid!("{}, line {}: {problem}", table.path().display(), record.line)
        })?;
    }
    notes.warnings.extend(table.encoding_doubt());
    Ok(())
}
