//! Unfinished files, to be removed if the program is stopped from outside.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::sleep;
use std::time::Duration;

const PREFIX: &str = ".ss-iter-";
pub const SUFFIX: &str = ".tmp";

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While this lives, its file is on the list.
pub struct TempFile(PathBuf);

impl TempFile {
    /// Lists a file and makes it, with no moment between the two for a signal to fall in.
    pub fn create<T>(
        path: &Path,
        make: impl FnOnce() -> std::io::Result<T>,
    ) -> std::io::Result<(T, Self)> {
        let mut list = unfinished();
        let made = make()?;
        list.push(path.to_owned());
        Ok((made, Self(path.to_owned())))
    }
}

impl Drop for TempFile {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != self.0);
    }
}

/// Removes them all, and then calls `exit`, before any more can be made.
pub fn remove_temp_files(exit: impl FnOnce()) {
    // This very thread may hold the list, if its memory ran out there.
    let list = (0..100)
        .find_map(|_| UNFINISHED.try_lock().inspect_err(|_| sleep(Duration::from_millis(2))).ok());
    for path in list.iter().flat_map(|list| list.iter()) {
        let _ = fs::remove_file(path);
    }
    exit();
}

/// What the names of this machine's hidden files begin with.
pub fn prefix() -> String {
    let host = fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
    let host: String = host.chars().filter(char::is_ascii_alphanumeric).collect();
    format!("{PREFIX}{host}-")
}

/// Removes the hidden files that killed processes left in `folder`. A living process holds a lock on its own.
/// Locks may not reach other machines, so their files must also have lain untouched for a day.
pub fn remove_abandoned(folder: &Path) {
    let ours = prefix();
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if !name.starts_with(PREFIX) || !name.ends_with(SUFFIX) {
            continue;
        }
        let Some(found) = entry.metadata().ok().filter(fs::Metadata::is_file) else { continue };
        let age = found.modified().ok().and_then(|time| time.elapsed().ok());
        if (name.starts_with(&ours) || age > Some(Duration::from_secs(86_400)))
            && let Ok(file) = File::options().write(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}
