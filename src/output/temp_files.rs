//! Unfinished files, to be removed if the program is stopped from outside.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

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
    let list = unfinished();
    for path in list.iter() {
        drop(std::fs::remove_file(path));
    }
    exit();
}
