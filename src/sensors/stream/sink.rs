//! The outputs that have the readings' shape. For each, another thread spells out the numbers and writes, which is half the work.

use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::frame::Frame;
use crate::base::error::{Error, Result};
use crate::files::output::{Draft, Opening, Output, Staged};
use crate::files::readings::{Rows, TableShape};
use crate::files::table::CsvWriter;

/// The longest that a finished step waits while later ones are computed.
const LATENCY: Duration = Duration::from_millis(5);

/// Flushed whenever the input is about to be waited for. A write for every step would be as
/// prompt, but slow when rows pour in.
pub struct Sink {
    values: Option<Scribe>,
    flags: Option<Scribe>,
    flushed: Instant,
    has_failed: bool,
}

struct Scribe {
    rows: Rows,
    sender: SyncSender<Rows>,
    thread: JoinHandle<Result<Draft>>,
}

impl Scribe {
    fn start(
        output: &Output,
        opening: Opening,
        shape: &TableShape,
        has_distances: bool,
    ) -> Result<Self> {
        let mut rows = Rows::default();
        rows.add_header(shape, has_distances);
        let mut csv = CsvWriter::new(Vec::new());
        let header = rows.take().write(&mut csv).and_then(|()| csv.finish());
        let mut draft =
            output.open_table(opening, &header.map_err(|error| output.error(error))?)?;
        let (sender, batches) = sync_channel::<Rows>(4);
        let thread = thread::Builder::new().spawn(move || {
            let mut csv = CsvWriter::new(&mut draft.out);
            for rows in batches {
                let written = rows.write(&mut csv).and_then(|()| csv.flush());
                written.map_err(|error| draft.output.error(error))?;
            }
            drop(csv);
            Ok(draft)
        });
        Ok(Self { rows, sender, thread: thread.map_err(Error::no_thread)? })
    }

    /// Waits until every row is written.
    fn finish(self) -> Result<Draft> {
        drop(self.sender);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Sink {
    pub fn new() -> Self {
        Self { values: None, flags: None, flushed: Instant::now(), has_failed: false }
    }

    pub(super) fn open_values(
        &mut self,
        output: &Output,
        opening: Opening,
        shape: &TableShape,
        has_distances: bool,
    ) -> Result<()> {
        self.values = Some(Scribe::start(output, opening, shape, has_distances)?);
        Ok(())
    }

    pub(super) fn open_flags(
        &mut self,
        output: &Output,
        opening: Opening,
        shape: &TableShape,
    ) -> Result<()> {
        self.flags = Some(Scribe::start(output, opening, shape, false)?);
        Ok(())
    }

    pub(super) fn add(&mut self, shape: &TableShape, frame: &Frame) {
        if let Some(scribe) = &mut self.values {
            scribe.rows.add_step(shape, &frame.step, &frame.outputs, &frame.distances);
        }
        if let Some(scribe) = &mut self.flags {
            scribe.rows.add_words(shape, &frame.step, |place| frame.flags[place].word());
        }
    }

    /// To be called after each step. Returns as `flush` does.
    pub fn keep_up(&mut self) -> bool {
        !self.has_failed && (self.flushed.elapsed() < LATENCY || self.flush())
    }

    /// Returns false if writing has failed; `close` says why.
    pub fn flush(&mut self) -> bool {
        self.flushed = Instant::now();
        let mut scribes = self.values.iter_mut().chain(&mut self.flags);
        self.has_failed = !scribes.all(|scribe| scribe.sender.send(scribe.rows.take()).is_ok());
        !self.has_failed
    }

    /// Waits until every row is written. Files are staged only if the rows are `complete`.
    pub(super) fn close(&mut self, complete: bool) -> Result<Vec<Staged>> {
        self.flush();
        let scribes = self.values.take().into_iter().chain(self.flags.take());
        let drafts: Vec<Draft> = scribes.map(Scribe::finish).collect::<Result<_>>()?;
        if complete { drafts.into_iter().map(Draft::finish).collect() } else { Ok(Vec::new()) }
    }
}
