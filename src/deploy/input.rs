//! The node's readings, one on each line of a stream that another thread reads.

use std::io::{BufReader, Read};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use crate::base::error::{Error, Result};
use crate::base::wording::{quoted, short};
use crate::sensors::stream::Host;

/// A longer line is no reading, and only its start is kept.
const MOST_LINE_BYTES: usize = 400;

#[derive(Clone, Default)]
pub struct LatestReading(Arc<Mutex<Option<f64>>>);

impl LatestReading {
    /// `largest` is the largest size of a reading that the guard allows for.
    pub fn follow(
        stream: impl Read + Send + 'static,
        largest: Option<f64>,
        host: impl Host + Send + 'static,
    ) -> Result<Self> {
        let latest = Self::default();
        let shared = latest.clone();
        let read = move || shared.read_to_end(stream, largest, &host);
        thread::Builder::new().spawn(read).map_err(Error::no_thread)?;
        Ok(latest)
    }

    pub fn get(&self) -> Option<f64> {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn read_to_end(&self, stream: impl Read, largest: Option<f64>, host: &dyn Host) {
        let mut bad = Occurrences::default();
        let mut too_large = Occurrences::default();
        for_each_line(stream, |line| {
            let text = String::from_utf8_lossy(line);
            let text = text.trim_start_matches('\u{feff}').trim();
            if text.is_empty() {
                return;
            }
            let reading = match text.parse::<f64>() {
                Ok(reading) if reading.is_finite() && line.len() < MOST_LINE_BYTES => reading,
                _ => {
                    return bad.warn(host, format_args!(
                        "standard input: {} is no reading, so it is a gap, and the last one holds; write one number a line, such as 21.5",
                        quoted(text)
                    ));
                }
            };
            if let Some(largest) = largest.filter(|&largest| reading.abs() > largest) {
                too_large.warn(host, format_args!(
                    "the reading {} is outside the guard's range of ± {}, so outputs may be clamped; widen input.center",
                    short(reading),
                    short(largest)
                ));
            }
            *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(reading);
        });
    }
}

/// A line ends at a line feed, a carriage return or the end of the stream.
fn for_each_line(stream: impl Read, mut take: impl FnMut(&[u8])) {
    let mut line = Vec::new();
    for byte in BufReader::new(stream).bytes().map_while(std::io::Result::ok) {
        if byte == b'\n' || byte == b'\r' {
            take(&line);
            line.clear();
        } else if line.len() < MOST_LINE_BYTES {
            line.push(byte);
        }
    }
    take(&line);
}

/// Warns of the first, the 10th, the 100th and so on, so that a broken sensor cannot fill the log.
#[derive(Default)]
struct Occurrences(u64);

impl Occurrences {
    fn warn(&mut self, host: &dyn Host, message: std::fmt::Arguments) {
        self.0 += 1;
        if self.0 == 1 {
            host.warn(&message.to_string());
        } else if self.0 == 10u64.pow(self.0.ilog10()) {
            host.warn(&format!("{message} ({} so far)", self.0));
        }
    }
}
