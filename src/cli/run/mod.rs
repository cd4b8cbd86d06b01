//! `ss-iter run`.

mod checkpoint;
mod per_trial;
mod placement;
mod preflight;

use std::path::PathBuf;
use std::time::Instant;

use super::arguments::{ConfigArgs, Picture, TuningArgs, build};
use super::console::{self, Console, count};
use super::progress::Bar;
use super::results_files::{ResultsFiles, summarise};
use super::{interrupt, plot};
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::formats::number::{rounded, short};
use crate::formats::output::{Claims, Output, Staged, sibling};
use crate::formats::stored::{CHECKPOINT, Stored};
use crate::simulate::{Daemon, Scenario, Schedule, Tuning};
use crate::sweep::{Cell, Shard, Sweep};
use checkpoint::Keeper;
use placement::Placement;
pub use preflight::check_memory;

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

struct Outputs {
    results: ResultsFiles,
    checkpoint: Option<Output>,
    picture: Option<Picture>,
    per_trial: Option<per_trial::Place>,
}

impl Outputs {
    fn claim(args: &Args, shard: Option<Shard>, mut claims: Claims) -> Result<Self> {
        let own = |path: &PathBuf| match (args.shard, shard) {
            (Some(Placement::Auto(_)), Some(shard)) => placement::named_for(path, shard),
            _ => path.clone(),
        };
        let default = PathBuf::from("results.csv");
        let out = args.out.as_ref().map_or_else(
            || shard.map_or(default.clone(), |shard| placement::named_for(&default, shard)),
            own,
        );
        let results = ResultsFiles::claim(&mut claims, &out)?;
        let beside = results.csv.file().map(|_| &out);
        let picture = args.plot.as_ref().map(|path| {
            path.as_ref().map_or_else(|| sibling(beside.unwrap_or(&default), "png"), own)
        });
        Ok(Self {
            checkpoint: beside.map(|out| claims.output(&sibling(out, CHECKPOINT))).transpose()?,
            picture: picture.map(|path| Picture::claim(&mut claims, &path)).transpose()?,
            per_trial: args
                .per_trial
                .as_ref()
                .map(|path| per_trial::Place::claim(&mut claims, &own(path)))
                .transpose()?,
            results,
        })
    }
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
    let outputs = Outputs::claim(args, shard, Claims::new(config.input_files()))?;
    let experiment = build(config)?;
    let (config, scenario) = (&experiment.config, &experiment.config.scenario);
    let mut meta = Stored { shard, ..experiment.description() };
    if args.dry_run {
        return preflight::dry_run(&experiment, &meta.network, trial_count);
    }
    check_memory(&experiment, trial_count, tuning)?;
    let sweep = experiment.sweep(trials.clone(), tuning)?;
    preflight::warn(&experiment, &meta.network);

    interrupt::defer();
    let mut tally = sweep.empty_tally();
    let mut keeper = Keeper::new(outputs.checkpoint, &meta, scenario);
    let kept_bytes = keeper.restore(args.resume, &mut tally, trial_count, console)?;
    keeper.per_trial = outputs
        .per_trial
        .as_ref()
        .map(|place| place.open(tally.trials > 0, kept_bytes))
        .transpose()?;
    let resumed = tally.trials;
    let outcome =
        sweep.run(&mut tally, &Bar::new(&sweep, trial_count - resumed, console), &mut keeper);
    if matches!(outcome, Err(Error::Interrupted)) {
        keeper.save_on_interrupt(&tally, trial_count)?;
    }
    outcome?;

    let cells = tally.rows(scenario);
    meta.recovery = tally.recovery(scenario);
    meta.tally = shard.map(|_| tally);
    let mut staged = outputs.results.stage(config, &cells, &meta)?;
    let picture = outputs.picture.filter(|_| !cells.is_empty());
    staged.extend(
        picture
            .as_ref()
            .map(|picture| picture.stage(&plot::heatmap_of(&config.name, &cells, &meta)))
            .transpose()?,
    );
    keeper.finish(|| staged.into_iter().try_for_each(Staged::commit))?;

    let network = &meta.network;
    let (nodes, edges) = (count(network.n, "node"), count(network.edges, "edge"));
    console.say(format_args!("{}: {nodes}, {edges}, {}", config.name, console::norms(network)));
    let share = shard.map(|shard| format!("shard {shard}: ")).unwrap_or_default();
    let seconds = rounded(began.elapsed().as_secs_f64(), 3);
    let engine = match cells.last().and_then(|cell| cell.atomic_steps) {
        Some(steps) => format!("{} atomic steps a trial", short(steps)),
        None => format!("{} kernel, {}", sweep.simulator.format(), tuning.simd.name),
    };
    console.say(format_args!(
        "{share}{} × {} in {seconds} s ({engine})",
        count(scenario.sweep.cells(), "cell"),
        count(trial_count, "trial")
    ));
    summarise(&cells, &meta.recovery, console);
    if scenario.schedule.kind == Daemon::Adversarial && !console.quiet {
        compare_with_round_robin(&experiment, &cells, trials, tuning, console)?;
    }
    let extras = picture
        .iter()
        .map(|picture| &picture.output)
        .chain(outputs.per_trial.iter().map(|place| &place.output));
    console.wrote(outputs.results.paths().chain(extras.map(|output| output.path.as_path())));
    Ok(())
}

/// Says how close the adversary comes to the bound, beside round-robin on the same trials.
fn compare_with_round_robin(
    experiment: &Experiment,
    cells: &[Cell],
    trials: std::ops::Range<u64>,
    tuning: Tuning,
    console: Console,
) -> Result<()> {
    let adversarial = &experiment.config.scenario;
    if cells.iter().all(|cell| cell.bound.is_none()) {
        return Ok(());
    }
    let scenario = Scenario {
        schedule: Schedule { kind: Daemon::RoundRobin, ..adversarial.schedule },
        ..adversarial.clone()
    };
    let sweep = Sweep::new(&experiment.network.system, &scenario, trials.clone(), tuning)?;
    let tally = sweep.run_whole(&Bar::new(&sweep, trials.end - trials.start, console))?;
    let pairs: Vec<(Cell, Cell)> = cells.iter().copied().zip(tally.rows(&scenario)).collect();
    let share = |cell: &Cell| {
        cell.bound
            .filter(|&bound| bound > 0.0)
            .map_or("-".into(), |bound| rounded(cell.error_mean / bound, 3))
    };
    console.say("mean error as a share of the bound:");
    let rows: Vec<&[(Cell, Cell)]> = pairs.chunks(scenario.sweep.iterations.len()).collect();
    for row in super::results_files::spread(&rows, 2) {
        let started = &row[usize::from(row.len() > 1 && row[0].0.iterations == 0)..];
        for (ours, theirs) in super::results_files::spread(started, 4) {
            let (delta, rounds) = (short(ours.delta), count(ours.iterations, "round"));
            console.say(format_args!(
                "  δ = {delta}, {rounds}: adversarial {}, round-robin {}",
                share(ours),
                share(theirs)
            ));
        }
    }
    Ok(())
}
