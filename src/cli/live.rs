//! Input that arrives over time, and output that must keep up with it.

use std::cell::RefCell;
use std::io::{self, Cursor, Read, Write};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use super::interrupt;
use crate::error::Result;
use crate::formats::output::Draft;

/// The longest that a finished step waits in the buffer while later ones are computed.
const LATENCY: Duration = Duration::from_millis(5);

/// Output that is flushed whenever the input is about to be waited for. A write for every step
/// would be as prompt, but slow when rows pour in.
pub struct Sink {
    pub draft: Option<Draft>,
    flushed: Instant,
}

impl Sink {
    pub fn new() -> RefCell<Self> {
        RefCell::new(Self { draft: None, flushed: Instant::now() })
    }

    pub fn write(&mut self, rows: &[u8]) -> Result<()> {
        let Some(draft) = &mut self.draft else { return Ok(()) };
        draft.out.write_all(rows).map_err(|error| draft.output.error(error))?;
        if self.flushed.elapsed() > LATENCY { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.flushed = Instant::now();
        self.draft
            .as_mut()
            .map_or(Ok(()), |draft| draft.out.flush().map_err(|error| draft.output.error(error)))
    }
}

/// Reads on another thread, so that a signal can end the wait.
pub struct LiveSource<'a> {
    chunks: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
    sink: &'a RefCell<Sink>,
}

impl<'a> LiveSource<'a> {
    pub fn new(mut source: impl Read + Send + 'static, sink: &'a RefCell<Sink>) -> Self {
        let (sender, chunks) = sync_channel(4);
        std::thread::spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            loop {
                let chunk = source.read(&mut buffer).map(|count| buffer[..count].to_vec());
                if chunk.as_ref().is_ok_and(Vec::is_empty) || sender.send(chunk).is_err() {
                    return;
                }
            }
        });
        Self { chunks, current: Cursor::default(), sink }
    }
}

impl Read for LiveSource<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            // The caller flushes again at the end, and reports a failure as the output's own.
            if self.sink.borrow_mut().flush().is_err() || interrupt::requested() {
                return Err(io::Error::other("stopped"));
            }
            match self.chunks.recv_timeout(Duration::from_millis(100)) {
                Ok(chunk) => self.current = Cursor::new(chunk?),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(0),
            }
        }
        self.current.read(buffer)
    }
}
