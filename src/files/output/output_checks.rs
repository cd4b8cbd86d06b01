//! Checks, before the work, that each output can be written and harms nothing.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::temp_files::remove_abandoned;
use super::writing::{Output, Target, folder_of, temporary};
use crate::base::error::{Error, Result, invalid};

/// Endings of files that text must not be written over.
const NOT_TEXT: [&str; 13] =
    ["png", "svg", "pdf", "jpg", "jpeg", "gif", "eps", "tif", "tiff", "xlsx", "xls", "npz", "mat"];

/// The files that one command reads and writes.
pub struct OutputChecks {
    inputs: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
    /// Of outputs of any kind.
    count: Arc<AtomicUsize>,
}

impl OutputChecks {
    pub fn new<'a>(inputs: impl IntoIterator<Item = &'a Path>) -> Self {
        Self {
            inputs: inputs.into_iter().map(Path::to_owned).collect(),
            outputs: Vec::new(),
            count: Arc::default(),
        }
    }

    /// A place for text. `-` is standard output.
    pub fn output(&mut self, path: &Path) -> Result<Output> {
        let ending = path.extension().unwrap_or_default();
        if let Some(ending) = NOT_TEXT.iter().find(|other| ending.eq_ignore_ascii_case(other)) {
            return Err(invalid!(
                "cannot write {}: this output is text, not a .{ending} file; choose another name. Pictures have options of their own, such as --plot",
                path.display()
            ));
        }
        self.place(path)
    }

    /// Checks that `path` can be written, and changes nothing.
    pub fn place(&mut self, path: &Path) -> Result<Output> {
        let refuse = |reason: &str| Err(invalid!("cannot write {}: {reason}", path.display()));
        self.count.fetch_add(1, Ordering::Relaxed);
        let siblings = Arc::clone(&self.count);
        let output = |path: &Path, target| Ok(Output { path: path.to_owned(), target, siblings });
        if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return refuse("it is a folder; name a file");
        }
        let resolved = match destination(path) {
            Ok(Target::File(resolved)) => resolved,
            Ok(Target::Stdout) => return output(Path::new("standard output"), Target::Stdout),
            Ok(stream) => return output(path, stream),
            Err(reason) => return refuse(reason),
        };
        if self
            .inputs
            .iter()
            .any(|input| input.is_file() && same_file::is_same_file(input, path).unwrap_or(false))
        {
            return refuse("it is one of the inputs; choose another name");
        }
        // Replacing a file needs only the folder's permission, so the file's own is tried here.
        if let Ok(existing) = fs::metadata(&resolved)
            && (existing.permissions().readonly()
                || File::options().write(true).open(&resolved).is_err())
        {
            return refuse("it is read-only, or not yours to write; choose another name");
        }
        if path.extension().is_some_and(|extension| extension == "gz") {
            return refuse("output is not compressed; leave out .gz");
        }
        if self.outputs.contains(&resolved) {
            return refuse("two outputs would share that name; choose another for one");
        }
        if !self.outputs.iter().any(|other| other.parent() == resolved.parent()) {
            remove_abandoned(folder_of(&resolved));
        }
        temporary(&resolved).map_err(|error| Error::writing(path, error))?;
        self.outputs.push(resolved.clone());
        output(path, Target::File(resolved))
    }
}

/// Where a shell's redirection would write: through symbolic links, also to a file that is not there yet.
fn destination(path: &Path) -> std::result::Result<Target, &'static str> {
    let mut path = path.to_owned();
    if path == Path::new("-") {
        return Ok(Target::Stdout);
    }
    for _ in 0..40 {
        let (Ok(folder), Some(name)) = (fs::canonicalize(folder_of(&path)), path.file_name())
        else {
            return Err("its folder does not exist; create that first");
        };
        // An open descriptor may lead to an ordinary file, such as a log, which is not ours to replace.
        if folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
        {
            return match name.to_str() {
                Some("1") => Ok(Target::Stdout),
                Some("2") => Ok(Target::Stderr),
                _ if path.exists() => Ok(Target::Device),
                _ => Err("no such descriptor is open"),
            };
        }
        match fs::read_link(&path) {
            Ok(link) => path = folder.join(link),
            Err(_) if fs::metadata(&path).is_ok_and(|found| !found.is_file()) => {
                return Ok(Target::Device);
            }
            Err(_) => return Ok(Target::File(folder.join(name))),
        }
    }
    Err("its symbolic links go round in a circle")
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
