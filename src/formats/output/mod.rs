//! Writing files safely: checked before the work, replaced atomically, and never over an input.

mod claims;
mod litter;
mod writing;

pub use claims::{Claims, sibling};
pub use litter::{Litter, clear_litter};
pub use writing::{Draft, Output, Staged};
