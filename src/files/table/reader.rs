//! Lines to records: separators, quotes, comments and blank rows.

use std::collections::VecDeque;
use std::fmt::Display;
use std::path::Path;

use super::dialect::{self, without_comment};
use super::layout::{FirstLines, Layout, MOST_TITLES, Problem};
use super::record::{Record, Separator};
use crate::base::error::{Error, Result};
use crate::files::notes::Notes;
use crate::files::text::Lines;
use crate::files::text::number::{self, Comma};

/// The lines looked at to learn a file's dialect and layout.
const SAMPLE: usize = 200;
/// The most lines that one quoted field may span.
const MOST_QUOTED_LINES: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flavor {
    /// Typed by hand or by scripts: comments may end a line, and tabs may pad.
    Loose,
    /// As `Loose`, for matrices: tabs and spaces between numbers are all alike.
    Numbers,
    /// Written by loggers and spreadsheets: an empty field means something.
    Cells,
    /// Cells that arrive over time, so that no line is waited for until it is needed.
    Live,
}

pub struct Table<'a> {
    lines: Lines<'a>,
    flavor: Flavor,
    /// Lines read but not yet handed out.
    ahead: VecDeque<(u64, String)>,
    declared: Separator,
    separator: Separator,
    pub comma: Comma,
    /// The last comment before the first record, which may be a header, as NumPy writes them.
    comment: Option<(u64, String)>,
    /// Comments that begin like a name (`#b`), with their lines.
    pub tags: Vec<(u64, String)>,
    /// Whether a row of nothing but separators is a record.
    pub keeps_empty_rows: bool,
    /// Whether an open quote is an error at once, rather than a field of several lines.
    pub one_line_records: bool,
    /// Turns a line of some other notation into fields.
    pub rewrite: Option<fn(&mut String)>,
    /// The line on which the last record began.
    began: u64,
    ended: bool,
}

impl<'a> Table<'a> {
    /// Reads nothing yet.
    pub fn new(lines: Lines<'a>, flavor: Flavor) -> Self {
        Self {
            lines,
            flavor,
            ahead: VecDeque::new(),
            declared: None,
            separator: None,
            comma: Comma::Unknown,
            comment: None,
            tags: Vec::new(),
            keeps_empty_rows: false,
            one_line_records: false,
            rewrite: None,
            began: 0,
            ended: false,
        }
    }

    /// For a caller that knows the separator, so that it is not guessed.
    pub fn declare_separator(&mut self, separator: Separator) {
        self.declared = separator;
    }

    /// Settles the layout, and skips to the data. `judge` tells it from a sample of the lines. It
    /// may return `None` to see more of them, unless the sample is complete.
    pub fn settle(
        &mut self,
        judge: impl Fn(&FirstLines) -> std::result::Result<Option<Layout>, Problem>,
        notes: &mut Notes,
    ) -> Result<Layout> {
        let layout = loop {
            let more = self.look_ahead(if self.flavor == Flavor::Live { 1 } else { SAMPLE })?;
            let records = self.records_ahead();
            let commented = self.comment.as_ref().map(|(number, text)| {
                self.record_of(*number, text.trim_start_matches(['#', '%', '/']))
            });
            let complete = !more || records.len() > MOST_TITLES;
            let sample = FirstLines {
                records,
                commented,
                separator: self.separator,
                comma: self.comma,
                complete,
                whole: self.ended,
            };
            if let Some(layout) = judge(&sample).map_err(|(line, cause)| self.error(line, cause))? {
                break layout;
            }
        };
        self.ahead.retain(|&(number, _)| number > layout.preamble_end);
        notes
            .warnings
            .extend(layout.doubts.iter().map(|(line, doubt)| self.error(*line, doubt).to_string()));
        notes.warnings.extend(self.lines.doubt());
        Ok(layout)
    }

    /// Line 0 stands for the whole file.
    pub fn error(&self, line: u64, message: impl Display) -> Error {
        self.lines.error(line, message)
    }

    pub fn path(&self) -> &Path {
        self.lines.path()
    }

    /// Says how the table was read, once it has been.
    pub fn finish(&mut self, layout: &Layout, parts: &[String], notes: &mut Notes) {
        notes.remarks.push(layout.summary(self.path(), parts));
        notes.warnings.extend(self.encoding_doubt());
    }

    pub fn encoding_doubt(&mut self) -> Option<String> {
        self.lines.doubt()
    }

    pub fn forget_encoding_doubt(&mut self) {
        self.lines.trust();
    }

    pub fn warn(&self, line: u64, message: impl Display, notes: &mut Notes) {
        notes.warnings.push(self.error(line, message).to_string());
    }

    fn is_loose(&self) -> bool {
        matches!(self.flavor, Flavor::Loose | Flavor::Numbers)
    }

    pub fn last_line(&self) -> u64 {
        self.lines.number()
    }

    /// Reads up to `count` more lines and judges the dialect again. Returns whether any came.
    fn look_ahead(&mut self, count: usize) -> Result<bool> {
        let before = self.ahead.len();
        let mut line = String::new();
        let mut bytes = 0;
        while self.ahead.len() < before + count
            && (bytes < 1 << 20 || self.ahead.len() < 4)
            && self.read_content(&mut line)?
        {
            bytes += line.len();
            match line.trim_matches('"').as_bytes() {
                [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', mark] if self.ahead.is_empty() => {
                    self.declared = Some(*mark)
                }
                _ => self.ahead.push_back((self.began, line.clone())),
            }
        }
        let loose = self.is_loose();
        let lines =
            self.ahead.iter().map(|(_, line)| line.as_str()).filter(|line| !is_empty_row(line));
        let lines =
            lines.map(|line| if loose { line.split(" {").next().unwrap_or(line) } else { line });
        self.separator = self.declared.or_else(|| dialect::separator(lines));
        let names = |(_, line): &(u64, String)| {
            line.contains(|c: char| c.is_alphabetic() && !"eEdD".contains(c))
        };
        if self.flavor == Flavor::Numbers
            && self.separator == Some(b'\t')
            && !self.ahead.iter().any(names)
        {
            self.separator = None;
        }
        let sample = self.records_ahead();
        let mut fields = sample.iter().flat_map(Record::fields);
        self.comma = if fields.clone().any(number::has_decimal_comma) {
            Comma::Decimal
        } else if fields.clone().any(number::has_thousands_comma) {
            Comma::Grouping
        } else if self.separator == Some(b';')
            && !fields.any(|field| field.contains('.') && number::is_number(field))
        {
            Comma::Likely
        } else {
            Comma::Unknown
        };
        Ok(self.ahead.len() > before)
    }

    /// The records looked at so far, which `read` will still hand out.
    pub fn records_ahead(&self) -> Vec<Record> {
        let records = self.ahead.iter().filter(|(_, line)| !is_empty_row(line));
        records.map(|(number, line)| self.record_of(*number, line)).collect()
    }

    /// Fills `record` with the next one. Returns false at the end.
    pub fn read(&mut self, record: &mut Record) -> Result<bool> {
        self.read_start(record, None)
    }

    /// As `read`, for a caller that looks only at the first `fields`, if it gives a number.
    pub fn read_start(&mut self, record: &mut Record, fields: Option<usize>) -> Result<bool> {
        loop {
            if let Some(next) = self.ahead.pop_front() {
                (record.line, record.text) = next;
            } else if self.read_content(&mut record.text)? {
                record.line = self.began;
            } else {
                return Ok(false);
            }
            if self
                .separator
                .zip(fields)
                .is_some_and(|(mark, count)| record.split_start(mark, count))
            {
                return Ok(true);
            }
            if !self.split(record) {
                return Err(self.error(record.line, "a quote is opened and never closed"));
            }
            if record.width() > 0 || (self.keeps_empty_rows && record.len() > 1) {
                return Ok(true);
            }
        }
    }

    /// A shortcut for long files of spaces and decimal points; see [`Lines::read_in_place`].
    #[inline]
    pub fn read_in_place<T>(&mut self, parse: impl FnOnce(&[u8]) -> Option<T>) -> Option<T> {
        let plain = self.separator.is_none() && self.comma == Comma::Unknown;
        if plain && self.ahead.is_empty() { self.lines.read_in_place(parse) } else { None }
    }

    /// The finite number in a field.
    pub fn number(&self, record: &Record, column: usize) -> Result<f64> {
        number::parse_finite(record.get(column), self.comma)
            .map_err(|problem| self.error(record.line, format!("column {}: {problem}", column + 1)))
    }

    /// The next line that is neither blank nor a comment.
    fn read_content(&mut self, line: &mut String) -> Result<bool> {
        while self.lines.read(line)? {
            let text = line.trim_start();
            if (text.starts_with(['#', '%']) || text.starts_with("//") || text.starts_with("```"))
                && !number::is_error_cell(text)
            {
                if self.ahead.is_empty() {
                    self.comment = Some((self.lines.number(), text.to_owned()));
                }
                let tag = text.split([' ', '\t', ',', ';']).next().unwrap_or(text);
                if tag.len() > 1 && self.tags.len() < 1000 {
                    self.tags.push((self.lines.number(), tag.to_owned()));
                }
            } else if !text.is_empty() || (!self.is_loose() && line.contains('\t')) {
                self.began = self.lines.number();
                if !self.one_line_records && line.as_bytes().contains(&b'"') {
                    self.join_quoted_lines(line)?;
                }
                if self.is_loose() && line.as_bytes().contains(&b'#') {
                    line.truncate(without_comment(line).len());
                }
                if let Some(rewrite) = self.rewrite {
                    rewrite(line);
                }
                return Ok(true);
            }
        }
        self.ended = true;
        Ok(false)
    }

    fn record_of(&self, line: u64, text: &str) -> Record {
        let mut record = Record::default();
        record.line = line;
        record.text = text.to_owned();
        self.split(&mut record);
        record
    }

    fn split(&self, record: &mut Record) -> bool {
        let loose = self.is_loose();
        if self.separator.is_none() {
            record.text.truncate(record.text.trim_end_matches([',', ';', ' ', '\t']).len());
        }
        // Files put together by hand mix tabs and spaces.
        let tabbed = loose && self.separator == Some(b'\t');
        let separator =
            if tabbed && !record.text.trim().contains('\t') { None } else { self.separator };
        let closed = record.split(separator, loose);
        if tabbed {
            record.drop_empty_fields();
        }
        closed
    }

    /// Adds the lines up to the one that closes an open quote. If none does, they stay unread.
    fn join_quoted_lines(&mut self, line: &mut String) -> Result<()> {
        let length = line.len();
        let mut taken = Vec::new();
        let mut more = String::new();
        while dialect::has_open_quote(line) {
            if taken.len() == MOST_QUOTED_LINES || !self.lines.read(&mut more)? {
                line.truncate(length);
                self.lines.unread(taken);
                break;
            }
            line.push('\n');
            line.push_str(&more);
            taken.push(more.clone());
        }
        Ok(())
    }
}

fn is_empty_row(line: &str) -> bool {
    line.bytes().all(|byte| b",;\t \"".contains(&byte))
}
