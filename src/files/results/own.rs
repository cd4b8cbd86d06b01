//! Reads a results file with no guessing, for as long as it is just as ss-iter wrote it.
//!
//! The first line that is not so stays unread, for the reader of other people's tables.

use std::io::{self, Cursor, Read};

use csv::{ReaderBuilder, StringRecord};

use super::columns::{DELTA, ITERATIONS, NAME};
use crate::base::error::{Error, Result};
use crate::files::table::{Record, is_plain_text};
use crate::files::text::Lines;

/// What every header has after the name and the settings.
const FIRST_NUMBERS: [&str; 4] = [DELTA, ITERATIONS, "trials", "error_mean"];

/// Gives `csv` one line at a time, so that it never reads past the end of a record.
struct LineFeed<'l, 'a> {
    lines: &'l mut Lines<'a>,
    /// The lines of the record that is being read.
    taken: Vec<String>,
    unsent: Cursor<Vec<u8>>,
    failure: Option<Error>,
}

impl Read for LineFeed<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unsent.position() == self.unsent.get_ref().len() as u64 {
            let mut line = String::new();
            match self.lines.read(&mut line) {
                Ok(true) => {}
                Ok(false) => return Ok(0),
                Err(error) => {
                    self.failure = Some(error);
                    return Ok(0);
                }
            }
            self.unsent = Cursor::new([line.as_bytes(), b"\n"].concat());
            self.taken.push(line);
        }
        self.unsent.read(buffer)
    }
}

pub struct OwnRows<'l, 'a> {
    reader: csv::Reader<LineFeed<'l, 'a>>,
    fields: StringRecord,
    /// The column of δ. From there on, cells hold numbers.
    first_number: usize,
}

impl<'l, 'a> OwnRows<'l, 'a> {
    /// Reads the first line into `header`, if it is one of ours.
    pub fn open(lines: &'l mut Lines<'a>, header: &mut Record) -> Result<Option<Self>> {
        let feed = LineFeed { lines, taken: Vec::new(), unsent: Cursor::default(), failure: None };
        let reader = ReaderBuilder::new().has_headers(false).from_reader(feed);
        let mut rows = Self { reader, fields: StringRecord::new(), first_number: 0 };
        if !rows.read_if(header, |fields| first_number(fields).is_some())? {
            return Ok(None);
        }
        Ok(first_number(&rows.fields).map(|first_number| Self { first_number, ..rows }))
    }

    /// Reads the next row. Returns false at the end, and at a row that ss-iter would not write.
    pub fn read(&mut self, row: &mut Record) -> Result<bool> {
        let first_number = self.first_number;
        self.read_if(row, |fields| {
            let is_number = |field: &str| field.is_empty() || field.parse::<f64>().is_ok();
            is_plain_text(&fields[0])
                && !fields[first_number].is_empty()
                && fields.iter().skip(first_number).all(is_number)
        })
    }

    fn read_if(
        &mut self,
        record: &mut Record,
        is_ours: impl Fn(&StringRecord) -> bool,
    ) -> Result<bool> {
        // `csv` refuses a record that is not as wide as the first.
        let found = self.reader.read_record(&mut self.fields).unwrap_or(false);
        let feed = self.reader.get_mut();
        if let Some(error) = feed.failure.take() {
            return Err(error);
        }
        // No cell of ours has a line break, so more lines mean a blank one or a stray quote.
        if !found || feed.taken.len() > 1 || !is_ours(&self.fields) {
            feed.lines.unread(std::mem::take(&mut feed.taken));
            return Ok(false);
        }
        feed.taken.clear();
        record.set(feed.lines.number(), &self.fields);
        Ok(true)
    }
}

/// The column of δ, if this is a header as ss-iter writes it.
fn first_number(header: &StringRecord) -> Option<usize> {
    let names: Vec<&str> = header.iter().collect();
    if names.first() != Some(&NAME) {
        return None;
    }
    names.windows(FIRST_NUMBERS.len()).position(|run| run == FIRST_NUMBERS)
}
