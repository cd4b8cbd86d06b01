//! The points of a config from start to end: checked, run, stored as shards, checkpoints and results,
//! merged and compared. Prints nothing; what happened comes back as values.

mod adversary;
pub mod analysis_table;
mod cautions;
mod checkpoint;
mod compare;
mod execute;
mod files;
mod library;
mod merge;
pub mod outline;
mod per_trial;
mod placement;
mod recovery_table;
mod results;
mod run;
mod run_plan;
mod run_state;
mod shard;
mod stored;
mod study_results;
mod summary;

pub use adversary::compare_with_round_robin;
pub use cautions::Doubts;
pub use checkpoint::Beginning;
pub use compare::{BaselineResults, Tolerance, points_of_rows};
pub use execute::run_whole;
pub use files::{DEFAULT_RESULTS, Finished, RunFiles};
pub use library::{Row, Study};
pub use merge::merge;
pub use placement::{Placement, named_for};
pub use results::Results;
pub use run::ResumableRun;
pub use run_plan::{BuiltNetwork, RunOptions, RunPlan};
pub use shard::Shard;
pub use stored::{META, OUTDATED, Stored};
pub use study_results::StudyResults;
pub use summary::summary;
