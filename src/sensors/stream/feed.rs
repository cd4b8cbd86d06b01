//! Where readings come from: files, or one live stream.

use std::cell::RefCell;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use super::host::Host;
use super::live::LiveSource;
use super::sink::Sink;
use crate::base::error::{Result, invalid};
use crate::files::Notes;
use crate::files::output::Opening;
use crate::files::readings::{Reader, ReadingOptions, ReadingsInput, Roster, TimeStep};
use crate::files::table::Flavor;
use crate::files::text::{self, Decoding, Lines};

const STANDARD: &str = "-";

type Stream = Box<dyn Read + Send>;

/// Keeps a copy of what is read.
struct Recorder {
    stream: Stream,
    copy: Vec<u8>,
}

impl Read for Recorder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.copy.extend_from_slice(&buffer[..count]);
        Ok(count)
    }
}

pub struct Feed {
    pub paths: Vec<PathBuf>,
    /// Whether it can be read only once, and may keep us waiting.
    pub is_live: bool,
    options: ReadingOptions,
    decoding: Decoding,
    /// A stream that has been looked into, with the bytes that were taken put back.
    rewound: RefCell<Option<Stream>>,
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
            (_, stream) => Ok(Self {
                is_live: stream.is_some(),
                paths,
                options,
                decoding,
                rewound: RefCell::new(None),
            }),
        }
    }

    pub fn needing_times(mut self, needs_times: bool) -> Self {
        self.options.needs_times = needs_times;
        self
    }

    /// How its outputs are written. A live stream that `resumes` adds to those of the earlier run.
    pub fn opening(&self, resumes: bool) -> Opening {
        match (self.is_live, resumes) {
            (true, true) => Opening::Continued,
            (true, false) => Opening::Direct,
            (false, _) => Opening::Draft,
        }
    }

    /// What no output may be.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.paths
            .iter()
            .map(|path| if path == Path::new(STANDARD) { Path::new("/dev/stdin") } else { path })
    }

    /// The names of the sensors that the tables have. Of a stream, those in its first rows; or if it `resumes`, only those in its header.
    pub fn sensors(&self, resumes: bool) -> Result<Vec<String>> {
        let mut roster = Roster { names: Vec::new(), is_in_a_hurry: resumes };
        if self.is_live {
            let mut recorder = Recorder { stream: self.open_stream()?, copy: Vec::new() };
            let lines = Lines::decoding(&mut recorder, self.stream_name(), self.decoding)?;
            let outcome = roster.add(lines, Flavor::Live, false, &self.options);
            self.rewound.replace(Some(Box::new(Cursor::new(recorder.copy).chain(recorder.stream))));
            outcome?;
        } else {
            for index in 0..self.paths.len() {
                roster.add(
                    self.open_file(index)?,
                    Flavor::Cells,
                    self.paths.len() > 1,
                    &self.options,
                )?;
            }
        }
        Ok(roster.names)
    }

    fn open_file<'a>(&self, index: usize) -> Result<Lines<'a>> {
        Lines::decoding(text::open(&self.paths[index])?, &self.paths[index], self.decoding)
    }

    fn open_stream(&self) -> Result<Stream> {
        Ok(match self.rewound.take() {
            Some(stream) => stream,
            None if self.paths[0] == Path::new(STANDARD) => Box::new(io::stdin()),
            None => Box::new(text::open(&self.paths[0])?),
        })
    }

    fn stream_name(&self) -> &Path {
        if self.paths[0] == Path::new(STANDARD) {
            Path::new("standard input")
        } else {
            &self.paths[0]
        }
    }

    /// Says how the tables are read, and hands `work` their reader. `sink` is flushed whenever a stream is waited for.
    pub fn read<T>(
        &self,
        names: &[String],
        sink: &RefCell<Sink>,
        host: &dyn Host,
        work: impl FnOnce(&mut Reader) -> Result<T>,
    ) -> Result<T> {
        let open = |index: usize| self.open_file(index);
        let input = if self.is_live {
            let source = LiveSource::new(self.open_stream()?, sink, host)?;
            ReadingsInput::Live(Lines::decoding(source, self.stream_name(), self.decoding)?)
        } else {
            ReadingsInput::Files(self.paths.len(), &open)
        };
        let mut notes = Notes::default();
        let reader = Reader::new(input, names, self.options.clone(), &mut notes);
        for layout in &notes.remarks {
            host.say(layout);
        }
        for warning in &notes.warnings {
            host.warn(warning);
        }
        work(&mut reader?)
    }
}

/// A step's stamp, or else its `number`.
pub fn stamp_of(step: &TimeStep, number: u64) -> std::borrow::Cow<'_, str> {
    if step.stamp.is_empty() { number.to_string().into() } else { step.stamp.as_str().into() }
}
