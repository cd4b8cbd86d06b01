//! `ss-iter check`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::arguments::{ConfigArgs, TuningArgs, build, not_negative};
use super::console::{self, Console};
use super::progress::Bar;
use crate::error::{Result, invalid};
use crate::study::{Baseline, Tolerance, check_memory};
use crate::sweep::Kept;
use crate::wording::{count, listed};

/// Run a config again and compare it with a baseline; exit 1 if any cell differs
#[derive(clap::Args)]
#[command(after_help = "A number agrees if |new − old| ≤ atol + rtol · |old|.

Example:
  ss-iter check --config ring.toml --baseline results.csv")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The results of an earlier run
    #[arg(short, long, value_name = "FILE")]
    baseline: PathBuf,
    /// Relative tolerance
    #[arg(long, default_value = "1e-9", value_parser = not_negative)]
    rtol: f64,
    /// Absolute tolerance
    #[arg(long, default_value = "1e-14", value_parser = not_negative)]
    atol: f64,
    #[command(flatten)]
    tuning: TuningArgs,
}

pub fn execute(args: &Args, console: Console) -> Result<ExitCode> {
    let (config, tuning, path) =
        (args.config.load()?, args.tuning.resolve()?, args.baseline.display());
    let baseline = console.reading(|notes| Baseline::read(&args.baseline, notes))?;
    if !baseline.has("error_mean") {
        return Err(invalid!(
            "{path}: no column `error_mean` to compare; make a baseline with `ss-iter run`"
        ));
    }
    let (trials, experiment) = (config.trials, build(config, console)?);
    let plan = experiment.plan(tuning)?;
    check_memory(&plan, trials, Kept::Statistics)?;
    let sweep = experiment.sweep(plan, 0..trials)?;
    let tally = sweep.run_whole(&Bar::new(&sweep, trials, console))?;
    let cells = tally.rows(&experiment.config.scenario);

    let unchecked = baseline.lacks(&cells[0]);
    if !unchecked.is_empty() {
        console::warn(format_args!(
            "{path} lacks {}, so those are not compared",
            listed(unchecked)
        ));
    }
    let lines =
        baseline.differences(&cells, Tolerance { relative: args.rtol, absolute: args.atol });
    if lines.is_empty() {
        console.say(format_args!("{path}: no difference in {}", count(cells.len(), "cell")));
        return Ok(ExitCode::SUCCESS);
    }
    // The status must say "different" even if nobody reads the list to its end.
    let _ = console::print(&(lines.join("\n") + "\n"));
    console::tell(format_args!(
        "{path}: differences in {} (rtol {:e}, atol {:e})",
        count(lines.len(), "cell"),
        args.rtol,
        args.atol
    ));
    Ok(ExitCode::FAILURE)
}
