//! `ss-iter run`.

mod adversary;
mod preflight;

use std::path::PathBuf;
use std::time::Instant;

use super::arguments::{ConfigArgs, Picture, TuningArgs, build};
use super::console::{self, Console};
use super::progress::Bar;
use super::summary::summarise;
use super::{interrupt, plot};
use crate::error::{Error, Result};
use crate::formats::output::{Claims, sibling};
use crate::simulate::Daemon;
use crate::study::{
    Beginning, DEFAULT_RESULTS, Placement, Run, RunFiles, Shard, Stored, check_memory, named_for,
};
use crate::sweep::{Kept, Sweep};
use crate::wording::{count, rounded, short};

/// Run the sweep over δ and iterations, and write the results CSV
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ss-iter run --config ring.toml --plot
  ss-iter run --config ring.toml --set topology.n=500 --set schedule.kind=random --out async.csv")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The results, with a .meta.json beside them; - for standard output [default: results.csv]
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Draw the heatmap too, as a PNG beside the results or to this .png or .svg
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
    tuning: TuningArgs,
}

fn claim(
    args: &Args,
    shard: Option<Shard>,
    mut claims: Claims,
) -> Result<(RunFiles, Option<Picture>)> {
    let own = |path: &PathBuf| match (args.shard, shard) {
        (Some(Placement::Auto(_)), Some(shard)) => named_for(path, shard),
        _ => path.clone(),
    };
    let default = PathBuf::from(DEFAULT_RESULTS);
    let unnamed = || shard.map_or(default.clone(), |shard| named_for(&default, shard));
    let out = args.out.as_ref().map_or_else(unnamed, own);
    let files = RunFiles::claim(&mut claims, &out, args.per_trial.as_ref().map(own).as_deref())?;
    let beside = || sibling(files.checkpoint().map_or(&default, |_| &out), "png");
    let picture = args.plot.as_ref().map(|path| path.as_ref().map_or_else(beside, own));
    Ok((files, picture.map(|path| Picture::claim(&mut claims, &path)).transpose()?))
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let began = Instant::now();
    let (config, tuning) = (args.config.load()?, args.tuning.resolve()?);
    let shard = args
        .shard
        .map(|placement| placement.resolve(|name| std::env::var(name).ok()))
        .transpose()?;
    let trials = shard.unwrap_or(Shard::WHOLE).trials(config.trials);
    let trial_count = trials.end - trials.start;
    let (files, picture) = claim(args, shard, Claims::new(config.input_files()))?;
    let experiment = build(config, console)?;
    let (config, meta) = (&experiment.config, Stored::of(&experiment, shard));
    let plan = experiment.plan(tuning)?;
    let memory = check_memory(
        &plan,
        trial_count,
        if args.per_trial.is_some() { Kept::EveryError } else { Kept::Statistics },
    )?;
    if args.dry_run {
        return preflight::dry_run(&experiment, memory, &meta.network, trial_count);
    }
    let sweep = experiment.sweep(plan, trials.clone())?;
    preflight::warn(&experiment, &meta.network);
    let redrawn = picture.as_ref().map(|picture| picture.output.path.as_path());
    files.results.displaced(&meta, redrawn).iter().for_each(console::warn);

    interrupt::defer();
    let mut run = Run::begin(&sweep, meta, &files, args.resume)?;
    follow(&mut run, &sweep, &files, console)?;
    let picture = picture.filter(|_| trial_count > 0);
    let finished = run.finish(config, |finished| {
        picture.as_ref().map(|picture| picture.stage(&plot::heatmap_of(finished))).transpose()
    })?;

    let network = &finished.meta.network;
    let (nodes, edges) = (count(network.n, "node"), count(network.edges, "edge"));
    console.say(format_args!("{}: {nodes}, {edges}, {}", config.name, console::norms(network)));
    let share = shard.map(|shard| format!("shard {shard}: ")).unwrap_or_default();
    let seconds = rounded(began.elapsed().as_secs_f64(), 3);
    let engine = match finished.cells.last().and_then(|cell| cell.atomic_steps) {
        Some(steps) => format!("{} atomic steps a trial", short(steps)),
        None => format!("{} kernel, {}", sweep.simulator.format(), tuning.simd.name),
    };
    console.say(format_args!(
        "{share}{} × {} in {seconds} s ({engine})",
        count(config.scenario.sweep.cells(), "cell"),
        count(trial_count, "trial")
    ));
    summarise(&finished, console);
    if config.scenario.schedule.kind == Daemon::Adversarial && !console.quiet {
        adversary::compare_with_round_robin(&experiment, &finished.cells, trials, tuning, console)?;
    }
    console.wrote(files.paths().chain(picture.iter().map(|picture| picture.output.path.as_path())));
    Ok(())
}

/// Runs the trials under a progress bar, and says what becomes of the checkpoint.
fn follow(run: &mut Run, sweep: &Sweep, files: &RunFiles, console: Console) -> Result<()> {
    let (all, checkpoint) = (sweep.trial_count(), files.checkpoint().map(|path| path.display()));
    match (run.beginning, &checkpoint) {
        (Beginning::NothingToResume, _) => {
            console.say("no checkpoint to resume from; starting afresh");
        }
        (Beginning::Replacing, Some(path)) => console::warn(format_args!(
            "starting afresh, which will replace {path}; use --resume to go on from it"
        )),
        (Beginning::Resumed, _) => {
            console.say(format_args!("resuming after {} of {all} trials", run.trials_done()));
        }
        _ => {}
    }
    let outcome = run.complete(&Bar::new(sweep, all - run.trials_done(), console));
    if let (Err(Error::Interrupted), Some(path)) = (&outcome, checkpoint) {
        console::tell(format_args!(
            "{} of {all} trials are saved in {path}; add --resume to the same command to go on",
            run.trials_done()
        ));
    }
    outcome
}
