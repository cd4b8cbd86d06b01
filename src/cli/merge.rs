//! `ss-iter merge`.

use std::path::PathBuf;

use super::console::Console;
use super::summary::summarise;
use crate::error::Result;
use crate::study::merge;
use crate::wording::count;

/// Join the shards of one experiment into the results of a single run
#[derive(clap::Args)]
#[command(after_help = "Example:
  ss-iter run --config ring.toml --shard 0/2
  ss-iter run --config ring.toml --shard 1/2
  ss-iter merge results.shard-*-of-2.csv --out results.csv")]
pub struct Args {
    /// Every shard's CSV, in any order, each with its .meta.json beside it
    #[arg(required = true, value_name = "SHARD.csv")]
    shards: Vec<PathBuf>,
    /// The joined results
    #[arg(short, long, value_name = "FILE", default_value = "results.csv")]
    out: PathBuf,
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let merged = merge(&args.shards, &args.out)?;
    let config = &merged.finished.config;
    let (shards, trials) = (count(merged.shards, "shard"), count(config.trials, "trial"));
    console.say(format_args!("{}: joined {shards}, {trials}", config.name));
    summarise(&merged.finished, console);
    console.wrote(merged.files.paths());
    Ok(())
}
