//! Bytes to lines: gzip, UTF-8, UTF-16 and Windows-1252, and LF, CRLF or CR endings.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;
use sha2::{Digest, Sha256};

use crate::error::{Error, Result, invalid};
use crate::limits::LINE_BYTES;

type Bytes<'a> = Box<dyn Read + 'a>;

/// Reads only as far as the line asked for, so it also serves live streams.
pub struct Lines<'a> {
    source: Bytes<'a>,
    path: PathBuf,
    buffer: Vec<u8>,
    /// The unread part of `buffer`.
    start: usize,
    end: usize,
    after_return: bool,
    number: u64,
    put_back: Option<String>,
}

impl<'a> Lines<'a> {
    pub fn open(path: &Path) -> Result<Self> {
        Self::new(open(path)?, path)
    }

    /// `path` names the source in messages.
    pub fn new(source: impl Read + 'a, path: &Path) -> Result<Self> {
        let source = decoded(Box::new(source)).map_err(|error| Error::reading(path, error))?;
        let buffer = vec![0; 1 << 16];
        Ok(Self {
            source,
            path: path.to_owned(),
            buffer,
            start: 0,
            end: 0,
            after_return: false,
            number: 0,
            put_back: None,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The number of the last line read, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    pub fn error(&self, line: u64, message: impl Display) -> Error {
        invalid!("{}, line {line}: {message}", self.path.display())
    }

    /// Puts the next line, without its ending, in `line`. Returns false at the end.
    pub fn read(&mut self, line: &mut String) -> Result<bool> {
        if let Some(text) = self.put_back.take() {
            *line = text;
            return Ok(true);
        }
        line.clear();
        let Some(span) = self.next_span()? else { return Ok(false) };
        self.number += 1;
        let bytes = &self.buffer[span];
        let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
        let bytes = bytes.strip_suffix(b"\x1a").unwrap_or(bytes);
        match std::str::from_utf8(bytes) {
            Ok(text) => line.push_str(text),
            Err(_) => {
                for chunk in bytes.utf8_chunks() {
                    line.push_str(chunk.valid());
                    line.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
                }
            }
        }
        Ok(true)
    }

    /// Offers `parse` the bytes of the next line, if they are at hand. A line that it declines
    /// stays unread.
    #[inline]
    pub fn read_in_place<T>(&mut self, parse: impl FnOnce(&[u8]) -> Option<T>) -> Option<T> {
        let unread = &self.buffer[self.start..self.end];
        let unread = unread.strip_prefix(b"\n").filter(|_| self.after_return).unwrap_or(unread);
        let length = memchr::memchr2(b'\n', b'\r', unread).filter(|_| self.put_back.is_none())?;
        let value = parse(&unread[..length])?;
        self.after_return = unread[length] == b'\r';
        self.start = self.end - unread.len() + length + 1;
        self.number += 1;
        Some(value)
    }

    /// Makes the line just read the next one again.
    pub fn unread(&mut self, line: String) {
        self.put_back = Some(line);
    }

    /// The rest of the text, with LF endings.
    pub fn into_string(mut self) -> Result<String> {
        let (mut text, mut line) = (String::new(), String::new());
        while self.read(&mut line)? {
            text.push_str(&line);
            text.push('\n');
            if text.len() > LINE_BYTES {
                return Err(
                    self.error(self.number, "too long for a config; is this the right file?")
                );
            }
        }
        Ok(text)
    }

    fn next_span(&mut self) -> Result<Option<std::ops::Range<usize>>> {
        let mut searched = 0;
        loop {
            if self.after_return && self.start < self.end {
                self.after_return = false;
                self.start += usize::from(self.buffer[self.start] == b'\n');
            }
            let from = self.start + searched;
            if let Some(offset) = memchr::memchr2(b'\n', b'\r', &self.buffer[from..self.end]) {
                self.after_return = self.buffer[from + offset] == b'\r';
                return Ok(Some(
                    std::mem::replace(&mut self.start, from + offset + 1)..from + offset,
                ));
            }
            searched = self.end - self.start;
            if !self.refill()? {
                return Ok(
                    (searched > 0).then(|| std::mem::replace(&mut self.start, self.end)..self.end)
                );
            }
        }
    }

    fn refill(&mut self) -> Result<bool> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        if self.end >= LINE_BYTES {
            let message = format!(
                "a line is over the limit of {} MB; is this a text file?",
                LINE_BYTES >> 20
            );
            return Err(self.error(self.number + 1, message));
        }
        if self.end == self.buffer.len() {
            self.buffer.resize(2 * self.end, 0);
        }
        let count = loop {
            match self.source.read(&mut self.buffer[self.end..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                other => break other.map_err(|error| Error::reading(&self.path, error))?,
            }
        };
        if self.number == 0 && self.buffer[self.end..self.end + count.min(64)].contains(&0) {
            let message =
                "this is not a text file; export a workbook or an archive as CSV or plain text";
            return Err(self.error(1, message));
        }
        self.end += count;
        Ok(count > 0)
    }
}

pub fn open(path: &Path) -> Result<File> {
    File::open(path).map_err(|error| Error::reading(path, error))
}

fn peek(mut source: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    let mut head = Vec::new();
    source.by_ref().take(2).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

fn decoded(source: Bytes) -> io::Result<Bytes> {
    let (mut head, mut source) = peek(source)?;
    if head == [0x1f, 0x8b] {
        (head, source) = peek(Box::new(MultiGzDecoder::new(source)))?;
    }
    let encoding = match head[..] {
        [0xff, 0xfe] | [1..=0x7f, 0] => UTF_16LE,
        [0xfe, 0xff] | [0, 1..=0x7f] => UTF_16BE,
        _ => return Ok(source),
    };
    Ok(Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(source)))
}

/// Parses a file and returns the SHA-256 of the very bytes that were parsed.
pub fn read_hashed<T>(path: &Path, parse: impl FnOnce(Lines) -> Result<T>) -> Result<(T, String)> {
    struct Hashing(File, Sha256);
    impl Read for Hashing {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(buffer).inspect(|&count| self.1.update(&buffer[..count]))
        }
    }
    let mut source = Hashing(open(path)?, Sha256::new());
    let value = parse(Lines::new(&mut source, path)?)?;
    Ok((value, source.1.finalize().iter().map(|byte| format!("{byte:02x}")).collect()))
}
