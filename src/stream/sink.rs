//! The output of readings. Another thread spells out the numbers and writes, which is half the work.

use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::formats::readings::Rows;
use crate::formats::table::CsvWriter;
use crate::output::{Draft, Staged};

/// The longest that a finished step waits while later ones are computed.
const LATENCY: Duration = Duration::from_millis(5);

/// Flushed whenever the input is about to be waited for. A write for every step would be as
/// prompt, but slow when rows pour in.
pub struct Sink {
    pub rows: Rows,
    flushed: Instant,
    scribe: Option<(SyncSender<Rows>, JoinHandle<Result<Draft>>)>,
}

impl Sink {
    pub fn new() -> Self {
        Self { rows: Rows::default(), flushed: Instant::now(), scribe: None }
    }

    pub(super) fn open(&mut self, mut draft: Draft) -> Result<()> {
        let (sender, batches) = sync_channel::<Rows>(4);
        let scribe = thread::Builder::new().spawn(move || {
            let mut csv = CsvWriter::new(&mut draft.out);
            for rows in batches {
                let written = rows.write(&mut csv).and_then(|()| csv.flush());
                written.map_err(|error| draft.output.error(error))?;
            }
            drop(csv);
            Ok(draft)
        });
        self.scribe = Some((sender, scribe.map_err(Error::no_thread)?));
        Ok(())
    }

    /// To be called after each step. Returns as `flush` does.
    pub fn keep_up(&mut self) -> bool {
        self.flushed.elapsed() < LATENCY || self.flush()
    }

    /// Returns false if writing has failed; `close` says why.
    pub fn flush(&mut self) -> bool {
        self.flushed = Instant::now();
        self.scribe.as_ref().is_none_or(|(sender, _)| sender.send(self.rows.take()).is_ok())
    }

    /// Waits until every row is written. A file is staged only if the rows are `complete`.
    pub(super) fn close(&mut self, complete: bool) -> Result<Option<Staged>> {
        self.flush();
        let Some((sender, scribe)) = self.scribe.take() else { return Ok(None) };
        drop(sender);
        let draft = scribe.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        complete.then(|| draft.finish()).transpose()
    }
}
