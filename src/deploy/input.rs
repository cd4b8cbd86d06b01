//! The node's readings, one on each line of a stream that another thread reads.

use std::io::{BufReader, Read};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::log::Occurrences;
use crate::base::error::{Error, Result};
use crate::base::wording::{quoted, short};
use crate::files::readings::ReadingOptions;
use crate::sensors::stream::Host;

/// A longer line is no reading, and only its start is kept.
const MOST_LINE_BYTES: usize = 400;

#[derive(Clone, Default)]
pub struct InputRules {
    /// Its markers of gaps and its valid range count.
    pub table: ReadingOptions,
    /// After this, a reading is no longer used.
    pub stale_after: Option<Duration>,
    /// The largest size of a reading that the guard allows for.
    pub largest: Option<f64>,
}

/// With when it came.
#[derive(Clone, Default)]
pub struct LatestReading(Arc<Mutex<Option<(f64, Instant)>>>);

impl LatestReading {
    pub fn follow(
        stream: impl Read + Send + 'static,
        rules: InputRules,
        host: impl Host + Send + 'static,
    ) -> Result<Self> {
        let latest = Self::default();
        let shared = latest.clone();
        let read = move || shared.read_to_end(stream, &rules, &host);
        thread::Builder::new().spawn(read).map_err(Error::no_thread)?;
        Ok(latest)
    }

    pub fn get(&self, stale_after: Option<Duration>) -> Option<f64> {
        let (reading, came) = (*self.0.lock().unwrap_or_else(PoisonError::into_inner))?;
        stale_after.is_none_or(|limit| came.elapsed() <= limit).then_some(reading)
    }

    pub fn read_to_end(&self, stream: impl Read, rules: &InputRules, host: &dyn Host) {
        let markers: Vec<f64> =
            rules.table.missing.iter().filter_map(|marker| marker.parse().ok()).collect();
        let mut bad = Occurrences::default();
        let mut invalid = Occurrences::default();
        let mut too_large = Occurrences::default();
        for_each_line(stream, |line| {
            let text = String::from_utf8_lossy(line);
            let text = text.trim_start_matches('\u{feff}').trim();
            if rules.table.is_gap(text) {
                return;
            }
            let reading = match text.parse::<f64>() {
                Ok(reading) if markers.contains(&reading) => return,
                Ok(reading) if reading.is_finite() && line.len() < MOST_LINE_BYTES => reading,
                _ => {
                    return bad.warn(host, format_args!(
                        "standard input: {} is no reading, so it is a gap, and the last one holds; write one number a line, such as 21.5",
                        quoted(text)
                    ));
                }
            };
            if rules.table.valid.as_ref().is_some_and(|valid| !valid.contains(&reading)) {
                return invalid.warn(host, format_args!("standard input: {} is outside --valid, so it is a gap, and the last reading holds", quoted(text)));
            }
            if let Some(largest) = rules.largest.filter(|&largest| reading.abs() > largest) {
                too_large.warn(host, format_args!(
                    "the reading {} is outside the guard's range of ± {}, so outputs may be clamped; widen input.center",
                    short(reading),
                    short(largest)
                ));
            }
            *self.0.lock().unwrap_or_else(PoisonError::into_inner) =
                Some((reading, Instant::now()));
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
