//! One line of a table, split into fields.

use std::borrow::Cow;
use std::ops::Range;

use super::headings::{has_word, heading};
use crate::base::wording::quoted;
use crate::files::text::number::is_number;

/// What separates fields: a character, or any run of white space.
pub type Separator = Option<u8>;

/// No UTF-8 text has this byte.
const FIELD_END: u8 = 0xff;

/// Made to be filled again and again without allocating.
#[derive(Clone, Debug, Default)]
pub struct Record {
    pub line: u64,
    /// The line, and after it the fields that had to be unquoted.
    pub(super) text: String,
    spans: Vec<Range<usize>>,
    /// The fields that had padding within their quotes, each with its place.
    padded: Vec<(usize, Range<usize>)>,
}

impl Record {
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    pub fn is_blank(&self) -> bool {
        self.text.is_empty()
    }

    /// The number of fields, less the empty ones at the end.
    pub fn width(&self) -> usize {
        self.spans.iter().rposition(|span| !span.is_empty()).map_or(0, |last| last + 1)
    }

    /// A field without its quotes or padding; empty past the end.
    #[inline]
    pub fn get(&self, index: usize) -> &str {
        self.spans.get(index).map_or("", |span| &self.text[span.clone()])
    }

    /// A field without its quotes, but with any padding that they held.
    pub fn verbatim(&self, index: usize) -> &str {
        match self.padded.iter().find(|(place, _)| *place == index) {
            Some((_, span)) => &self.text[span.clone()],
            None => self.get(index),
        }
    }

    /// The fields, for a message.
    pub fn quoted(&self) -> String {
        quoted(&self.fields().collect::<Vec<_>>().join(" "))
    }

    /// The fields up to the last that is not empty.
    pub fn fields(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.width()).map(|index| self.get(index))
    }

    pub fn number_count(&self) -> usize {
        self.fields().filter(|field| is_number(field)).count()
    }

    /// The first column whose heading is one of `words`, the earlier words being preferred.
    pub fn column(&self, words: &str) -> Option<usize> {
        let headings: Vec<String> = self.fields().map(heading).collect();
        words.split(' ').find_map(|word| headings.iter().position(|heading| heading == word))
    }

    /// The first column whose heading has one of `wanted` among its words.
    pub fn column_with_word(&self, wanted: &str) -> Option<usize> {
        self.fields().position(|field| has_word(field, wanted))
    }

    /// Makes it a record of just these fields.
    pub fn set<'f>(&mut self, line: u64, fields: impl IntoIterator<Item = &'f str>) {
        self.line = line;
        self.text.clear();
        self.forget_fields();
        for field in fields {
            let start = self.text.len();
            self.text.push_str(field);
            self.spans.push(start..self.text.len());
        }
    }

    /// Appends the fields in a form for [`Self::unpack`].
    pub fn pack(&self, out: &mut Vec<u8>) {
        for index in 0..self.len() {
            out.extend_from_slice(self.verbatim(index).as_bytes());
            out.push(FIELD_END);
        }
    }

    pub fn unpack(&mut self, line: u64, packed: &[u8]) {
        let mut bytes = std::mem::take(&mut self.text).into_bytes();
        let mut start = 0;
        bytes.clear();
        bytes.extend_from_slice(packed);
        self.forget_fields();
        for (at, byte) in bytes.iter_mut().enumerate().filter(|(_, byte)| **byte == FIELD_END) {
            self.spans.push(std::mem::replace(&mut start, at + 1)..at);
            *byte = b',';
        }
        self.line = line;
        self.text = String::from_utf8(bytes).expect("packed fields are text");
        if memchr::memchr2(b' ', b'\t', packed).is_some() {
            for place in 0..self.len() {
                self.spans[place] = self.unpadded(place, self.spans[place].clone());
            }
        }
    }

    /// Splits off only the first `count` fields, if the line is plain that far.
    pub(super) fn split_start(&mut self, separator: u8, count: usize) -> bool {
        let ends = memchr::memchr_iter(separator, self.text.as_bytes()).take(count);
        let mut start = 0;
        self.spans.clear();
        self.padded.clear();
        self.spans.extend(ends.map(|end| std::mem::replace(&mut start, end + 1)..end));
        let plain = |span: &Range<usize>| {
            let field = &self.text[span.clone()];
            field.is_ascii() && !field.contains('"') && field.trim() == field && !field.is_empty()
        };
        self.spans.len() == count && self.spans.iter().all(plain)
    }

    /// With an empty field in front.
    pub fn indented(&self) -> Self {
        let spans = std::iter::once(0..0).chain(self.spans.iter().cloned()).collect();
        Self { spans, ..self.clone() }
    }

    pub(super) fn drop_empty_fields(&mut self) {
        self.spans.retain(|span| !span.is_empty());
    }

    /// Splits `text`. With `braces`, a field that opens one runs to the end of the line.
    /// Returns false, leaving `text` as it was, if a quote is not closed.
    pub(super) fn split(&mut self, separator: Separator, braces: bool) -> bool {
        self.forget_fields();
        if self.split_plain(separator) {
            return true;
        }
        self.forget_fields();
        let end = self.text.len();
        let ends_field =
            |byte: u8| separator.map_or(byte == b' ' || byte == b'\t', |mark| byte == mark);
        let is_padding = |byte: u8| (byte == b' ' || byte == b'\t') && Some(byte) != separator;
        let mut at = 0;
        loop {
            let bytes = &self.text.as_bytes()[..end];
            while at < end && is_padding(bytes[at]) {
                at += 1;
            }
            if at == end && separator.is_none() {
                return true;
            }
            let start = at;
            let first = bytes.get(at).copied();
            if first == Some(b'"') {
                let Some(close) = closing_quote(bytes, at) else {
                    self.text.truncate(end);
                    self.forget_fields();
                    return false;
                };
                at = close;
            }
            let inside = start + 1..at;
            while at < end && (!ends_field(bytes[at]) || (braces && first == Some(b'{'))) {
                at += 1;
            }
            if first == Some(b'"') && self.text[inside.end + 1..at].trim().is_empty() {
                let from = self.text.len();
                let unquoted = self.text[inside].replace("\"\"", "\"");
                self.text.push_str(&unquoted);
                let span = self.unpadded(self.len(), from..self.text.len());
                self.spans.push(span);
            } else {
                self.spans.push(self.trimmed(start..at));
            }
            if at == end {
                return true;
            }
            at += 1;
        }
    }

    /// The usual line, in one pass. Returns false on meeting padding, a quote or a brace.
    #[inline]
    fn split_plain(&mut self, separator: Separator) -> bool {
        let bytes = self.text.as_bytes();
        let mark = separator.unwrap_or(b' ');
        let mut start = 0;
        // Eight bytes at a time, with the top bit set in each that is the mark, or is not plain.
        const ONES: u64 = u64::MAX / 255;
        let low = 0x7f * ONES;
        let top = 0x80 * ONES;
        let (words, tail) = bytes.as_chunks::<8>();
        let mut last = [if mark == b'0' { b'1' } else { b'0' }; 8];
        last[..tail.len()].copy_from_slice(tail);
        for (index, word) in words.iter().chain([&last]).enumerate() {
            let word = u64::from_le_bytes(*word);
            let others = word ^ (u64::from(mark) * ONES);
            let marks = !(((others & low) + low) | others);
            let unusual = word
                | !((word & low) + (0x80 - u64::from(b'#')) * ONES)
                | ((word & low) + (0x7f - u64::from(b'z')) * ONES);
            let mut found = (marks | unusual) & top;
            while found != 0 {
                let at = 8 * index + found.trailing_zeros() as usize / 8;
                found &= found - 1;
                if bytes[at] == mark {
                    self.spans.push(start..at);
                    start = at + 1;
                } else if bytes[at] != b' '
                    || at == start
                    || bytes.get(at + 1).is_none_or(|&next| next == mark)
                {
                    return false;
                }
            }
        }
        self.spans.push(start..bytes.len());
        separator.is_some() || !self.spans.iter().any(Range::is_empty)
    }

    fn forget_fields(&mut self) {
        self.spans.clear();
        self.padded.clear();
    }

    /// As `trimmed`, for the field in this `place`, whose padding is remembered.
    fn unpadded(&mut self, place: usize, span: Range<usize>) -> Range<usize> {
        let trimmed = self.trimmed(span.clone());
        if trimmed != span {
            self.padded.push((place, span));
        }
        trimmed
    }

    #[inline]
    fn trimmed(&self, span: Range<usize>) -> Range<usize> {
        let bytes = &self.text.as_bytes()[span.clone()];
        if bytes.first().is_some_and(u8::is_ascii_graphic)
            && bytes.last().is_some_and(u8::is_ascii_graphic)
        {
            return span;
        }
        let blank = |c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}');
        let tail = self.text[span.clone()].trim_start_matches(blank);
        let start = span.end - tail.len();
        start..start + tail.trim_end_matches(blank).len()
    }
}

fn closing_quote(bytes: &[u8], open: usize) -> Option<usize> {
    let mut at = open + 1;
    loop {
        at += memchr::memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// Whether no spreadsheet would run `text` as a formula, and no reader take it for a comment.
pub fn is_plain_text(text: &str) -> bool {
    if let Some(rest) = text.strip_prefix(['+', '-']) {
        let is_clock_offset = rest.bytes().all(|byte| byte.is_ascii_digit() || byte == b':');
        return is_clock_offset || is_number(text);
    }
    !text.starts_with(['=', '@', '\t', '\r', '#', '%']) && !text.starts_with("//")
}

/// `text`, with an apostrophe in front unless it is plain. Text that only looks as if it had been
/// given one gets another, so that it reads back as it was.
pub fn as_plain_text(text: &str) -> Cow<'_, str> {
    if is_plain_text(text.trim_start_matches('\'')) {
        text.into()
    } else {
        format!("'{text}").into()
    }
}

/// Undoes [`as_plain_text`].
pub fn from_plain_text(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| as_plain_text(rest) == text).unwrap_or(text)
}
