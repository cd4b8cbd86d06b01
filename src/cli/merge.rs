//! `ss-iter merge`.

use std::path::PathBuf;

use super::config::{ConfigArgs, run_plan};
use super::console::{self, Console};
use crate::base::error::Result;
use crate::base::wording::count;
use crate::experiment::study::{DEFAULT_RESULTS, RunOptions, StudyResults, merge, summary};

/// Join the shards of one experiment into the results of a single run
#[derive(clap::Args)]
#[command(after_help = "Example:
  ss-iter run ring.toml --shard 0/2
  ss-iter run ring.toml --shard 1/2
  ss-iter merge results.shard-*-of-2.csv --out results.csv")]
pub struct Args {
    /// Every shard's CSV, in any order, each with its .meta.json beside it
    #[arg(required = true, value_name = "SHARD.csv")]
    shards: Vec<PathBuf>,
    /// The joined results
    #[arg(short, long, value_name = "FILE", default_value = DEFAULT_RESULTS)]
    out: PathBuf,
    #[command(flatten, next_help_heading = "To refuse shards of another config or network file")]
    config: ConfigArgs,
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let (bare, shards) = args.config.pick(&args.shards);
    let design = (bare.is_some() || args.config.is_given())
        .then(|| args.config.load(bare.as_deref()))
        .transpose()?;
    let expected =
        design.as_ref().map(|design| run_plan(design, RunOptions::default(), console, |_| {}));
    let merged = merge(&shards, &args.out, expected.transpose()?.as_ref())?;
    merged.warnings.iter().for_each(console::warn);
    let StudyResults { design, tallies } = &merged.finished.study_results;
    let trials: u64 = tallies.iter().map(|tally| tally.trials).sum();
    let shards = count(merged.shards, "shard");
    let trials = count(trials, "trial");
    console.say(format_args!("{}: joined {shards}, {trials}", design.name));
    console.say_all(&summary(&merged.finished));
    console.wrote(merged.files.paths());
    Ok(())
}
