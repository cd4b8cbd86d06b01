//! `ss-iter merge`.

use std::path::PathBuf;

use super::arguments::build;
use super::console::{self, Console};
use super::summary::summarise;
use crate::config::Config;
use crate::error::Result;
use crate::study::{DEFAULT_RESULTS, merge};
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
    #[arg(short, long, value_name = "FILE", default_value = DEFAULT_RESULTS)]
    out: PathBuf,
    /// Refuse shards that are not of this config, and of its network file as that is now
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Override a key of that config, as for `run`; repeatable
    #[arg(long, value_name = "KEY=VALUE", requires = "config")]
    set: Vec<String>,
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let overrides: Vec<&str> = args.set.iter().map(String::as_str).collect();
    let expected = args
        .config
        .as_ref()
        .map(|path| build(Config::load(path, &overrides)?, console))
        .transpose()?;
    let merged = merge(&args.shards, &args.out, expected.as_ref())?;
    merged.warnings.iter().for_each(console::warn);
    let config = &merged.finished.config;
    let (shards, trials) = (count(merged.shards, "shard"), count(config.trials, "trial"));
    console.say(format_args!("{}: joined {shards}, {trials}", config.name));
    summarise(&merged.finished, console);
    console.wrote(merged.files.paths());
    Ok(())
}
