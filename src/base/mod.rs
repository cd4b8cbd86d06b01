//! What every other folder builds on. Knows nothing of networks, files or terminals.

pub mod error;
pub mod limits;
pub mod memory;
pub mod options;
pub mod progress;
pub mod random;
pub mod wording;
