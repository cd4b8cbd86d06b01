//! `ss-iter check`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::arguments::{ConfigArgs, TuningArgs, build, not_negative};
use super::comparison::{Tolerance, differences};
use super::console::{self, Console, count};
use super::progress::Bar;
use super::run::check_memory;
use crate::error::{Result, invalid};
use crate::formats::results::{self, MEASURES, measures};
use crate::formats::text::{Lines, listed};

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
    let baseline = results::read(Lines::open(&args.baseline)?, &MEASURES, 0)?;
    if !MEASURES
        .iter()
        .zip(&baseline.present)
        .any(|(&name, &present)| name == "error_mean" && present)
    {
        return Err(invalid!(
            "{path}: no column `error_mean` to compare; make a baseline with `ss-iter run`"
        ));
    }
    let (trials, experiment) = (config.trials, build(config)?);
    check_memory(&experiment, trials, tuning)?;
    let sweep = experiment.sweep(0..trials, tuning)?;
    let tally = sweep.run_whole(&Bar::new(&sweep, trials, console))?;
    let cells = tally.rows(&experiment.config.scenario);

    let columns = MEASURES.iter().zip(measures(&cells[0])).zip(&baseline.present);
    let unchecked: Vec<&str> = columns
        .filter(|&((_, value), &present)| value.is_some() && !present)
        .map(|((&name, _), _)| name)
        .collect();
    if !unchecked.is_empty() {
        console::warn(format_args!(
            "{path} lacks {}, so those are not compared",
            listed(unchecked)
        ));
    }
    let lines = differences(
        &cells,
        &baseline,
        "the baseline",
        Tolerance { relative: args.rtol, absolute: args.atol },
    );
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
