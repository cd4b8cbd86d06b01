//! Where readings come from: files, or one live stream.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};

use super::host::Host;
use super::live::LiveSource;
use super::sink::Sink;
use crate::error::{Result, invalid};
use crate::formats::Notes;
use crate::formats::readings::{Input, Reader, ReadingOptions, Step};
use crate::formats::text::{self, Decoding, Lines};

const STANDARD: &str = "-";

pub struct Feed {
    pub paths: Vec<PathBuf>,
    /// Whether it can be read only once, and may keep us waiting.
    pub is_live: bool,
    options: ReadingOptions,
    decoding: Decoding,
}

impl Feed {
    pub fn new(paths: Vec<PathBuf>, options: ReadingOptions, decoding: Decoding) -> Result<Self> {
        let is_stream =
            |path: &&PathBuf| *path == Path::new(STANDARD) || (path.exists() && !path.is_file());
        match (&paths[..], paths.iter().find(is_stream)) {
            ([], _) => Err(invalid!(
                "no readings are named; add their file, or - to follow standard input"
            )),
            ([_, _, ..], Some(stream)) => Err(invalid!(
                "{} is not a file; a stream or a pipe must be the only readings",
                stream.display()
            )),
            (_, stream) => Ok(Self { is_live: stream.is_some(), paths, options, decoding }),
        }
    }

    pub fn needing_times(mut self, needs_times: bool) -> Self {
        self.options.needs_times = needs_times;
        self
    }

    /// What no output may be.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.paths
            .iter()
            .map(|path| if path == Path::new(STANDARD) { Path::new("/dev/stdin") } else { path })
    }

    /// Says how the tables are read, and hands `work` their reader. `sink` is flushed whenever a stream is waited for.
    pub fn read<T>(
        &self,
        names: &[String],
        sink: &RefCell<Sink>,
        host: &dyn Host,
        work: impl FnOnce(&mut Reader) -> Result<T>,
    ) -> Result<T> {
        let first = &self.paths[0];
        let open = |index: usize| {
            Lines::decoding(text::open(&self.paths[index])?, &self.paths[index], self.decoding)
        };
        let input = if first == Path::new(STANDARD) {
            let source = LiveSource::new(io::stdin(), sink, host)?;
            Input::Live(Lines::decoding(source, Path::new("standard input"), self.decoding)?)
        } else if self.is_live {
            let source = LiveSource::new(text::open(first)?, sink, host)?;
            Input::Live(Lines::decoding(source, first, self.decoding)?)
        } else {
            Input::Files(self.paths.len(), &open)
        };
        let mut notes = Notes::default();
        let reader = Reader::new(input, names, self.options.clone(), &mut notes);
        for layout in &notes.layouts {
            host.say(layout);
        }
        for warning in &notes.warnings {
            host.warn(warning);
        }
        work(&mut reader?)
    }
}

/// A step's stamp, or else its `number`.
pub fn stamp_of(step: &Step, number: u64) -> std::borrow::Cow<'_, str> {
    if step.stamp.is_empty() { number.to_string().into() } else { step.stamp.as_str().into() }
}
