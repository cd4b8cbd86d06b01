//! `ss-iter run`.

mod forecast;

use std::path::PathBuf;
use std::time::Instant;

use super::arguments::{Picture, SizeArgs, TuningArgs};
use super::config::{ConfigArgs, is_config, run_plan};
use super::console::{self, Console};
use super::interrupt;
use super::progress::Bar;
use crate::base::error::{Error, Result};
use crate::base::wording::{count, rounded, short};
use crate::experiment::study::{
    Beginning, DEFAULT_RESULTS, Doubts, Finished, OUTDATED, Placement, ResumableRun, RunFiles,
    RunOptions, RunPlan, Shard, compare_with_round_robin, named_for, outline, summary,
};
use crate::files::output::{OutputChecks, sibling};
use crate::pictures::chart;
use crate::simulate::sweep::Kept;
use forecast::Forecast;

/// Simulate many trials, and write the error for each input deviation δ and number of rounds
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ss-iter run ring.toml --plot
  ss-iter run ring.toml --set topology.n=500 --set schedule.kind=random --out async.csv
  ss-iter run ring.toml --vary topology.n=10,100,1000 --vary faults.loss=0,0.1")]
pub struct Args {
    /// The experiment, in TOML or JSON; `ss-iter init` writes examples
    #[arg(value_name = "CONFIG")]
    file: Option<PathBuf>,
    #[command(flatten)]
    config: ConfigArgs,
    /// The results, with a .meta.json beside them; - for standard output [default: results.csv]
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Draw the results too, as `plot` would: a PNG beside them, or this .png, .svg or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<Option<PathBuf>>,
    /// Print the resolved config, the cell count and the memory needed, and stop
    #[arg(long)]
    dry_run: bool,
    /// Also write every trial's error in every cell
    #[arg(long, value_name = "FILE")]
    per_trial: Option<PathBuf>,
    /// Run share I (from 0) of N, for `merge` to join. `auto` asks Slurm or MPI, and names the
    /// files after the shard; `auto/N` is for running some of N array tasks again
    #[arg(long, value_name = "I/N")]
    shard: Option<Placement>,
    /// Go on from the checkpoint beside the results, if there is one
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    size: SizeArgs,
    #[command(flatten)]
    tuning: TuningArgs,
}

fn claim(
    args: &Args,
    shard: Option<Shard>,
    mut output_checks: OutputChecks,
) -> Result<(RunFiles, Option<Picture>)> {
    let own = |path: &PathBuf| match (args.shard, shard) {
        (Some(Placement::Auto(_)), Some(shard)) => named_for(path, shard),
        _ => path.clone(),
    };
    let default = PathBuf::from(DEFAULT_RESULTS);
    let unnamed = || shard.map_or(default.clone(), |shard| named_for(&default, shard));
    let out = args.out.as_ref().map_or_else(unnamed, own);
    let files =
        RunFiles::claim(&mut output_checks, &out, args.per_trial.as_ref().map(own).as_deref())?;
    let beside = || sibling(files.checkpoint().map_or(&default, |_| &out), "png");
    let picture = args
        .plot
        .as_ref()
        .map(|path| path.as_ref().filter(|path| !is_config(path)).map_or_else(beside, own));
    Ok((files, picture.map(|path| Picture::claim(&mut output_checks, &path)).transpose()?))
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let began = Instant::now();
    // In `run --plot ring.toml`, the flag's optional value is the config.
    let swallowed = args.plot.as_ref().and_then(Option::as_deref).filter(|path| is_config(path));
    let design = args.config.load(args.file.as_deref().or(swallowed))?;
    let tuning = args.tuning.resolve()?;
    let sheet = args.size.sheet(args.plot.is_some())?;
    let shard = args
        .shard
        .map(|placement| placement.resolve(|name| std::env::var(name).ok()))
        .transpose()?;
    let (files, picture) = claim(args, shard, OutputChecks::new(design.input_files()))?;
    let kept = if args.per_trial.is_some() { Kept::EveryError } else { Kept::Statistics };
    let mut doubts = Doubts::default();
    let run_plan =
        run_plan(&design, RunOptions { shard, tuning, kept }, console, |built| doubts.note(built))?;
    let notes = doubts.notes(&run_plan)?;
    notes.warnings.iter().for_each(console::warn);
    if args.dry_run {
        console.say_all(&notes.remarks);
        return console::print(&outline::dry_run(&run_plan)?);
    }
    let redrawn = picture.as_ref().map(|picture| picture.output.path.as_path());
    files.results.displaced(&run_plan.meta, redrawn).iter().for_each(console::warn);

    interrupt::defer();
    let mut run = ResumableRun::begin(&run_plan, &files, args.resume)?;
    follow(&mut run, run_plan.trials(), &files, console)?;
    let picture = if run_plan.trials() > 0 { picture } else { None };
    let finished = run.finish(|finished| {
        picture
            .as_ref()
            .map(|picture| {
                picture.stage(&console.reading(|notes| chart::figure_of(finished, sheet, notes))?)
            })
            .transpose()
    })?;
    console.say_all(&summary(&finished));
    report(&run_plan, &finished, began, console)?;
    console.say_all(&notes.remarks);
    console.wrote(files.paths().chain(picture.iter().map(|picture| picture.output.path.as_path())));
    Ok(())
}

/// Says what was run.
fn report(run_plan: &RunPlan, finished: &Finished, began: Instant, console: Console) -> Result<()> {
    let design = run_plan.design;
    let RunOptions { shard, tuning, .. } = run_plan.options;
    console.say(format_args!("{}: {}", design.name, outline::subject(run_plan)?));
    let share = shard.map(|shard| format!("shard {shard}: ")).unwrap_or_default();
    let seconds = rounded(began.elapsed().as_secs_f64(), 3);
    let cells = count(design.rows(), "cell");
    let trials = count(run_plan.trials(), "trial");
    if design.points.len() > 1 {
        console.say(format_args!("{share}{cells} and {trials} in all, in {seconds} s"));
        return Ok(());
    }
    let rows = finished.study_results.block(0).cells;
    let engine = match (rows.last().and_then(|cell| cell.atomic_steps), run_plan.engine.get()) {
        (Some(steps), _) => format!(" ({} atomic steps a trial)", short(steps)),
        (None, Some(kernel)) => format!(" ({kernel} kernel, {})", tuning.simd.name),
        (None, None) => String::new(),
    };
    console.say(format_args!("{share}{cells} × {trials} in {seconds} s{engine}"));
    if !console.quiet {
        let bar = |rounds| Bar::new(rounds, console);
        console.say_all(&compare_with_round_robin(run_plan, &rows, bar)?);
    }
    Ok(())
}

/// Runs the trials under a progress bar, and says what becomes of the checkpoint.
fn follow(run: &mut ResumableRun, all: u64, files: &RunFiles, console: Console) -> Result<()> {
    let checkpoint = files.checkpoint().map(|path| path.display());
    match (run.beginning, &checkpoint) {
        (Beginning::NothingToResume, _) => {
            console.say("no checkpoint to resume from; starting afresh");
        }
        (Beginning::Replacing, Some(path)) => console::warn(format_args!(
            "{path} is from another experiment, and is replaced if this run saves its own; use --out to keep both"
        )),
        (Beginning::Repeating(trials), Some(path)) => console::warn(format_args!(
            "starting afresh; {path} is kept until this run has passed its {trials} trials. Use --resume to go on from it"
        )),
        (Beginning::Resumed { is_outdated }, _) => {
            console.say(format_args!("resuming after {} of {all} trials", run.trials_done()));
            if is_outdated {
                console::warn(format_args!(
                    "the checkpoint {OUTDATED}; leave out --resume to start afresh"
                ));
            }
        }
        _ => {}
    }
    let outcome = run.complete(&Forecast::new(run.work_left(), console));
    if let (Err(Error::Interrupted), Some(path)) = (&outcome, checkpoint)
        && run.is_worth_saving()
    {
        console::tell(format_args!(
            "{} of {all} trials are saved in {path}; add --resume to the same command to go on",
            run.trials_saved()
        ));
    }
    outcome
}
