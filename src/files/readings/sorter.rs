//! Puts rows in order of time, in bounded memory. Rows with the same time keep their order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::rc::Rc;

use super::source::ReadingRow;
use crate::files::time::Moment;

/// Past this many bytes, sorted runs go to a temporary file.
pub const IN_MEMORY: usize = 16 << 20;
/// A stored row begins with this many 8-byte numbers.
const HEAD: usize = 8;

pub struct Sorter {
    limit: usize,
    bytes: Vec<u8>,
    rows: Vec<(Moment, Range<u32>)>,
    /// It has no name, so nothing is left of it however the program ends.
    spill: Option<BufWriter<File>>,
    runs: Vec<Range<u64>>,
}

impl Sorter {
    pub fn new(limit: usize) -> Self {
        Self { limit, bytes: Vec::new(), rows: Vec::new(), spill: None, runs: Vec::new() }
    }

    pub fn add(&mut self, row: &ReadingRow) -> io::Result<()> {
        let start = self.bytes.len();
        self.bytes.resize(start + 8 * HEAD, 0);
        row.record.pack(&mut self.bytes);
        let Moment { rank, again } = row.moment;
        let node = row.node.map_or(u64::MAX, |node| node as u64);
        let length = (self.bytes.len() - start - 8 * HEAD) as u64;
        let head: [u64; HEAD] = [
            (rank >> 64) as u64,
            rank as u64,
            again as u64,
            row.source as u64,
            node,
            row.parameter as u64,
            row.record.line,
            length,
        ];
        self.bytes[start..start + 8 * HEAD]
            .copy_from_slice(head.map(u64::to_le_bytes).as_flattened());
        self.rows.push((row.moment, start as u32..self.bytes.len() as u32));
        if self.bytes.len() + size_of_val(&self.rows[..]) >= self.limit {
            self.spill()
        } else {
            Ok(())
        }
    }

    fn write_sorted(&mut self, out: &mut impl Write) -> io::Result<()> {
        self.rows.sort_unstable_by_key(|(moment, span)| (*moment, span.start));
        self.rows.drain(..).try_for_each(|(_, span)| {
            out.write_all(&self.bytes[span.start as usize..span.end as usize])
        })?;
        self.bytes.clear();
        Ok(())
    }

    fn spill(&mut self) -> io::Result<()> {
        let mut file =
            self.spill.take().map_or_else(|| tempfile::tempfile().map(BufWriter::new), Ok)?;
        let start = self.runs.last().map_or(0, |run| run.end);
        self.runs.push(start..start + self.bytes.len() as u64);
        self.write_sorted(&mut file)?;
        self.spill = Some(file);
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<Sorted> {
        let mut readers: Vec<Box<dyn Read>> = Vec::new();
        if self.spill.is_some() {
            self.spill()?;
        }
        if let Some(file) = self.spill.take() {
            let file = Rc::new(file.into_inner().map_err(io::IntoInnerError::into_error)?);
            let reader = |left| {
                Box::new(BufReader::with_capacity(
                    1 << 15,
                    SortedRun { file: Rc::clone(&file), left },
                )) as Box<dyn Read>
            };
            readers.extend(self.runs.into_iter().map(reader));
        } else {
            let mut bytes = Vec::with_capacity(self.bytes.len());
            self.write_sorted(&mut bytes)?;
            readers.push(Box::new(Cursor::new(bytes)));
        }
        let mut sorted = Sorted { readers, heads: BinaryHeap::new(), packed: Vec::new() };
        (0..sorted.readers.len()).try_for_each(|run| sorted.advance(run))?;
        Ok(sorted)
    }
}

/// What is left of one run in the shared file.
struct SortedRun {
    file: Rc<File>,
    left: Range<u64>,
}

impl Read for SortedRun {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&*self.file).seek(SeekFrom::Start(self.left.start))?;
        let count = (&*self.file).take(self.left.end - self.left.start).read(buffer)?;
        self.left.start += count as u64;
        Ok(count)
    }
}

/// The runs, merged.
pub struct Sorted {
    readers: Vec<Box<dyn Read>>,
    /// Each run's next row: its time, the run, and its head.
    heads: BinaryHeap<Reverse<(Moment, usize, [u64; HEAD])>>,
    packed: Vec<u8>,
}

impl Sorted {
    fn advance(&mut self, run: usize) -> io::Result<()> {
        let mut head = [[0; 8]; HEAD];
        match self.readers[run].read_exact(head.as_flattened_mut()) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(()),
            outcome => outcome?,
        }
        let head = head.map(u64::from_le_bytes);
        let moment = Moment {
            rank: i128::from(head[0] as i64) << 64 | i128::from(head[1]),
            again: head[2].into(),
        };
        self.heads.push(Reverse((moment, run, head)));
        Ok(())
    }

    /// Fills `row` with the next one. Returns false at the end.
    pub fn read(&mut self, row: &mut ReadingRow) -> io::Result<bool> {
        let Some(Reverse((moment, run, [.., source, node, parameter, line, length]))) =
            self.heads.pop()
        else {
            return Ok(false);
        };
        self.packed.resize(length as usize, 0);
        self.readers[run].read_exact(&mut self.packed)?;
        row.record.unpack(line, &self.packed);
        row.moment = moment;
        row.source = source as usize;
        row.parameter = parameter as usize;
        row.node = (node != u64::MAX).then_some(node as usize);
        self.advance(run).map(|()| true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random;

    #[test]
    fn rows_come_back_whole_and_in_order_from_memory_and_from_disk() {
        for limit in [IN_MEMORY, 2000] {
            let mut sorter = Sorter::new(limit);
            let mut random = random(30);
            let mut row = ReadingRow::default();
            let mut expected = Vec::new();
            for line in 0..1000 {
                row.moment.rank = (random.below(50) as i128 - 25) << 70;
                row.node = (line % 3 > 0).then_some(line as usize);
                row.record.unpack(line, &[format!("é,{line}").as_bytes(), b"\xff\xff"].concat());
                sorter.add(&row).unwrap();
                expected.push((row.moment, line, row.node, format!("é,{line}")));
            }
            assert_eq!(sorter.runs.len() > 10, limit < IN_MEMORY);
            let mut sorted = sorter.finish().unwrap();
            let mut found = Vec::new();
            while sorted.read(&mut row).unwrap() {
                found.push((row.moment, row.record.line, row.node, row.record.get(0).to_owned()));
            }
            expected.sort();
            assert_eq!(found, expected);
        }
    }
}
