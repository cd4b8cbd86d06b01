//! Where readings come from: files, or one live stream.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};

use super::arguments::ReadingsArgs;
use super::live::LiveSource;
use super::sink::Sink;
use crate::cli::console::Console;
use crate::error::{Result, invalid};
use crate::formats::readings::{Input, Reader, Step};
use crate::formats::text::{self, Decoding, Lines};

const STANDARD: &str = "-";

pub struct Feed<'a> {
    pub paths: Vec<PathBuf>,
    /// Whether it can be read only once, and may keep us waiting.
    pub is_live: bool,
    table: &'a ReadingsArgs,
}

impl<'a> Feed<'a> {
    pub fn new(paths: Vec<PathBuf>, table: &'a ReadingsArgs) -> Result<Self> {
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
            (_, stream) => Ok(Self { is_live: stream.is_some(), paths, table }),
        }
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
        console: Option<Console>,
        work: impl FnOnce(&mut Reader) -> Result<T>,
    ) -> Result<T> {
        let (decoding, first) =
            (Decoding::new(self.table.encoding.as_deref(), "--encoding")?, &self.paths[0]);
        let open = |index: usize| {
            Lines::decoding(text::open(&self.paths[index])?, &self.paths[index], decoding)
        };
        let input = if first == Path::new(STANDARD) {
            Input::Live(Lines::decoding(
                LiveSource::new(io::stdin(), sink),
                Path::new("standard input"),
                decoding,
            )?)
        } else if self.is_live {
            Input::Live(Lines::decoding(
                LiveSource::new(text::open(first)?, sink),
                first,
                decoding,
            )?)
        } else {
            Input::Files(self.paths.len(), &open)
        };
        let open = |notes: &mut _| Reader::new(input, names, self.table.options(), notes);
        work(&mut match console {
            Some(console) => console.reading(open),
            None => open(&mut Default::default()),
        }?)
    }
}

/// A step's stamp, or else its `number`.
pub fn stamp_of(step: &Step, number: u64) -> std::borrow::Cow<'_, str> {
    if step.stamp.is_empty() { number.to_string().into() } else { step.stamp.as_str().into() }
}
