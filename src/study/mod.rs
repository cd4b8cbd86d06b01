//! The points of a config from start to end: checked, run, stored as shards, checkpoints and results,
//! merged and compared. Prints nothing; what happened comes back as values.

mod checkpoint;
mod compare;
mod conduct;
mod files;
mod findings;
mod ledger;
mod library;
mod merge;
mod per_trial;
mod placement;
mod run;
mod shard;
mod stored;
mod survey;

pub use checkpoint::Beginning;
pub use compare::{Baseline, Tolerance, points_of_rows};
pub use conduct::run_whole;
pub use files::{DEFAULT_RESULTS, Finished, RunFiles};
pub use findings::Findings;
pub use library::{Row, Study};
pub use merge::merge;
pub use placement::{Placement, named_for};
pub use run::Run;
pub use shard::Shard;
pub use stored::{META, Stored};
pub use survey::{Networks, Options, Survey, Visit};
