//! Input that arrives over time.

use std::cell::RefCell;
use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use super::host::Host;
use super::sink::Sink;
use crate::base::error::{Error, Result};

/// Reads on another thread, so that a signal can end the wait.
pub struct LiveSource<'a> {
    chunks: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
    sink: &'a RefCell<Sink>,
    host: &'a dyn Host,
}

impl<'a> LiveSource<'a> {
    pub fn new(
        mut source: impl Read + Send + 'static,
        sink: &'a RefCell<Sink>,
        host: &'a dyn Host,
    ) -> Result<Self> {
        let (sender, chunks) = sync_channel(4);
        let reading = std::thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            loop {
                let chunk = source.read(&mut buffer).map(|count| buffer[..count].to_vec());
                if chunk.as_ref().is_ok_and(Vec::is_empty) || sender.send(chunk).is_err() {
                    return;
                }
            }
        });
        reading.map_err(Error::no_thread)?;
        Ok(Self { chunks, current: Cursor::default(), sink, host })
    }
}

impl Read for LiveSource<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            // Closing the sink reports a failure as the output's own.
            if !self.sink.borrow_mut().flush() || self.host.should_stop() {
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
