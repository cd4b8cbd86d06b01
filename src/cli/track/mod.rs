//! `ss-iter track`.

mod chart;

use std::cell::RefCell;
use std::path::PathBuf;

use super::arguments::{Picture, SizeArgs, rounds};
use super::config::ConfigArgs;
use super::console::{self, Console};
use super::interrupt;
use super::readings::ReadingsArgs;
use crate::base::error::{Error, Result};
use crate::experiment::{Experiment, cautions};
use crate::files::output::{OutputChecks, Staged};
use crate::files::readings::StepSource;
use crate::sensors::stream::{Sink, Tracking, follow, tracking_summary};
use crate::sensors::track::{Summary, TrackOptions};
use chart::Chart;

/// Smooth recorded or live sensor readings across their network
#[derive(clap::Args)]
#[command(
    after_help = "Readings are wide (an optional time, and a column for each node) or long (time, node, and a \
column for each quantity). A file named after a node needs no column of nodes. The output has the same shape, \
in order of time.

Example:
  ss-iter init building
  ss-iter track building.toml building-readings.csv --missing -9999 --out smoothed.csv",
    override_usage = "ss-iter track [OPTIONS] [CONFIG] <READINGS>..."
)]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The config, unless --config names it. Then tables of readings, such as one for each station; or - to follow standard input
    #[arg(required = true)]
    readings: Vec<PathBuf>,
    /// Where the outputs go; - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    out: PathBuf,
    /// Rounds in each time step
    #[arg(long, value_name = "K", default_value = "1", value_parser = rounds)]
    rounds: u64,
    /// Start at zero, not at the exact solution for the first step
    #[arg(long)]
    cold: bool,
    /// Hold a last reading for at most this many steps; then the node follows its neighbours [default: for ever]
    #[arg(long, value_name = "STEPS")]
    hold: Option<u64>,
    /// Add each step's distance from its exact solution, to help choose --rounds
    #[arg(long)]
    distance: bool,
    /// Draw readings against outputs, to a .png, .svg or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// The nodes to draw, separated by commas [default: the three at the top of the summary]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', requires = "plot")]
    nodes: Vec<String>,
    #[command(flatten)]
    table: ReadingsArgs,
    #[command(flatten)]
    size: SizeArgs,
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let (bare, readings) = args.config.pick(&args.readings);
    let design = args.config.load(bare.as_deref())?;
    design.need_single("track")?;
    let config = design.config(0)?;
    let feed = args.table.feed(readings)?.needing_times(args.plot.is_some());
    let sheet = args.size.sheet(args.plot.is_some())?;
    let mut output_checks = OutputChecks::new(config.input_files().chain(feed.inputs()));
    let output = output_checks.output(&args.out)?;
    let picture =
        args.plot.as_ref().map(|path| Picture::claim(&mut output_checks, path)).transpose()?;
    let experiment = Experiment::new(config)?;
    console.report(&experiment.notes);
    let names = experiment.node_names();
    let chosen = chart::choose(&args.nodes, &names)?;
    cautions::for_tracking(&experiment).iter().for_each(console::warn);

    let sink = RefCell::new(Sink::new());
    feed.read(&names, &sink, &console, |reader| {
        let quantities = reader.quantities().len();
        let tracking = TrackOptions {
            quantities,
            rounds: args.rounds,
            cold: args.cold,
            // The reader has applied --valid.
            valid: f64::MIN..=f64::MAX,
            hold: args.hold,
        };
        let chart = Chart::new(chosen, names.len(), quantities, sheet);
        let mut stream = Tracking {
            tracker: experiment.tracker(tracking)?,
            summary: Summary::new(names.len(), quantities),
            history: picture.is_some().then(|| chart.empty_history()),
            distances: args.distance.then(Vec::new),
        };
        interrupt::defer();
        let mut staged =
            follow(&mut stream, reader, &sink, &output, None, feed.opening(false), &console)?;
        if let (Some(picture), Some(history)) = (&picture, &stream.history) {
            let figure =
                chart.draw(&experiment.config.name, &names, reader, history, &stream.summary);
            staged.push(picture.stage(&figure)?);
        }
        staged.into_iter().try_for_each(Staged::commit)?;
        console.close(reader);
        console.say_all(&tracking_summary(&stream.summary, &reader.quantities(), &names));
        Ok(())
    })?;
    let out = output.file().map(|_| &args.out);
    console.wrote(out.into_iter().chain(&args.plot).map(PathBuf::as_path));
    if interrupt::requested() { Err(Error::Interrupted) } else { Ok(()) }
}
