//! Writing files safely: checked before the work, replaced atomically, and never over an input.

mod output_checks;
mod temp_files;
mod writing;

pub use output_checks::{OutputChecks, sibling};
pub use temp_files::{TempFile, remove_temp_files};
pub use writing::{Draft, Opening, Output, Staged};
