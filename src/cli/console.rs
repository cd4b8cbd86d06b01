//! Printing. Data goes to standard output, and everything else to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use super::interrupt;
use crate::base::error::{Error, Result};
use crate::base::wording::listed;
use crate::files::Notes;
use crate::files::readings::{Reader, StepSource};
use crate::sensors::stream::Host;

#[derive(Clone, Copy)]
pub enum ExitStatus {
    Done = 0,
    /// The command worked, and its answer is no.
    Failed = 1,
    Refused = 2,
}

#[derive(Clone, Copy)]
pub struct Console {
    pub quiet: bool,
}

impl Console {
    /// A line of a summary.
    pub fn say(self, message: impl Display) {
        if !self.quiet {
            tell(message);
        }
    }

    pub fn say_all(self, lines: &[String]) {
        for line in lines {
            self.say(line);
        }
    }

    /// Runs a reader, and says how it read its files, also if it then fails.
    pub fn reading<T>(self, read: impl FnOnce(&mut Notes) -> Result<T>) -> Result<T> {
        let mut notes = Notes::default();
        let outcome = read(&mut notes);
        self.report(&notes);
        outcome
    }

    pub fn report(self, notes: &Notes) {
        self.say_all(&notes.remarks);
        notes.warnings.iter().for_each(warn);
    }

    /// Says what only the end of the readings shows.
    pub fn close(self, reader: &mut Reader) {
        if let Some(notice) = reader.closing_notice() {
            self.say(notice);
        }
        reader.closing_warnings().iter().for_each(warn);
    }

    /// Says nothing if there are no `paths`.
    pub fn wrote<'a>(self, paths: impl IntoIterator<Item = &'a Path>) {
        let mut paths = paths.into_iter().peekable();
        if paths.peek().is_some() {
            self.say(format_args!("wrote {}", listed(paths.map(Path::display))));
        }
    }
}

impl Host for Console {
    fn say(&self, message: &str) {
        Console::say(*self, message);
    }

    fn warn(&self, message: &str) {
        warn(message);
    }

    fn announce(&self, message: &str) {
        tell(message);
    }

    fn should_stop(&self) -> bool {
        interrupt::requested()
    }
}

pub fn tell(message: impl Display) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{message}");
}

pub fn warn(message: impl Display) {
    tell(format_args!("warning: {message}"));
}

pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes())
        .and_then(|()| out.flush())
        .map_err(|error| Error::writing(Path::new("standard output"), error))
}
