//! The one error type of the library.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use super::options;

/// Why an operation failed. The message names the file, the line or key, and the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A config, file or argument that cannot be used.
    #[error("{0}")]
    Invalid(String),
    /// A file that cannot be read or written.
    #[error("cannot {action} {}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// `read` or `write`.
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// An iteration that diverged or ran out of rounds.
    #[error("{0}")]
    NotConverged(String),
    /// The work was stopped from outside.
    #[error("interrupted")]
    Interrupted,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The options that the message names, such as `threads` for `--threads`.
    /// [`respell_options`](crate::respell_options) writes them another way.
    pub fn options(&self) -> Vec<&str> {
        match self {
            Self::Invalid(message) | Self::NotConverged(message) => options::named_in(message),
            Self::Io { .. } | Self::Interrupted => Vec::new(),
        }
    }

    pub(crate) fn reading(path: &Path, source: io::Error) -> Self {
        Self::Io { action: "read", path: path.to_owned(), source }
    }

    pub(crate) fn writing(path: &Path, source: io::Error) -> Self {
        Self::Io { action: "write", path: path.to_owned(), source }
    }

    pub(crate) fn no_thread(cause: impl Display) -> Self {
        Self::Invalid(format!(
            "cannot start a thread ({cause}); lower --threads, or allow more memory"
        ))
    }

    /// Says where the bad input came from, for errors raised by code that does not know.
    pub(crate) fn at(self, place: impl Display) -> Self {
        match self {
            Self::Invalid(message) => Self::Invalid(format!("{place}: {message}")),
            other => other,
        }
    }
}

/// An [`Error::Invalid`] from a format string.
macro_rules! invalid {
    ($($message:tt)*) => { $crate::base::error::Error::Invalid(format!($($message)*)) };
}
pub(crate) use invalid;
