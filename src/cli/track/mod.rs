//! `ss-iter track`.

mod arguments;
mod chart;
mod live;
mod report;
mod sink;

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};

use super::arguments::{Picture, rounds};
use super::config::{ConfigArgs, need_single};
use super::console::{self, Console};
use super::{interrupt, verdict};

use crate::config::{FileTopology, Topology};
use crate::error::{Error, Result, invalid};
use crate::experiment::Experiment;
use crate::formats::output::{Claims, Staged};
use crate::formats::readings::{Input, Reader, Shape, Step};
use crate::formats::text::{self, Decoding, Lines};
use crate::theory::{Figures, Regime};
use crate::track::{Summary, TrackOptions, Tracker};
use arguments::ReadingsArgs;
use chart::Chart;
use live::LiveSource;
use sink::Sink;

/// Run the algorithm on recorded or live sensor readings
#[derive(clap::Args)]
#[command(
    after_help = "Readings are wide (an optional time, and a column for each node) or long (time, node, and a \
column for each quantity). A file named after a node needs no column of nodes. The output has the same shape, \
in order of time.

Example:
  ss-iter init building
  ss-iter track building.toml building-readings.csv --missing -9999 --out calibrated.csv"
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
    if readings.is_empty() {
        return Err(invalid!(
            "no readings are named; add their file, or - to follow standard input"
        ));
    }
    let config = design.config(0)?;
    let standard = readings == [Path::new("-")];
    let live = standard || (readings.len() == 1 && !readings[0].is_file());
    if let Some(stream) = readings
        .iter()
        .find(|path| !live && (*path == Path::new("-") || (path.exists() && !path.is_file())))
    {
        return Err(invalid!(
            "{} is not a file; a stream or a pipe must be the only readings",
            stream.display()
        ));
    }
    let inputs = readings.iter().map(|path| if standard { Path::new("/dev/stdin") } else { path });
    let mut claims = Claims::new(config.input_files().chain(inputs));
    let output = claims.main_output(&args.out)?;
    let picture = args.plot.as_ref().map(|path| Picture::claim(&mut claims, path)).transpose()?;
    let experiment = Experiment::new(config)?;
    console.report(&experiment.notes);
    let names = experiment.node_names();
    let chosen = chart::choose(&args.nodes, &names)?;
    advise(&experiment);

    let (sink, first) = (RefCell::new(Sink::new()), &readings[0]);
    let decoding = Decoding::new(args.table.encoding.as_deref(), "--encoding")?;
    let open =
        |index: usize| Lines::decoding(text::open(&readings[index])?, &readings[index], decoding);
    let input = match (standard, live) {
        (true, _) => Input::Live(Lines::decoding(
            LiveSource::new(io::stdin(), &sink),
            Path::new("standard input"),
            decoding,
        )?),
        (_, true) => Input::Live(Lines::decoding(
            LiveSource::new(text::open(first)?, &sink),
            first,
            decoding,
        )?),
        _ => Input::Files(readings.len(), &open),
    };
    let reader =
        console.reading(|notes| Reader::new(input, &names, args.table.options(), notes))?;
    let quantities = reader.quantities().len();
    let tracking = TrackOptions {
        quantities,
        rounds: args.rounds,
        cold: args.cold,
        valid: args.table.valid.clone(),
    };
    let mut stream = Stream {
        tracker: experiment.tracker(tracking)?,
        summary: Summary::new(names.len(), quantities),
        chart: picture.as_ref().map(|_| Chart::new(chosen, names.len(), quantities)),
        reader,
    };

    interrupt::defer();
    sink.borrow_mut().open(if live { output.direct()? } else { output.draft()? });
    let outcome = stream.follow(&sink, args.distance);
    // Ctrl-C is how a live stream ends, so that still gets its summary and its picture.
    let outcome = if live && interrupt::requested() { Ok(()) } else { outcome };
    let mut staged = Vec::from_iter(sink.borrow_mut().close(outcome.is_ok())?);
    outcome?;
    if let Some((picture, chart)) = picture.as_ref().zip(stream.chart.as_ref()) {
        staged.push(picture.stage(&chart.draw(
            &experiment.config.name,
            &names,
            &stream.reader.quantities(),
            &stream.summary,
        ))?);
    }
    staged.into_iter().try_for_each(Staged::commit)?;
    report::close(&mut stream.reader, &stream.summary, &names, console);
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
             calibration use laplacian, with --set weights.rule=laplacian",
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
    reader: Reader<'a>,
    tracker: Tracker<'a>,
    summary: Summary,
    chart: Option<Chart>,
}

impl Stream<'_> {
    fn follow(&mut self, sink: &RefCell<Sink>, with_distance: bool) -> Result<()> {
        let shape = Shape::of(&self.reader);
        sink.borrow_mut().rows.add_header(&shape, with_distance);
        let (mut step, mut distances) = (Step::default(), Vec::new());
        while self.reader.read(&mut step)? {
            if interrupt::requested() {
                return Err(Error::Interrupted);
            }
            self.reader.fresh_warnings().iter().for_each(console::warn);
            if !step.is_afterthought {
                let outputs = self.tracker.step(&step.readings)?;
                self.summary.add(&step.readings, outputs);
                if let Some(chart) = &mut self.chart {
                    let number = step.stamp.is_empty().then(|| self.summary.steps.to_string());
                    chart.history.add(
                        number.as_ref().unwrap_or(&step.stamp),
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
