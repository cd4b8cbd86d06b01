//! `ss-iter check`.

use std::path::PathBuf;

use super::arguments::{TuningArgs, not_negative};
use super::config::{ConfigArgs, run_plan};
use super::console::ExitStatus;
use super::console::{self, Console};
use super::progress::Bar;
use crate::base::error::{Result, invalid};
use crate::base::wording::{count, listed};
use crate::experiment::study::{BaselineResults, META, RunOptions, Stored, Tolerance, run_whole};
use crate::files::output::sibling;

/// Run a config again and compare it with a baseline; exit 1 if any cell differs
#[derive(clap::Args)]
#[command(after_help = "A number agrees if |new − old| ≤ atol + rtol · |old|.

Example:
  ss-iter check ring.toml --baseline results.csv")]
pub struct Args {
    /// The config, and then the baseline, unless their flags name them. Without a config, the one stored with the baseline is run
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    config: ConfigArgs,
    /// The results of an earlier run
    #[arg(short, long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Relative tolerance
    #[arg(long, default_value = "1e-9", value_parser = not_negative)]
    rtol: f64,
    /// Absolute tolerance
    #[arg(long, default_value = "1e-14", value_parser = not_negative)]
    atol: f64,
    #[command(flatten)]
    tuning: TuningArgs,
}

pub fn execute(args: &Args, console: Console) -> Result<ExitStatus> {
    let (bare, mut others) = args.config.pick(&args.files);
    others.extend(args.baseline.clone());
    // A config need not end in .toml.
    let bare = bare.or_else(|| (others.len() > 1).then(|| others.remove(0)));
    // Metadata that is missing or damaged matters only where it would have been used.
    let stored = others.first().and_then(|file| Stored::read(&sibling(file, META)).ok());
    let design = match &stored {
        Some(stored) if bare.is_none() && !args.config.is_given() => {
            console.say("no config is named, so the one that is stored with the baseline is run");
            args.config.with_own_rule(stored.design()?)?
        }
        _ => args.config.load_beside(bare.as_deref(), stored.as_ref())?,
    };
    let tuning = args.tuning.resolve()?;
    let [file] = &others[..] else {
        return Err(invalid!(
            "check takes one baseline; name the results of an earlier run with --baseline"
        ));
    };
    let baseline = console.reading(|notes| BaselineResults::read(file, notes))?;
    let path = file.display();
    if !baseline.has("error_mean") {
        return Err(invalid!(
            "{path}: no column `error_mean` to compare; make a baseline with `ss-iter run`"
        ));
    }
    if let Some((column, _)) =
        design.columns().iter().find(|(column, values)| values.len() > 1 && !baseline.has(column))
    {
        return Err(invalid!(
            "{path}: no column `{column}`, so it is no baseline of this study; make one with `ss-iter run`"
        ));
    }
    let run_plan =
        run_plan(&design, RunOptions { tuning, ..RunOptions::default() }, console, |_| {})?;
    let study_results = run_whole(&run_plan, &Bar::new(run_plan.work(), console))?;

    let unchecked = baseline.lacks(&study_results);
    if !unchecked.is_empty() {
        console::warn(format_args!(
            "{path} lacks {}, so those are not compared",
            listed(unchecked)
        ));
    }
    let lines = baseline
        .differences(&study_results, Tolerance { relative: args.rtol, absolute: args.atol });
    if lines.is_empty() {
        console.say(format_args!("{path}: no difference in {}", count(design.rows(), "cell")));
        return Ok(ExitStatus::Done);
    }
    // The status must say "different" even if nobody reads the list to its end.
    let _ = console::print(&(lines.join("\n") + "\n"));
    console::tell(format_args!(
        "{path}: differences in {} (rtol {:e}, atol {:e})",
        count(lines.len(), "cell"),
        args.rtol,
        args.atol
    ));
    Ok(ExitStatus::Failed)
}
