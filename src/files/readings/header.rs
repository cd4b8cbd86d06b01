//! Tells titles, the header, rows of units and rows of readings apart.
//!
//! The header names nodes or a time, or is a line of words above the data. Logger preambles (TOA5,
//! HOBO) and rows of units are skipped. If nodes are numbered, a first row that lists their numbers is
//! the header.

use std::collections::HashSet;

use super::evidence::{DATE_PARTS, Judge, NODES, TIME_WORDS, TIMES, stamp_in};
use crate::files::table::headings::is_headed;
use crate::files::table::{FirstLines, Layout, Line, Problem, Record, find_header, heading};
use crate::files::text::number::{self, is_number, whole};

/// The most rows of units and the like between a header and its data.
const MOST_UNIT_ROWS: usize = 4;

/// A table's header, if it has one, and a layout that skips to its data.
pub type TableStart<'s> = (Option<&'s Record>, Layout);

impl Judge<'_> {
    /// `None` if more lines are needed.
    pub fn start<'s>(&self, sample: &'s FirstLines) -> Result<Option<TableStart<'s>>, Problem> {
        let records = &sample.records[..];
        let mut layout = sample.layout();
        let known = (0..records.len()).find(|&at| self.is_header(records, at));
        let usual = records.last().map_or(0, Record::len);
        // A preamble may hold a little table of its own.
        let is_data = |&at: &usize| {
            self.is_data(&records[at])
                && (records[at].len() == usual || !self.is_headed_later(records, at))
        };
        let data =
            (0..records.len()).find(is_data).filter(|&data| known.is_none_or(|known| data < known));
        if data.is_none() && known.is_none() {
            return match records.last() {
                _ if !sample.complete => Ok(None),
                Some(last) => Err((
                    last.line,
                    "found no readings up to here, and no header that names a node".into(),
                )),
                None => Err((1, "no readings; give a row for each time step".into())),
            };
        }
        let (known, leading) = match data {
            Some(data) => (self.commented_header(sample, data), &records[..=data]),
            None => (known.map(|known| &records[known]), records),
        };
        let mut header = find_header(&mut layout, self.options.header, known, leading, |at, _| {
            classify(leading, at)
        });
        if let (None, None, Some(data)) = (header, self.options.header, data) {
            if records.len() == data + 1 && !sample.complete && counts_up(&records[data]) {
                return Ok(None);
            }
            header = self.numbered_header(&records[data..], &mut layout)?;
        }
        let Some(header) = header else {
            if let Some(above) = records[..data.unwrap_or(0)].last()
                && above.width() > 1
                && self.options.header.is_none()
            {
                let doubt = "is skipped, since it is not as wide as the rows; if it is the header, give it a heading for each column";
                layout.doubts.push((above.line, format!("{} {doubt}", above.quoted())));
            }
            layout.preamble_end = data.map_or(0, |data| records[data].line - 1);
            return Ok(Some((None, layout)));
        };
        layout.set_header(header);
        let units = sample
            .body(&layout)
            .iter()
            .take(MOST_UNIT_ROWS)
            .take_while(|row| self.is_units(header, row));
        layout.preamble_end = units.last().map_or(header.line, |last| last.line);
        Ok((sample.complete || !sample.body(&layout).is_empty()).then_some((Some(header), layout)))
    }

    fn is_headed_later(&self, records: &[Record], at: usize) -> bool {
        let usual = records.last().map_or(0, Record::len);
        let heads = |record: &Record| {
            record.len() == usual
                && record.number_count() == 0
                && record.column_with_word(TIME_WORDS).is_some()
        };
        self.options.header != Some(false)
            && (at + 1..records.len()).any(|later| {
                heads(&records[later])
                    || (records[later].number_count() == 0 && self.is_header(records, later))
            })
    }

    /// NumPy writes its header as a comment.
    fn commented_header<'s>(&self, sample: &'s FirstLines, data: usize) -> Option<&'s Record> {
        let comment = sample.commented.as_ref()?;
        let fits = data == 0 && comment.len() == sample.records[0].len();
        let heads = self.is_header(std::slice::from_ref(comment), 0) || speaks_of_time(comment);
        (fits && heads).then_some(comment)
    }

    /// A first row of numbers that name no nodes of ours may still be a header.
    fn numbered_header<'s>(
        &self,
        rows: &'s [Record],
        layout: &mut Layout,
    ) -> Result<Option<&'s Record>, Problem> {
        let first = &rows[0];
        let rest = &rows[1..];
        let numbers: Option<HashSet<u64>> =
            first.fields().skip(usize::from(!is_number(first.get(0)))).map(whole).collect();
        let distinct =
            numbers.is_some_and(|numbers| numbers.len() > 1 && numbers.len() + 1 >= first.width());
        if !distinct
            || rest.is_empty()
            || first.fields().any(|field| field.contains('.') || stamp_in(field).is_some())
        {
            return Ok(None);
        }
        let stamped = |row: &Record| row.get(0).contains(|c: char| c.is_ascii_digit());
        if !stamped(first)
            && rest.iter().all(stamped)
            && (stamp_in(rest[0].get(0)).is_some()
                || !self.options.is_gap(first.get(0))
                || first.width() > self.names.len())
        {
            return Ok(Some(first));
        }
        if rest.iter().all(|row| {
            row.fields()
                .skip(1)
                .all(|field| field.contains(['.', ',']) || self.options.is_gap(field))
        }) && rest[0].number_count() > 1
        {
            let doubt = "this row of whole numbers may be readings, or a header of sensor numbers; say which with --header no or --header yes";
            if counts_up(first) && first.width() > 2 {
                return Err((first.line, doubt.into()));
            }
            layout.doubts.push((
                first.line,
                doubt.replace("may be readings, or", "is taken as readings, but may be"),
            ));
        }
        Ok(None)
    }

    /// Whether a row below the header has only words where its numbers and its time would be.
    fn is_units(&self, header: &Record, row: &Record) -> bool {
        let is_datum = |field: &str| {
            is_number(field) || stamp_in(field).is_some() || number::split_unit(field).is_some()
        };
        let worded = row.fields().skip(1).any(|field| !self.is_reading(field))
            && !row.fields().any(|field| self.is_node(field));
        let dashes =
            row.width() > 1 && self.options.is_gap(row.get(0)) && !self.is_node(header.get(0));
        // pandas gives the index's name a row of its own, and USGS gives each column's width and type.
        let index_name =
            row.width() == 1 && !self.is_node(header.get(0)) && row.column(TIMES).is_some();
        let widths = row.width() > 2
            && row.fields().all(|field| {
                field.strip_suffix(['s', 'd', 'n']).is_some_and(|width| whole(width).is_some())
            });
        widths || (!row.fields().any(is_datum) && (worded || dashes || index_name))
    }

    /// Whether `record` is a row of readings rather than a title.
    fn is_data(&self, record: &Record) -> bool {
        let n = self.names.len();
        let first = record.get(0);
        let has_number =
            record.fields().any(|field| is_number(field) || number::split_unit(field).is_some());
        let dated = record.fields().any(|field| stamp_in(field).is_some());
        let named = record.len() > 2 && record.fields().any(|field| self.is_node(field));
        if (has_number && dated)
            || (named
                && (dated || (has_number && (self.is_node(first) || self.is_node(record.get(1))))))
        {
            return true;
        }
        let readings =
            (0..record.len()).filter(|&column| self.is_reading(record.get(column))).count();
        let mostly_readings = 2 * readings >= record.len() && readings + 2 >= record.len().min(n);
        // A title padded with separators is mostly gaps too, but does not begin as a row does.
        let begins_as_row =
            first.starts_with(|c: char| c.is_ascii_digit()) || self.is_reading(first);
        let worded = record.fields().skip(1).any(|field| !self.is_reading(field));
        mostly_readings
            && (has_number || !worded)
            && (begins_as_row || (has_number && record.len() > n))
    }

    /// Whether a record is a header by its own words: it names nodes, or the columns that were chosen.
    fn is_header(&self, records: &[Record], at: usize) -> bool {
        let record = &records[at];
        // Under a line of words that is as wide, a line with numbers is data.
        let below_words = record.number_count() > 0 && at > 0 && {
            let above = &records[at - 1];
            above.width() == record.width() && above.width() > 1 && above.number_count() == 0
        };
        if self.options.header == Some(false)
            || below_words
            || record.fields().any(|field| stamp_in(field).is_some())
        {
            return false;
        }
        let mut chosen = self.options.columns().filter(|column| column.is_name()).peekable();
        let has_time = record.column(TIMES).is_some();
        let long = record.column(NODES).is_some()
            && record.number_count() == 0
            && record.width() > 2
            && (has_time || record.width() <= 4);
        if long
            || (chosen.peek().is_some()
                && chosen.all(|column| column.find(Some(record), 0, "").is_ok()))
        {
            return true;
        }
        let is_node = |field: &str| self.directory.find_heading(field).is_some();
        let nodes: Vec<usize> =
            record.fields().filter_map(|field| self.directory.find_heading(field)).collect();
        let first = record.get(0);
        let others = record.width() - nodes.len();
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
        is_headed(record.get(0), TIMES) || record.width() <= 2 * nodes + 2
    }
}

/// The last of the `lines` is the first row. Of those just above it that are as wide, the header is
/// the first that speaks of time, or else the last.
fn classify(lines: &[Record], at: usize) -> Line {
    let data = lines.len() - 1;
    let record = &lines[at];
    if at == data {
        Line::Data
    } else if data - at > MOST_UNIT_ROWS + 1
        || ![record.len(), record.width()].contains(&lines[data].len())
        || record.width() < 2
    {
        Line::Title { may_be_data: false }
    } else if speaks_of_time(record) {
        Line::KnownHeadings
    } else {
        Line::Headings { doubt: None }
    }
}

fn speaks_of_time(record: &Record) -> bool {
    let time = record.column(TIMES).or(record.column(DATE_PARTS[0]));
    time.or(record.column_with_word(TIME_WORDS)).is_some() && record.number_count() == 0
}

/// Whether the fields are 0, 1, 2, … or 1, 2, 3, …
fn counts_up(record: &Record) -> bool {
    (0..=1).any(|first| record.fields().zip(first..).all(|(field, k)| field == k.to_string()))
}

/// R puts no heading over the names of the rows. If the first column is such, this gives it an empty one.
pub fn with_row_names(sample: &FirstLines, judge: &Judge) -> Option<FirstLines> {
    let (header, rows) = sample.records.split_first()?;
    let counted = rows.iter().zip(1..).all(|(row, k)| whole(row.get(0)) == Some(k));
    let stamped = rows.iter().all(|row| stamp_in(row.get(0)).is_some());
    let is_short = rows.iter().all(|row| row.len() == header.len() + 1)
        && rows.iter().any(|row| row.width() > header.len());
    // With commas, a row that is one too long may have a decimal comma in it.
    let safe = sample.separator != Some(b',')
        || header.column_with_word(TIME_WORDS).or(header.column(TIMES)).is_none();
    let worded = header.width() > 1
        && header.number_count() == 0
        && header.fields().all(|field| stamp_in(field).is_none());
    // Or it might be a title that happens to have so many words.
    let telling = header.fields().any(|field| judge.is_node(field))
        || rows
            .iter()
            .any(|row| row.fields().any(|field| !is_number(field) && judge.is_node(field)))
        || header.column(NODES).is_some();
    (is_short && safe && worded && telling && (counted || stamped)).then(|| {
        let mut padded = sample.clone();
        padded.records[0] = header.indented();
        padded
    })
}
