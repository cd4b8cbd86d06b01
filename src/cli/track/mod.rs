//! `ss-iter track`.

mod chart;
mod report;

use std::cell::RefCell;
use std::path::PathBuf;

use super::arguments::{Picture, rounds};
use super::config::{ConfigArgs, need_single};
use super::console::{self, Console};
use super::readings::{Feed, ReadingsArgs, Sink, stamp_of};
use super::{interrupt, verdict};
use crate::config::{FileTopology, Topology};
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::formats::output::{OutputChecks, Staged};
use crate::formats::readings::{Reader, Shape, Step};
use crate::theory::{Figures, Regime};
use crate::track::{Summary, TrackOptions, Tracker};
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
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let (bare, readings) = args.config.pick(&args.readings);
    let design = args.config.load(bare.as_deref())?;
    need_single(&design, "track")?;
    let (config, feed) = (design.config(0)?, Feed::new(readings, &args.table)?);
    let mut output_checks = OutputChecks::new(config.input_files().chain(feed.inputs()));
    let output = output_checks.main_output(&args.out)?;
    let picture =
        args.plot.as_ref().map(|path| Picture::claim(&mut output_checks, path)).transpose()?;
    let experiment = Experiment::new(config)?;
    console.report(&experiment.notes);
    let names = experiment.node_names();
    let chosen = chart::choose(&args.nodes, &names)?;
    advise(&experiment);

    let sink = RefCell::new(Sink::new());
    feed.read(&names, &sink, Some(console), |reader| {
        let quantities = reader.quantities().len();
        let tracking = TrackOptions {
            quantities,
            rounds: args.rounds,
            cold: args.cold,
            valid: args.table.valid.clone(),
            hold: args.hold,
        };
        let mut stream = Stream {
            tracker: experiment.tracker(tracking)?,
            summary: Summary::new(names.len(), quantities),
            chart: picture.as_ref().map(|_| Chart::new(chosen, names.len(), quantities)),
        };
        let mut staged = Sink::fill(&sink, &output, feed.is_live, || {
            stream.follow(reader, &sink, args.distance)
        })?;
        if let Some((picture, chart)) = picture.as_ref().zip(stream.chart.as_ref()) {
            staged.push(picture.stage(&chart.draw(
                &experiment.config.name,
                &names,
                reader,
                &stream.summary,
            ))?);
        }
        staged.into_iter().try_for_each(Staged::commit)?;
        report::close(reader, &stream.summary, &names, console);
        Ok(())
    })?;
    let out = output.file().map(|_| &args.out);
    console.wrote(out.into_iter().chain(&args.plot).map(PathBuf::as_path));
    if interrupt::requested() { Err(Error::Interrupted) } else { Ok(()) }
}

fn advise(experiment: &Experiment) {
    let config = &experiment.config;
    if !config.weights_chosen
        && matches!(config.topology, Topology::File { kind, .. } if kind != FileTopology::Matrix)
    {
        console::warn(
            "with no [weights] the rule is max-degree, which shrinks readings towards zero; for \
             smoothing use laplacian, with --set weights.rule=laplacian",
        );
    }
    let scenario = &config.scenario;
    if !scenario.schedule.is_synchronous()
        || !scenario.faults.is_none()
        || scenario.algorithm.momentum > 0.0
    {
        console::warn(
            "track runs plain synchronous rounds without faults; [schedule], [faults] and momentum are for `run`",
        );
    }
    verdict::warn_about(
        &experiment.network,
        &Figures::of(&experiment.network.system),
        Regime::SYNCHRONOUS,
    );
}

struct Stream<'a> {
    tracker: Tracker<'a>,
    summary: Summary,
    chart: Option<Chart>,
}

impl Stream<'_> {
    fn follow(
        &mut self,
        reader: &mut Reader,
        sink: &RefCell<Sink>,
        with_distance: bool,
    ) -> Result<()> {
        let shape = Shape::of(reader);
        sink.borrow_mut().rows.add_header(&shape, with_distance);
        let (mut step, mut distances) = (Step::default(), Vec::new());
        while reader.read(&mut step)? {
            if interrupt::requested() {
                return Err(Error::Interrupted);
            }
            reader.fresh_warnings().iter().for_each(console::warn);
            if !step.is_afterthought {
                let outputs = self.tracker.step(&step.readings)?;
                self.summary.add(&step.readings, outputs);
                if let Some(chart) = &mut self.chart {
                    chart.history.add(
                        (&stamp_of(&step, self.summary.steps), step.clock_time),
                        &step.readings,
                        outputs,
                    );
                }
                if with_distance {
                    distances = self.tracker.distances()?;
                }
            }
            let mut sink = sink.borrow_mut();
            sink.rows.add_step(&shape, &step, self.tracker.outputs(), &distances);
            if !sink.keep_up() {
                break;
            }
        }
        Ok(())
    }
}
