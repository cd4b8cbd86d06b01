//! Writes an output in full under another name, and only then gives it its own.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use tempfile::NamedTempFile;

use super::temp_files::{SUFFIX, TempFile, prefix};
use crate::base::error::{Error, Result, invalid};

type Temporary = NamedTempFile<(File, TempFile)>;

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(super) fn temporary(beside: &Path) -> io::Result<Temporary> {
    let mut builder = tempfile::Builder::new();
    let prefix = prefix();
    builder.prefix(&prefix).suffix(SUFFIX);
    let create = |path: &Path| {
        let created =
            TempFile::create(path, || File::options().write(true).create_new(true).open(path))?;
        // Not every file system has locks. Before it is locked, another process may take the file for abandoned.
        let _ = created.0.lock();
        if path.exists() { Ok(created) } else { Err(io::ErrorKind::AlreadyExists.into()) }
    };
    let file = builder.make_in(folder_of(beside), create)?;
    if let Ok(existing) = fs::metadata(beside) {
        file.as_file().0.set_permissions(existing.permissions())?;
    }
    Ok(file)
}

#[derive(Clone, Debug)]
pub(super) enum Target {
    File(PathBuf),
    /// A pipe, a device or an open descriptor, which is added to and never replaced.
    Device,
    Stdout,
    Stderr,
}

/// How a table is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Opening {
    /// Under another name, until it is whole.
    Draft,
    /// In place, for a reader who follows the file as it grows.
    Direct,
    /// The same, after the rows of an earlier run.
    Continued,
}

/// A place that has been checked for writing.
#[derive(Clone, Debug)]
pub struct Output {
    /// As the user named it.
    pub path: PathBuf,
    pub(super) target: Target,
    /// How many outputs its command has.
    pub(super) siblings: Arc<AtomicUsize>,
}

impl Output {
    pub fn file(&self) -> Option<&Path> {
        match &self.target {
            Target::File(path) => Some(path),
            _ => None,
        }
    }

    /// A reader may stop early without it being an error, unless other outputs would then stay old.
    pub fn error(&self, mut error: io::Error) -> Error {
        if error.kind() == io::ErrorKind::BrokenPipe && self.siblings.load(Ordering::Relaxed) > 1 {
            error = io::Error::other(
                "its reader closed it before the end, so no other output was written",
            );
        }
        Error::writing(&self.path, error)
    }

    /// Nothing is replaced until the draft is finished and committed.
    pub fn draft(&self) -> Result<Draft> {
        let Some(path) = self.file() else { return self.direct() };
        let temporary = temporary(path).map_err(|error| self.error(error))?;
        let file = temporary.as_file().0.try_clone().map_err(|error| self.error(error))?;
        Ok(self.draft_of(Box::new(file), Some(temporary)))
    }

    /// Writes in place.
    pub fn direct(&self) -> Result<Draft> {
        let sink: Box<dyn Write + Send> = match self.target {
            Target::Stdout => Box::new(io::stdout()),
            Target::Stderr => Box::new(io::stderr()),
            Target::Device => Box::new(
                File::options().append(true).open(&self.path).map_err(|error| self.error(error))?,
            ),
            Target::File(_) => {
                Box::new(File::create(&self.path).map_err(|error| self.error(error))?)
            }
        };
        Ok(self.draft_of(sink, None))
    }

    /// For rows under this `header`, which may be empty.
    pub fn open_table(&self, opening: Opening, header: &[u8]) -> Result<Draft> {
        let has_rows = |path: &&Path| fs::metadata(path).is_ok_and(|file| file.len() > 0);
        if let (Opening::Continued, Some(path)) = (opening, self.file().filter(has_rows)) {
            let Some(file) = open_at_end(path, header).map_err(|error| self.error(error))? else {
                return Err(invalid!(
                    "{} has other columns than this stream, which would add to it; move it, or name another file",
                    self.path.display()
                ));
            };
            return Ok(self.draft_of(Box::new(file), None));
        }
        let mut draft = if opening == Opening::Draft { self.draft()? } else { self.direct()? };
        draft
            .out
            .write_all(header)
            .and_then(|()| draft.out.flush())
            .map_err(|error| self.error(error))?;
        Ok(draft)
    }

    fn draft_of(&self, sink: Box<dyn Write + Send>, temporary: Option<Temporary>) -> Draft {
        Draft { out: BufWriter::with_capacity(1 << 16, sink), output: self.clone(), temporary }
    }

    /// Writes everything, but replaces nothing yet. A command stages all its files before it
    /// commits any, so a full disk leaves the old ones whole and matching.
    pub fn stage(
        &self,
        fill: impl FnOnce(&mut BufWriter<Box<dyn Write + Send>>) -> io::Result<()>,
    ) -> Result<Staged> {
        let mut draft = self.draft()?;
        fill(&mut draft.out).map_err(|error| self.error(error))?;
        draft.finish()
    }
}

/// `None` unless the file begins with `header`. A last line that was cut short is ended.
fn open_at_end(path: &Path, header: &[u8]) -> io::Result<Option<File>> {
    let mut file = File::options().read(true).append(true).open(path)?;
    let mut start = Vec::new();
    (&file).take(header.len() as u64).read_to_end(&mut start)?;
    if start != header {
        return Ok(None);
    }
    let mut last = [0];
    file.seek(SeekFrom::End(-1))?;
    file.read_exact(&mut last)?;
    if last != *b"\n" {
        file.write_all(b"\n")?;
    }
    Ok(Some(file))
}

pub struct Draft {
    pub out: BufWriter<Box<dyn Write + Send>>,
    pub output: Output,
    temporary: Option<Temporary>,
}

impl Draft {
    pub fn finish(mut self) -> Result<Staged> {
        self.out.flush().map_err(|error| self.output.error(error))?;
        if let Some(temporary) = &self.temporary {
            temporary.as_file().0.sync_data().map_err(|error| self.output.error(error))?;
        }
        Ok(Staged { output: self.output, temporary: self.temporary })
    }
}

/// A whole file on disk, waiting to take its name. Dropping it deletes it.
#[must_use]
pub struct Staged {
    output: Output,
    temporary: Option<Temporary>,
}

impl Staged {
    /// As the user named it, if it is a file.
    pub fn file(&self) -> Option<&Path> {
        self.output.file().map(|_| self.output.path.as_path())
    }

    pub fn commit(self) -> Result<()> {
        match (self.temporary, self.output.file()) {
            (Some(temporary), Some(path)) => temporary
                .persist(path)
                .map(drop)
                .map_err(|failure| self.output.error(failure.error)),
            _ => Ok(()),
        }
    }
}
