//! `ss-iter track`.

mod chart;
mod live;
mod report;
mod sink;

use std::cell::RefCell;
use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::arguments::{ConfigArgs, Picture, build, rounds};
use super::console::{self, Console};
use super::{interrupt, verdict};

use crate::config::{FileTopology, Topology};
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::formats::output::{Claims, Staged};
use crate::formats::readings::{Options, Reader, Step};
use crate::formats::text::{self, Lines};
use crate::theory::{Figures, Regime};
use crate::track::{Summary, TrackOptions, Tracker};
use chart::Chart;
use live::LiveSource;
use sink::Sink;

/// Run the algorithm on recorded or live sensor readings
#[derive(clap::Args)]
#[command(
    after_help = "Readings are wide (an optional time column, then a column for each node) or long (time, \
node, then a column for each quantity). The output has the same shape.

Example:
  ss-iter init building
  ss-iter track --config building.toml building-readings.csv --missing -9999 --out calibrated.csv"
)]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// A table of readings, or - to follow standard input
    readings: PathBuf,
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
    /// Markers of a gap, besides empty, NA, NaN and null; separated by commas, or repeated
    #[arg(long, value_name = "MARKER", value_delimiter = ',', allow_hyphen_values = true)]
    missing: Vec<String>,
    /// Take readings outside this range as gaps
    #[arg(long, value_name = "LOW,HIGH", default_value = "-1e15,1e15", allow_hyphen_values = true, value_parser = range)]
    valid: RangeInclusive<f64>,
    /// Skip and count lines that cannot be read, rather than stop
    #[arg(long)]
    skip_bad_lines: bool,
    /// Whether the table has a header [default: tell from its first lines]
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
    /// Draw readings against outputs, to a .png or .svg
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// The nodes to draw, separated by commas [default: the three at the top of the summary]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', requires = "plot")]
    nodes: Vec<String>,
}

fn range(text: &str) -> std::result::Result<RangeInclusive<f64>, &'static str> {
    let ends = text
        .split_once(',')
        .and_then(|(low, high)| Some(low.trim().parse().ok()?..=high.trim().parse().ok()?));
    ends.filter(|range| !range.is_empty())
        .ok_or("give two numbers, the lower first, such as -40,85")
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let config = args.config.load()?;
    let standard = args.readings == Path::new("-");
    let source = if standard { Path::new("/dev/stdin") } else { &args.readings };
    let mut claims = Claims::new(config.input_files().chain([source]));
    let output = claims.output(&args.out)?;
    let picture = args.plot.as_ref().map(|path| Picture::claim(&mut claims, path)).transpose()?;
    let experiment = build(config)?;
    let names = experiment.node_names();
    let chosen = chart::choose(&args.nodes, &names)?;
    advise(&experiment);

    let live = standard || !args.readings.is_file();
    let options = Options {
        missing: args.missing.clone(),
        header: args.header,
        skip_bad_lines: args.skip_bad_lines,
        live,
    };
    let sink = RefCell::new(Sink::new());
    let lines = match (standard, live) {
        (true, _) => Lines::new(LiveSource::new(io::stdin(), &sink), Path::new("standard input"))?,
        (_, true) => Lines::new(LiveSource::new(text::open(source)?, &sink), source)?,
        _ => Lines::open(source)?,
    };
    let reader = Reader::new(lines, &names, options.clone())?;
    reader.warnings.iter().for_each(console::warn);
    if reader.node.is_some() && !live && output.file().is_none() {
        // Rows sent to a stream cannot be taken back, so see first that the table is grouped.
        Reader::new(Lines::open(source)?, &names, Options { skip_bad_lines: true, ..options })?
            .read_to_end()?;
    }
    let quantities = reader.quantities.len();
    let tracking = TrackOptions {
        quantities,
        rounds: args.rounds,
        cold: args.cold,
        valid: args.valid.clone(),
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
            &stream.reader.quantities,
            &stream.summary,
        ))?);
    }
    staged.into_iter().try_for_each(Staged::commit)?;
    report::close(&stream.reader, &stream.summary, &names, console);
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
        || scenario.faults.loss > 0.0
        || !scenario.faults.corrupt.is_empty()
    {
        console::warn(
            "track runs synchronous rounds without faults; [schedule] and [faults] are for `run`",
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
        sink.borrow_mut().rows.add_header(&self.reader, with_distance);
        let (mut step, mut distances) = (Step::default(), Vec::new());
        while self.reader.read(&mut step)? {
            if interrupt::requested() {
                return Err(Error::Interrupted);
            }
            if !step.is_afterthought {
                for reading in step
                    .readings
                    .iter_mut()
                    .filter(|reading| !reading.is_nan() && !self.tracker.accepts(**reading))
                {
                    self.summary.rejected += 1;
                    *reading = f64::NAN;
                }
                let outputs = self.tracker.step(&step.readings)?;
                self.summary.add(&step.readings, outputs);
                if let Some(chart) = &mut self.chart {
                    let stamp = self.reader.time.map(|time| step.rows()[0].0.get(time).to_owned());
                    chart.history.add(
                        &stamp.unwrap_or_else(|| self.summary.steps.to_string()),
                        &step.readings,
                        outputs,
                    );
                }
                if with_distance {
                    distances = self.tracker.distances()?;
                }
            }
            let mut sink = sink.borrow_mut();
            sink.rows.add_step(&self.reader, &step, self.tracker.outputs(), &distances);
            if !sink.keep_up() {
                break;
            }
        }
        Ok(())
    }
}
