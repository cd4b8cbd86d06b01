//! Bytes to lines: gzip, UTF-8, UTF-16 or a named encoding, and LF, CRLF or CR endings.

use std::collections::VecDeque;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;
use sha2::{Digest, Sha256};

use super::binary;
use crate::base::error::{Error, Result, invalid};
use crate::base::limits::LINE_BYTES;
use crate::base::wording::quoted;

type Bytes<'a> = Box<dyn Read + 'a>;

/// The encoding that the user has named, if any, and the option that names it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Decoding {
    encoding: Option<&'static Encoding>,
    option: &'static str,
}

impl Decoding {
    pub fn new(label: Option<&str>, option: &'static str) -> Result<Self> {
        let find = |label: &str| {
            // Python and Windows call code pages by other names than the web does.
            let usual = label.to_lowercase().replace('_', "-").replace("-sig", "");
            let usual = match usual.as_str() {
                "cp932" => "shift_jis".into(),
                "cp936" => "gbk".into(),
                "cp949" => "euc-kr".into(),
                "cp950" => "big5".into(),
                _ => usual.replace("latin-", "latin").replace("mac-roman", "macintosh"),
            };
            Encoding::for_label_no_replacement(usual.as_bytes()).ok_or_else(|| {
                let examples = "utf-8, windows-1251, latin2, shift_jis or gbk";
                invalid!(
                    "{option}: no encoding is called {}; give a label such as {examples}",
                    quoted(label)
                )
            })
        };
        Ok(Self { encoding: label.map(find).transpose()?, option })
    }
}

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
    /// Lines that were read and are to come again.
    put_back: VecDeque<String>,
    decoding: Decoding,
    /// The first line that was not UTF-8, and the first such word on it.
    guessed: Option<(u64, String)>,
}

impl<'a> Lines<'a> {
    pub fn open(path: &Path) -> Result<Self> {
        Self::new(open(path)?, path)
    }

    /// `path` names the source in messages.
    pub fn new(source: impl Read + 'a, path: &Path) -> Result<Self> {
        Self::decoding(source, path, Decoding::default())
    }

    pub fn decoding(source: impl Read + 'a, path: &Path, decoding: Decoding) -> Result<Self> {
        let source = decoded(Box::new(source), decoding.encoding)
            .map_err(|error| Error::reading(path, error))?;
        let buffer = vec![0; 1 << 16];
        Ok(Self {
            source,
            path: path.to_owned(),
            buffer,
            start: 0,
            end: 0,
            after_return: false,
            number: 0,
            put_back: VecDeque::new(),
            decoding,
            guessed: None,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The number of the last line read, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Line 0 stands for the whole file.
    pub fn error(&self, line: u64, message: impl Display) -> Error {
        error_at(&self.path, line, message)
    }

    /// Puts the next line, without its ending, in `line`. Returns false at the end.
    pub fn read(&mut self, line: &mut String) -> Result<bool> {
        if let Some(text) = self.put_back.pop_front() {
            self.number += 1;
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
            Ok(text)
                if self.decoding.encoding.is_some()
                    && text.contains(char::REPLACEMENT_CHARACTER) =>
            {
                let option = self.decoding.option;
                return Err(self.error(
                    self.number,
                    format!("this is not in the encoding that {option} names"),
                ));
            }
            Ok(text) => line.push_str(text),
            Err(_) => {
                for chunk in bytes.utf8_chunks() {
                    line.push_str(chunk.valid());
                    line.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
                }
                if self.guessed.is_none() {
                    let word = line.split([',', ';', '\t', ' ']).find(|word| !word.is_ascii());
                    self.guessed = Some((self.number, quoted(word.unwrap_or(line))));
                }
            }
        }
        Ok(true)
    }

    /// Offers `parse` the bytes of the next line, if they are at hand. A line that it declines
    /// stays unread.
    #[inline]
    pub fn read_in_place<T>(&mut self, parse: impl FnOnce(&[u8]) -> Option<T>) -> Option<T> {
        if !self.put_back.is_empty() {
            return None;
        }
        let mut unread = &self.buffer[self.start..self.end];
        if self.after_return {
            unread = unread.strip_prefix(b"\n").unwrap_or(unread);
        }
        let length = memchr::memchr2(b'\n', b'\r', unread)?;
        let value = parse(&unread[..length])?;
        self.after_return = unread[length] == b'\r';
        self.start = self.end - unread.len() + length + 1;
        self.number += 1;
        Some(value)
    }

    /// Makes the last lines that were read come again.
    pub fn unread(&mut self, lines: Vec<String>) {
        self.number -= lines.len() as u64;
        for line in lines.into_iter().rev() {
            self.put_back.push_front(line);
        }
    }

    /// The first lines, which stay unread.
    pub fn head(&mut self) -> Result<Vec<String>> {
        let mut lines = Vec::new();
        let mut line = String::new();
        let mut bytes = 0;
        while lines.len() < 300 && bytes < 1 << 20 && self.read(&mut line)? {
            bytes += line.len();
            lines.push(line.clone());
        }
        self.unread(lines.clone());
        Ok(lines)
    }

    /// A warning, if the encoding of some line so far had to be guessed. It is given only once.
    pub fn doubt(&mut self) -> Option<String> {
        let (line, word) = self.guessed.clone().filter(|&(line, _)| line > 0)?;
        self.trust();
        let advice = match self.decoding.option {
            "" => "save the file as UTF-8".to_owned(),
            option => format!("name its encoding with {option}, such as windows-1251 or shift_jis"),
        };
        let message = format!(
            "not UTF-8, so read as Windows-1252, which gives {word}; if that is wrong, {advice}"
        );
        Some(self.error(line, message).to_string())
    }

    /// Gives no more warnings of the encoding.
    pub fn trust(&mut self) {
        self.guessed = Some((0, String::new()));
    }

    /// The rest of the text, with LF endings.
    pub fn rest(&mut self) -> Result<String> {
        let mut text = String::new();
        let mut line = String::new();
        while self.read(&mut line)? {
            text.push_str(&line);
            text.push('\n');
            if text.len() > LINE_BYTES {
                return Err(self.error(
                    self.number,
                    format!(
                        "over the limit of {} MB for a config, GraphML or GML file",
                        LINE_BYTES >> 20
                    ),
                ));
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
        if let Some(what) = (self.number == 0)
            .then(|| binary::recognise(&self.buffer[..self.end + count]))
            .flatten()
        {
            return Err(invalid!("{}: {what}", self.path.display()));
        }
        self.end += count;
        Ok(count > 0)
    }
}

pub fn error_at(path: &Path, line: u64, message: impl Display) -> Error {
    match line {
        0 => invalid!("{}: {message}", path.display()),
        _ => invalid!("{}, line {line}: {message}", path.display()),
    }
}

pub fn open(path: &Path) -> Result<File> {
    File::open(path).map_err(|error| Error::reading(path, error))
}

fn peek(mut source: Bytes, count: u64) -> io::Result<(Vec<u8>, Bytes)> {
    let mut head = Vec::new();
    source.by_ref().take(count).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

/// What an XML declaration names, unless that is a form of Unicode.
fn declared_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let text = String::from_utf8_lossy(head);
    let label = text.split_once("?>")?.0.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes())
        .filter(|encoding| encoding.output_encoding() != encoding_rs::UTF_8)
}

fn decoded<'a>(source: Bytes<'a>, named: Option<&'static Encoding>) -> io::Result<Bytes<'a>> {
    let (mut head, mut source) = peek(source, 2)?;
    if head == [0x1f, 0x8b] {
        (head, source) = peek(Box::new(MultiGzDecoder::new(source)), 2)?;
    }
    if head == b"<?" {
        (head, source) = peek(source, 100)?;
    }
    let encoding = match (&head[..], named.or_else(|| declared_encoding(&head))) {
        (_, Some(encoding)) => encoding,
        ([0xff, 0xfe] | [1..=0x7f, 0], _) => UTF_16LE,
        ([0xfe, 0xff] | [0, 1..=0x7f], _) => UTF_16BE,
        _ => return Ok(source),
    };
    Ok(Box::new(
        DecodeReaderBytesBuilder::new().encoding(Some(encoding)).bom_override(true).build(source),
    ))
}

/// Parses a file and returns the SHA-256 of the very bytes that were parsed.
pub fn read_hashed<T>(
    path: &Path,
    decoding: Decoding,
    parse: impl FnOnce(Lines) -> Result<T>,
) -> Result<(T, String)> {
    struct Hashing(File, Sha256);
    impl Read for Hashing {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(buffer).inspect(|&count| self.1.update(&buffer[..count]))
        }
    }
    let mut source = Hashing(open(path)?, Sha256::new());
    let value = parse(Lines::decoding(&mut source, path, decoding)?)?;
    Ok((value, hex(&source.1.finalize())))
}

pub fn hex(digest: &[u8]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}
