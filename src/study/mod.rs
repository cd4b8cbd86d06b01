//! A sweep as files: its shards, checkpoints and results, and how they are merged and compared.
//! Prints nothing; what happened comes back as values.

mod checkpoint;
mod compare;
mod files;
mod memory;
mod merge;
mod per_trial;
mod placement;
mod run;
mod shard;
mod stored;

pub use checkpoint::Beginning;
pub use compare::{Baseline, Tolerance};
pub use files::{DEFAULT_RESULTS, Finished, RunFiles};
pub use memory::check_memory;
pub use merge::merge;
pub use placement::{Placement, named_for};
pub use run::Run;
pub use shard::Shard;
pub use stored::{META, Stored};
