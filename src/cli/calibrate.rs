//! `ss-iter calibrate`.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use super::arguments::{Picture, SizeArgs};
use super::config::ConfigArgs;
use super::console::{Console, ExitStatus};
use super::interrupt;
use super::readings::ReadingsArgs;
use crate::base::error::{Error, Result, invalid};
use crate::base::wording::listed;
use crate::experiment::SensorNetwork;
use crate::files::networks::matrix_market;
use crate::files::output::{Output, OutputChecks, Staged};
use crate::files::readings::{Reader, StepSource};
use crate::files::table::{Column, CsvWriter};
use crate::pictures::chart::Suspects;
use crate::pictures::plot::Sheet;
use crate::sensors::calibrate::{LEAST_STEPS, Trust};
use crate::sensors::stream::{
    Calibration, CalibrationState, Feed, Identity, Journal, Learned, ModelSource, Quiet, Sink,
    Trainer, follow,
};
use crate::sensors::stream::{CalibrationOutcome, calibration_summary};

/// Find the sensors that are at fault, and correct their readings from their neighbours'
#[derive(clap::Args)]
#[command(
    after_help = "The config says only which sensors are neighbours; without one, every sensor hears every other. The weights are learned from readings that you trust. \
Readings are as for `track`, and the output has the same shape.

Example:
  ss-iter init calibrate
  ss-iter calibrate building.toml building-readings.csv --missing -9999 \\
    --trusted building-trusted.csv --out corrected.csv --report report.csv --plot suspects.png",
    override_usage = "ss-iter calibrate [OPTIONS] [CONFIG] <READINGS>..."
)]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// The config, if any, unless --config names it. Then tables of readings; or - to follow standard input
    #[arg(required = true)]
    readings: Vec<PathBuf>,
    /// Readings from a time when every sensor was right; repeatable [default: none, and stations are compared with each other]
    #[arg(long, value_name = "FILE")]
    trusted: Vec<PathBuf>,
    /// In place of --trusted: trust this many steps at the start of the readings, and pass them through
    #[arg(long, value_name = "STEPS", conflicts_with = "trusted", value_parser = clap::value_parser!(u64).range(LEAST_STEPS as u64..))]
    trust_first: Option<u64>,
    /// Where the corrected readings go; - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    out: PathBuf,
    /// Write a CSV with a row for each node and quantity
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write each change of a sensor's status as it is found: time,node,quantity,event
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// Write the readings' shape, with kept, corrected or replaced in each cell
    #[arg(long, value_name = "FILE")]
    flags: Option<PathBuf>,
    /// Go on from what this file holds, if it exists, and keep in it what is learned and the open faults
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Exit with status 1 if any sensor is at fault at the end
    #[arg(long)]
    fail_on_fault: bool,
    /// Draw the suspects, to a .png, .svg or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// The readings' unit, for the summary and the picture [default: as the table gives it]
    #[arg(long, value_name = "TEXT")]
    unit: Option<String>,
    /// Write the learned system in Matrix Market format, for `analyze`
    #[arg(long, value_name = "W.mtx")]
    export_matrix: Option<PathBuf>,
    /// Write each step this many steps late, so that a fault is removed from its onset [default: 0 for a stream, and up to some hundreds for files]
    #[arg(long, value_name = "STEPS")]
    hindsight: Option<usize>,
    #[command(flatten)]
    table: ReadingsArgs,
    #[command(flatten)]
    size: SizeArgs,
}

struct Outputs {
    readings: Output,
    flags: Option<Output>,
    events: Option<Output>,
    state: Option<Output>,
    report: Option<Output>,
    matrix: Option<Output>,
    picture: Option<Picture>,
    sheet: Sheet,
}

impl Outputs {
    fn claim<'a>(args: &Args, inputs: impl Iterator<Item = &'a Path>) -> Result<Self> {
        let mut checks = OutputChecks::new(inputs);
        let readings = checks.output(&args.out)?;
        let mut claim =
            |path: &Option<PathBuf>| path.as_ref().map(|path| checks.output(path)).transpose();
        let outputs = Self {
            sheet: args.size.sheet(args.plot.is_some())?,
            readings,
            flags: claim(&args.flags)?,
            events: claim(&args.events)?,
            state: claim(&args.state)?,
            report: claim(&args.report)?,
            matrix: claim(&args.export_matrix)?,
            picture: args
                .plot
                .as_ref()
                .map(|path| Picture::claim(&mut checks, path))
                .transpose()?,
        };
        if outputs.state.as_ref().is_some_and(|state| state.file().is_none()) {
            return Err(invalid!("--state must name a file, since it is read again"));
        }
        let streams: Vec<&Path> = outputs
            .all()
            .filter(|output| output.file().is_none())
            .map(|output| output.path.as_path())
            .collect();
        for (place, path) in streams.iter().enumerate() {
            if streams[..place].contains(path) && *path != Path::new("/dev/null") {
                return Err(invalid!(
                    "two outputs would share {}; give one a file, as with --out for the corrected readings",
                    path.display()
                ));
            }
        }
        Ok(outputs)
    }

    fn all(&self) -> impl Iterator<Item = &Output> {
        let optional = [&self.flags, &self.events, &self.state, &self.report, &self.matrix];
        [&self.readings].into_iter().chain(optional.into_iter().flatten())
    }
}

pub fn execute(args: &Args, console: Console) -> Result<ExitStatus> {
    let (bare, readings) = args.config.pick(&args.readings);
    let mut design = None;
    if bare.is_some() || args.config.is_given() {
        design.insert(args.config.load(bare.as_deref())?).need_single("calibrate")?;
    }
    let feed =
        args.table.feed(readings)?.needing_times(args.plot.is_some() || args.state.is_some());
    let trusted =
        if args.trusted.is_empty() { None } else { Some(args.table.feed(args.trusted.clone())?) };
    let config_files = design.iter().flat_map(|design| design.input_files());
    let outputs = Outputs::claim(
        args,
        config_files.chain(feed.inputs()).chain(trusted.iter().flat_map(Feed::inputs)),
    )?;
    let state = args.state.as_deref().map(CalibrationState::read).transpose()?.flatten();
    let sensors = match (&design, &trusted) {
        (Some(design), _) => console.reading(|notes| SensorNetwork::of_config(design, notes))?,
        (None, Some(trusted)) if state.is_none() => sensors_of_tables(trusted, None, console)?,
        (None, _) => sensors_of_tables(&feed, state.as_ref(), console)?,
    };
    let names = &sensors.names;
    let sink = RefCell::new(Sink::new());
    let resumes = state.is_some();
    let source = match state.zip(args.state.as_deref()) {
        Some((state, path)) => ModelSource::Learned(resume(state, path, &sensors, console)?),
        None => learn(args, (&feed, trusted.as_ref()), &sensors, &sink, &console)?,
    };
    let has_fault = feed.read(names, &sink, &console, |reader| {
        let mut journal = Journal::new(names, feed.is_live, &console);
        if let Some(events) = &outputs.events {
            journal.write_events_to(events, resumes)?;
        }
        if let Some(state) = &outputs.state {
            journal.keep_state_in(state.clone(), Identity::of(&sensors.network, names));
        }
        let mut stream = Calibration::new(source, reader, names.len(), journal, &console)?;
        stream.hindsight = args.hindsight.unwrap_or(if feed.is_live { 0 } else { usize::MAX });
        if outputs.picture.is_some() {
            stream.keep_history();
        }
        interrupt::defer();
        let staged = follow(
            &mut stream,
            reader,
            &sink,
            &outputs.readings,
            outputs.flags.as_ref(),
            &console,
        )?;
        let trusted_steps = if resumes { 0 } else { args.trust_first.unwrap_or(0) };
        finish(args, (&sensors, trusted_steps), (&mut stream, reader), (&outputs, staged), console)
    })?;
    if !resumes && args.trusted.is_empty() && args.trust_first.is_none() {
        console.say(calibration_summary::caveat(&sensors.network));
    }
    let files = outputs.all().filter(|output| output.file().is_some());
    console.wrote(files.map(|output| output.path.as_path()).chain(args.plot.as_deref()));
    if interrupt::requested() {
        return Err(Error::Interrupted);
    }
    Ok(if has_fault && args.fail_on_fault { ExitStatus::Failed } else { ExitStatus::Done })
}

/// Those of the `state` serve if the tables name no others.
fn sensors_of_tables(
    feed: &Feed,
    state: Option<&CalibrationState>,
    console: Console,
) -> Result<SensorNetwork> {
    let names = match state {
        Some(state) if feed.is_live => state.nodes().to_vec(),
        Some(state) => {
            let found = feed.sensors()?;
            let are_known = found.iter().all(|name| state.nodes().contains(name));
            if are_known { state.nodes().to_vec() } else { found }
        }
        None => feed.sensors()?,
    };
    let fix = "if there are more, give --node-column, --names or a config";
    let sensors = console.reading(|notes| SensorNetwork::complete(names, fix, notes));
    sensors.map_err(|error| error.at(feed.paths[0].display()))
}

fn resume(
    state: CalibrationState,
    path: &Path,
    sensors: &SensorNetwork,
    console: Console,
) -> Result<Learned> {
    let place = path.display().to_string();
    state
        .check(&Identity::of(&sensors.network, &sensors.names))
        .map_err(|error| error.at(&place))?;
    console.say(format_args!(
        "{place}: going on from {}, with what was learned before; delete it to learn afresh",
        state.body.last_stamp
    ));
    let faults = state.body.watches.iter().flat_map(|(_, watch)| watch.open_faults());
    let open: Vec<String> =
        faults.map(|(node, status)| format!("{} ({status})", sensors.names[node])).collect();
    if !open.is_empty() {
        console.say(format_args!("still at fault: {}", listed(open)));
    }
    Ok(Learned::from_state(state, place))
}

/// From the trusted readings, or else from the `feed` itself.
fn learn<'a>(
    args: &Args,
    (feed, trusted): (&Feed, Option<&Feed>),
    sensors: &'a SensorNetwork,
    sink: &RefCell<Sink>,
    console: &'a Console,
) -> Result<ModelSource<'a>> {
    let names = &sensors.names;
    let trainer = |trust, place: String| Trainer {
        network: &sensors.network,
        names,
        trust,
        place,
        host: console,
    };
    let place = |feed: &Feed| feed.paths[0].display().to_string();
    match (trusted, args.trust_first) {
        (Some(trusted), _) => {
            let trainer = trainer(Trust::Sample, place(trusted));
            trusted
                .read(names, sink, console, |reader| trainer.fit(reader))
                .map(ModelSource::Learned)
        }
        (None, Some(steps)) => {
            Ok(ModelSource::Start(trainer(Trust::Sample, "--trust-first".into()), steps))
        }
        (None, None) if feed.is_live => Err(invalid!(
            "with nothing trusted the readings are read twice, which a stream cannot be; add --trusted FILE or --trust-first STEPS, or save them to a file"
        )),
        (None, None) => {
            let trainer = trainer(Trust::Nothing, place(feed));
            feed.read(names, sink, &Quiet(console), |reader| trainer.fit(reader))
                .map(ModelSource::Learned)
        }
    }
}

/// Writes all that follows from the findings. Returns whether any sensor is at fault.
fn finish(
    args: &Args,
    (sensors, trusted_steps): (&SensorNetwork, u64),
    (stream, reader): (&mut Calibration, &mut Reader),
    (outputs, mut staged): (&Outputs, Vec<Staged>),
    console: Console,
) -> Result<bool> {
    let names = &sensors.names;
    staged.extend(stream.close_journal()?);
    let units = reader.units().into_iter().map(|unit| args.unit.clone().unwrap_or(unit));
    let outcome =
        CalibrationOutcome::of(stream, reader.quantities().into_iter().zip(units).collect())?;
    if let Some(output) = &outputs.report {
        let report = outcome.report(names);
        staged.push(output.stage(|out| Column::write_csv(&report, CsvWriter::new(out)).map(drop))?);
    }
    if let Some((output, system)) = outputs.matrix.as_ref().zip(outcome.system.as_ref()) {
        staged.push(output.stage(|out| matrix_market::write(system, out))?);
    }
    if outcome.system.is_some()
        && let Some((picture, history)) = outputs.picture.as_ref().zip(stream.history.as_ref())
    {
        let suspects = Suspects {
            title: &sensors.title,
            network: &sensors.network,
            models: &stream.models(),
            trusted_steps,
            quantities: &outcome.quantities,
            findings: &outcome.findings,
            history,
            sheet: outputs.sheet,
        };
        staged.push(picture.stage(&suspects.draw())?);
    }
    staged.into_iter().try_for_each(Staged::commit)?;
    console.close(reader);
    console.report(&outcome.summary(stream, names));
    Ok(outcome.has_fault())
}
