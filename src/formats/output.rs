//! Writing files safely: checked before the work, replaced atomically, and never over an input.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::error::{Error, Result, invalid};

/// The files that one command reads and writes.
pub struct Claims {
    inputs: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
}

impl Claims {
    pub fn new<'a>(inputs: impl IntoIterator<Item = &'a Path>) -> Self {
        Self { inputs: inputs.into_iter().map(Path::to_owned).collect(), outputs: Vec::new() }
    }

    /// Checks that `path` can be written, and changes nothing. `-` is standard output.
    pub fn output(&mut self, path: &Path) -> Result<Output> {
        let refuse = |reason: &str| Err(invalid!("cannot write {}: {reason}", path.display()));
        if path == Path::new("-") || path == Path::new("/dev/stdout") {
            return Ok(Output { path: "standard output".into(), target: Target::Stdout });
        }
        let existing = fs::metadata(path).ok();
        if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return refuse("it is a folder; name a file");
        }
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return Ok(Output { path: path.to_owned(), target: Target::Device });
        }
        if self
            .inputs
            .iter()
            .any(|input| input.is_file() && same_file::is_same_file(input, path).unwrap_or(false))
        {
            return refuse("it is one of the inputs; choose another name");
        }
        if existing.is_some_and(|found| found.permissions().readonly()) {
            return refuse("it is read-only; choose another name");
        }
        if path.extension().is_some_and(|extension| extension == "gz") {
            return refuse("output is not compressed; leave out .gz");
        }
        let (Ok(folder), Some(name)) = (fs::canonicalize(folder_of(path)), path.file_name()) else {
            return refuse("its folder does not exist; create that first");
        };
        // Writes go through a symbolic link, as a shell's do.
        let resolved = fs::canonicalize(path).unwrap_or_else(|_| folder.join(name));
        if self.outputs.contains(&resolved) {
            return refuse("two outputs would share that name; choose another for one");
        }
        temporary(&resolved).map_err(|error| Error::writing(path, error))?;
        self.outputs.push(resolved.clone());
        Ok(Output { path: path.to_owned(), target: Target::File(resolved) })
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn temporary(beside: &Path) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".ss-iter-").suffix(".tmp");
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let file = builder.make_in(folder_of(beside), create)?;
    if let Ok(existing) = fs::metadata(beside) {
        file.as_file().set_permissions(existing.permissions())?;
    }
    Ok(file)
}

/// `results.csv` and `meta.json` give `results.meta.json`. Any other ending is kept, so that
/// `run.1` and `run.2` get different names.
pub fn sibling(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.to_owned();
    for known in [&["gz"][..], &["csv", "tsv", "txt"]] {
        if name
            .extension()
            .is_some_and(|found| known.iter().any(|known| found.eq_ignore_ascii_case(known)))
        {
            name.set_extension("");
        }
    }
    name.as_mut_os_string().push(format!(".{ending}"));
    name
}

#[derive(Clone, Debug)]
enum Target {
    File(PathBuf),
    /// A pipe or a device, which must not be replaced.
    Device,
    Stdout,
}

/// A place that has been checked for writing.
#[derive(Clone, Debug)]
pub struct Output {
    /// As the user named it.
    pub path: PathBuf,
    target: Target,
}

impl Output {
    pub fn file(&self) -> Option<&Path> {
        match &self.target {
            Target::File(path) => Some(path),
            _ => None,
        }
    }

    pub fn error(&self, error: io::Error) -> Error {
        Error::writing(&self.path, error)
    }

    /// Nothing is replaced until the draft is finished and committed.
    pub fn draft(&self) -> Result<Draft> {
        let Some(path) = self.file() else { return self.direct() };
        let (file, temporary) = temporary(path).map_err(|error| self.error(error))?.into_parts();
        let sync = file.try_clone().map_err(|error| self.error(error))?;
        Ok(self.draft_of(Box::new(file), Some((sync, temporary))))
    }

    /// Writes in place, for a reader who follows the file as it grows.
    pub fn direct(&self) -> Result<Draft> {
        let sink: Box<dyn Write + Send> = match self.target {
            Target::Stdout => Box::new(io::stdout()),
            _ => Box::new(File::create(&self.path).map_err(|error| self.error(error))?),
        };
        Ok(self.draft_of(sink, None))
    }

    fn draft_of(&self, sink: Box<dyn Write + Send>, temporary: Option<(File, TempPath)>) -> Draft {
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

pub struct Draft {
    pub out: BufWriter<Box<dyn Write + Send>>,
    pub output: Output,
    temporary: Option<(File, TempPath)>,
}

impl Draft {
    pub fn finish(mut self) -> Result<Staged> {
        self.out.flush().map_err(|error| self.output.error(error))?;
        if let Some((file, _)) = &self.temporary {
            file.sync_data().map_err(|error| self.output.error(error))?;
        }
        Ok(Staged { output: self.output, temporary: self.temporary.map(|(_, path)| path) })
    }
}

/// A whole file on disk, waiting to take its name. Dropping it deletes it.
#[must_use]
pub struct Staged {
    output: Output,
    temporary: Option<TempPath>,
}

impl Staged {
    pub fn commit(self) -> Result<()> {
        match (self.temporary, self.output.file()) {
            (Some(temporary), Some(path)) => {
                temporary.persist(path).map_err(|failure| self.output.error(failure.error))
            }
            _ => Ok(()),
        }
    }
}
