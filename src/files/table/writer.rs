//! Writes CSV, cell by cell. Every CSV that ss-iter makes goes through here.

use std::io::{self, Write};

use csv::{ByteRecord, WriterBuilder};

use super::record::as_plain_text;
use crate::files::text::number;

pub struct CsvWriter<W: Write> {
    writer: csv::Writer<W>,
    row: ByteRecord,
}

impl<W: Write> CsvWriter<W> {
    pub fn new(out: W) -> Self {
        let writer = WriterBuilder::new()
            // This is how `csv` is told to quote one more character. Spreadsheets in much of
            // the world would split a cell at a bare semicolon.
            .comment(Some(b';'))
            .flexible(true)
            .buffer_capacity(1 << 16)
            .from_writer(out);
        Self { writer, row: ByteRecord::new() }
    }

    /// A spreadsheet shows it as text, and never runs it as a formula.
    pub fn text(&mut self, text: &str) {
        self.row.push_field(as_plain_text(text).as_bytes());
    }

    pub fn texts(&mut self, texts: impl IntoIterator<Item = impl AsRef<str>>) {
        for text in texts {
            self.text(text.as_ref());
        }
    }

    /// In the fewest digits that read back as the same number.
    #[inline]
    pub fn number(&mut self, value: f64) {
        number::spell(value, |digits| self.row.push_field(digits));
    }

    pub fn count(&mut self, count: u64) {
        self.row.push_field(itoa::Buffer::new().format(count).as_bytes());
    }

    pub fn empty(&mut self) {
        self.row.push_field(b"");
    }

    pub fn end_row(&mut self) -> io::Result<()> {
        let written = self.writer.write_byte_record(&self.row);
        self.row.clear();
        // Callers tell a closed pipe by the error's kind, which `csv`'s own conversion drops.
        written.map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }

    pub fn finish(self) -> io::Result<W> {
        self.writer.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}
