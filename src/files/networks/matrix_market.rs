//! The Matrix Market exchange format.

use std::collections::HashSet;
use std::io::{self, Write};

use crate::base::error::{Error, Result, invalid};
use crate::base::limits;
use crate::base::wording::quoted;
use crate::files::notes::Notes;
use crate::files::table::{Flavor, Record, Table};
use crate::files::text::Lines;
use crate::files::text::number::{exact, parse_plain};
use crate::numerics::network::{Csr, Entry, System};

/// A file's matrix, with symmetric storage written out. Repeated entries are still apart.
#[derive(Debug)]
pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    pub entries: Vec<Entry>,
    /// The file has places but no values.
    pub pattern: bool,
}

impl Matrix {
    /// Repeated entries are summed, and in a pattern count once.
    pub fn to_csr(&self) -> Csr {
        Csr::from_entries(self.rows, &self.entries, |a, b| if self.pattern { a } else { a + b })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expect {
    Square,
    /// One row or one column.
    Vector,
}

struct Banner {
    vector: bool,
    array: bool,
    pattern: bool,
    /// The factor between an entry and its mirror image, in symmetric storage.
    mirror: Option<f64>,
}

fn banner_words(line: &str) -> Option<Vec<String>> {
    let lower = line.to_lowercase();
    let rest =
        lower.trim_start_matches([' ', '\u{a0}', '\t', '"', '%']).strip_prefix("matrixmarket");
    let rest = rest.or_else(|| {
        if !lower.trim_start().starts_with(['%', '#']) {
            Some(lower.split_once("%%matrixmarket")?.1)
        } else {
            None
        }
    })?;
    let words = rest
        .split(|c: char| c.is_whitespace() || ",;\"".contains(c))
        .filter(|word| !word.is_empty());
    Some(words.map(str::to_owned).collect())
}

pub fn is_banner(line: &str) -> bool {
    banner_words(line).is_some()
}

impl Banner {
    fn parse(line: &str) -> std::result::Result<Self, String> {
        let words = banner_words(line).unwrap_or_default();
        let word = |index: usize| words.get(index).map_or("", String::as_str);
        let unknown = |index, choices: &str| {
            format!("the banner has {} where it needs {choices}", quoted(word(index)))
        };
        let either = |index, no: &str, yes: &str| match word(index) {
            word if word == no || word == yes => Ok(word == yes),
            _ => Err(unknown(index, &format!("{no} or {yes}"))),
        };
        let vector = either(0, "matrix", "vector")?;
        let array = either(1, "coordinate", "array")?;
        let pattern = match word(2) {
            "real" | "double" | "integer" | "unsigned-integer" => false,
            "pattern" if !array => true,
            "complex" => {
                return Err("complex values are not supported; W and v must be real".into());
            }
            _ => return Err(unknown(2, "real, integer or (for coordinates) pattern")),
        };
        let mirror = match word(3) {
            "general" => None,
            "symmetric" | "hermitian" => Some(1.0),
            "skew-symmetric" => Some(-1.0),
            _ => return Err(unknown(3, "general, symmetric or skew-symmetric")),
        };
        Ok(Self { vector, array, pattern, mirror })
    }
}

pub fn read(mut lines: Lines, expect: Expect, notes: &mut Notes) -> Result<Matrix> {
    let mut line = String::new();
    while lines.number() < 100 && lines.read(&mut line)? {
        if is_banner(&line) {
            return read_after_banner(&line, lines, expect, notes);
        }
    }
    Err(lines.error(
        1,
        "no Matrix Market banner; begin the file with a line such as \
         `%%MatrixMarket matrix coordinate real general`",
    ))
}

fn read_after_banner(
    banner: &str,
    lines: Lines,
    expect: Expect,
    notes: &mut Notes,
) -> Result<Matrix> {
    let words = banner_words(banner)
        .unwrap_or_default()
        .into_iter()
        .take(4)
        .skip(1)
        .collect::<Vec<_>>()
        .join(" ");
    let banner = Banner::parse(banner).map_err(|problem| lines.error(lines.number(), problem))?;
    let mut table = Table::new(lines, Flavor::Numbers);
    // The banner gives the columns, which leaves only the separator to settle.
    table.settle(|sample| Ok(Some(sample.layout())), &mut Notes::default())?;
    let mut reader = EntryReader { table, record: Record::default(), banner };
    let (rows, columns, promised) = reader.sizes(expect)?;
    let size_line = reader.record.line;
    let mut matrix = Matrix { rows, columns, entries: Vec::new(), pattern: reader.banner.pattern };
    let first_row = |mirror: Option<f64>, column: usize| {
        mirror.map_or(0, |sign| column + usize::from(sign < 0.0))
    };
    let mirror = reader.banner.mirror;
    let mut places = (0..columns).flat_map(|j| (first_row(mirror, j)..rows).map(move |i| (i, j)));
    let mut triangles = Triangles::default();
    let mut count = 0;
    loop {
        let plain = reader.plain_entry(rows, columns);
        if plain.is_none() && !reader.table.read(&mut reader.record)? {
            break;
        }
        count += 1;
        if count > promised {
            return Err(reader.error(format!(
                "more entries than the {promised} that line {size_line} promises; correct that line"
            )));
        }
        let place = if reader.banner.array { places.next() } else { None };
        let (i, j, value) = plain.map_or_else(|| reader.entry(place, rows, columns), Ok)?;
        match mirror {
            Some(sign) if i != j => {
                if !triangles.admits(i, j, &matrix.entries) {
                    return Err(reader.error("this entry's mirror image is listed too; keep one triangle, or make the banner say general"));
                }
                matrix.entries.extend([(i, j, value), (j, i, sign * value)]);
            }
            Some(sign) if sign < 0.0 && value != 0.0 => {
                return Err(
                    reader.error("a skew-symmetric matrix has a zero diagonal; correct the banner")
                );
            }
            _ if value == 0.0 => {}
            _ => matrix.entries.push((i, j, value)),
        }
    }
    if count < promised {
        let message = format!(
            "the file ends after {count} of the {promised} entries that line {size_line} promises; was it cut short?"
        );
        return Err(reader.table.error(reader.table.last_line(), message));
    }
    notes.remarks.push(format!(
        "{}: {rows} × {columns}; Matrix Market, {words}",
        reader.table.path().display()
    ));
    Ok(matrix)
}

/// Notices a pair given in both triangles of symmetric storage, which would be doubled.
#[derive(Default)]
struct Triangles {
    lower: Option<bool>,
    /// The entries as listed; kept only once both triangles have been used.
    listed: Option<HashSet<(u32, u32)>>,
}

impl Triangles {
    fn admits(&mut self, i: u32, j: u32, earlier: &[Entry]) -> bool {
        let lower = *self.lower.get_or_insert(i > j);
        if self.listed.is_none() && lower == (i > j) {
            return true;
        }
        let first_side =
            || earlier.iter().map(|&(i, j, _)| (i, j)).filter(|(i, j)| (i > j) == lower).collect();
        let listed = self.listed.get_or_insert_with(first_side);
        listed.insert((i, j));
        !listed.contains(&(j, i))
    }
}

struct EntryReader<'a> {
    table: Table<'a>,
    record: Record,
    banner: Banner,
}

impl EntryReader<'_> {
    fn error(&self, message: impl std::fmt::Display) -> Error {
        self.table.error(self.record.line, message)
    }

    #[inline]
    fn whole_number(&self, column: usize) -> Result<f64> {
        if let Ok(number) = self.record.get(column).parse::<u32>() {
            return Ok(f64::from(number));
        }
        let number = self.table.number(&self.record, column)?;
        if number < 0.0 || number.fract() != 0.0 {
            return Err(
                self.error(format!("{} is not a whole number", quoted(self.record.get(column))))
            );
        }
        Ok(number)
    }

    /// Rows, columns and the entries to come.
    fn sizes(&mut self, expect: Expect) -> Result<(usize, usize, usize)> {
        let Banner { vector, array, mirror, .. } = self.banner;
        let names: Vec<&str> = [("rows", true), ("columns", !vector), ("entries", !array)]
            .into_iter()
            .filter_map(|(name, wanted)| wanted.then_some(name))
            .collect();
        if !self.table.read(&mut self.record)? || self.record.width() != names.len() {
            let line = self.record.line.max(1);
            return Err(self
                .table
                .error(line, format!("expected the size line: {}", names.join(" "))));
        }
        let rows = self.whole_number(0)?;
        let columns = if vector { 1.0 } else { self.whole_number(1)? };
        let promised = match mirror {
            _ if !array => self.whole_number(names.len() - 1)?,
            None => rows * columns,
            Some(sign) => rows * (rows + sign) / 2.0,
        };
        limits::check_size(rows.max(columns), promised).map_err(|error| self.error(error))?;
        let shape = format!("the matrix is {rows} × {columns}");
        let problem = match expect {
            _ if rows == 0.0 || columns == 0.0 => invalid!("{shape}, and so empty"),
            Expect::Square if rows != columns => {
                invalid!("{shape}, not square; W needs a row and a column for each node")
            }
            _ if mirror.is_some() && rows != columns => {
                invalid!("{shape}, not square, so it cannot be symmetric")
            }
            Expect::Vector if rows.min(columns) > 1.0 => {
                invalid!("{shape}; give one row or one column")
            }
            _ => return Ok((rows as usize, columns as usize, promised as usize)),
        };
        Err(self.error(problem))
    }

    /// Takes the next line if it is a valid `i j value` with single spaces, as nearly all are.
    #[inline]
    fn plain_entry(&mut self, rows: usize, columns: usize) -> Option<Entry> {
        if self.banner.array || self.banner.vector || self.banner.pattern {
            return None;
        }
        let entry = self.table.read_in_place(|line| {
            let (i, line) = leading_index(line, rows)?;
            let (j, line) = leading_index(line, columns)?;
            Some((i, j, parse_plain(line)?))
        })?;
        self.record.line = self.table.last_line();
        Some(entry)
    }

    /// The entry on the current line; `place` is where an array file has got to.
    fn entry(&self, place: Option<(usize, usize)>, rows: usize, columns: usize) -> Result<Entry> {
        let indices = if place.is_some() { 0 } else { 2 - usize::from(self.banner.vector) };
        let expected = indices + usize::from(!self.banner.pattern);
        let found = self.record.width();
        if found != expected {
            return Err(
                self.error(format!("found {found} fields where the banner calls for {expected}"))
            );
        }
        let index =
            |column: usize, size: usize| match self.whole_number(column)? {
                index if (1.0..=size as f64).contains(&index) => Ok(index as usize - 1),
                index => Err(self
                    .error(format!("index {index} is out of range; indices run from 1 to {size}"))),
            };
        let (i, j) = match place {
            Some(place) => place,
            None => (index(0, rows)?, if self.banner.vector { 0 } else { index(1, columns)? }),
        };
        let value =
            if self.banner.pattern { 1.0 } else { self.table.number(&self.record, indices)? };
        Ok((i as u32, j as u32, value))
    }
}

/// An index from 1 to `size`, counted from 0, and what follows the space after it.
#[inline]
fn leading_index(line: &[u8], size: usize) -> Option<(u32, &[u8])> {
    let mut index = 0_u64;
    for (at, &byte) in line.iter().enumerate().take(10) {
        match byte {
            b'0'..=b'9' => index = 10 * index + u64::from(byte - b'0'),
            b' ' if (1..=size as u64).contains(&index) => {
                return Some((index as u32 - 1, &line[at + 1..]));
            }
            _ => break,
        }
    }
    None
}

/// Writes W so that every value reads back exactly.
pub fn write(system: &System, out: &mut impl Write) -> io::Result<()> {
    let n = system.len();
    writeln!(out, "%%MatrixMarket matrix coordinate real general\n{n} {n} {}", n + system.edges())?;
    for (i, &diagonal) in system.diagonal().iter().enumerate() {
        for (j, value) in [(i, diagonal)].into_iter().chain(system.links().row(i)) {
            writeln!(out, "{} {} {}", i + 1, j + 1, exact(value))?;
        }
    }
    Ok(())
}
