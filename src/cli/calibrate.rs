//! `ss-iter calibrate`.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use super::arguments::{Picture, SizeArgs, positive};
use super::config::ConfigArgs;
use super::console::{Console, ExitStatus};
use super::interrupt;
use super::readings::ReadingsArgs;
use crate::base::error::{Error, Result, invalid};
use crate::base::wording::{listed, quoted, suggestion};
use crate::experiment::SensorNetwork;
use crate::files::networks::matrix_market;
use crate::files::output::{Output, OutputChecks, Staged};
use crate::files::readings::{Reader, StepSource};
use crate::files::table::{Column, CsvWriter};
use crate::pictures::chart::Suspects;
use crate::pictures::plot::Sheet;
use crate::sensors::calibrate::{AlarmOptions, LEAST_STEPS, Trust, USUAL_LIMIT};
use crate::sensors::stream::{
    Calibration, CalibrationOptions, CalibrationState, Feed, Identity, Journal, Learned,
    ModelSource, Quiet, Sink, Trainer, TrustedSteps, follow,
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
    /// Write each sudden departure, spike and change of a sensor's status as it is found: time,node,quantity,event
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// Write the readings' shape, with kept, suspect, corrected or replaced in each cell
    #[arg(long, value_name = "FILE")]
    flags: Option<PathBuf>,
    /// Go on from what this file holds, if it exists, and keep in it what is learned and the open faults
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Forget what the state knows of these sensors, such as one that was replaced, and learn them from their next readings
    #[arg(long, value_name = "NODE[,NODE…]", value_delimiter = ',', requires = "state")]
    relearn: Vec<String>,
    /// How many times its usual spread a reading must leap to be a suspect; a lower limit alarms more readily
    #[arg(long, value_name = "SPREADS", default_value_t = USUAL_LIMIT, value_parser = positive)]
    alarm_limit: f64,
    /// Replace a suspect reading from its neighbours [default: it is reported, and left as it is]
    #[arg(long)]
    replace_suspects: bool,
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
    let mut sensors = match (&design, &trusted) {
        (Some(design), _) => console.reading(|notes| SensorNetwork::of_config(design, notes))?,
        (None, Some(trusted)) if state.is_none() => sensors_of_tables(trusted, None, console)?,
        (None, _) => sensors_of_tables(&feed, state.as_ref(), console)?,
    };
    let is_reordered = state.as_ref().is_some_and(|state| sensors.put_first(state.nodes()));
    let names = &sensors.names;
    let sink = RefCell::new(Sink::new());
    let opening = feed.opening(state.is_some());
    let has_models = state.as_ref().is_some_and(|state| state.body.learning.is_none());
    let options = CalibrationOptions {
        network: &sensors.network,
        names: names.clone(),
        takes_new_sensors: design.is_none(),
        hindsight: args.hindsight.unwrap_or(if feed.is_live { 0 } else { usize::MAX }),
        alarm: AlarmOptions { limit: args.alarm_limit, replaces_suspects: args.replace_suspects },
        relearn: nodes_to_relearn(&args.relearn, names, has_models)?,
    };
    let mut earlier_steps = None;
    let mut learned = None;
    if let Some((mut state, path)) = state.zip(args.state.as_deref()) {
        let place = path.display().to_string();
        state.check(&Identity::of(&sensors.network, names)).map_err(|error| error.at(&place))?;
        earlier_steps = state.body.learning.take();
        if has_models {
            learned = Some(resume(state, place, names, console));
        }
    }
    let source = match learned {
        Some(learned) => ModelSource::Learned(learned),
        None => learn(args, (&feed, trusted.as_ref(), earlier_steps), &sensors, &sink, &console)?,
    };
    let trusted_steps = match &source {
        ModelSource::Start(_, steps) => Some(steps.wanted.saturating_sub(steps.seen)),
        ModelSource::Learned(_) => None,
    };
    let has_fault = feed.read(names, &sink, &console, |reader| {
        if is_reordered && reader.is_by_position() {
            return Err(invalid!("the network's sensors have another order than the state's; head each column with its sensor's name"));
        }
        let mut journal = Journal::new(feed.is_live, &console);
        if let Some(events) = &outputs.events {
            journal.write_events_to(events, opening)?;
        }
        if let Some(state) = &outputs.state {
            journal.keep_state_in(state.clone(), Identity::of(&sensors.network, names));
        }
        let mut stream = Calibration::new(source, reader, options, journal, &console)?;
        if outputs.picture.is_some() {
            stream.keep_history();
        }
        interrupt::defer();
        let flags = outputs.flags.as_ref();
        let staged = follow(&mut stream, reader, &sink, &outputs.readings, flags, opening, &console)?;
        let caveat = (!has_models && trusted.is_none() && trusted_steps.is_none()).then(|| calibration_summary::caveat(&sensors.network));
        finish(args, (&sensors, trusted_steps.unwrap_or(0), caveat), (&mut stream, reader), (&outputs, staged), console)
    })?;
    if interrupt::requested() {
        return Err(Error::Interrupted);
    }
    Ok(if has_fault && args.fail_on_fault { ExitStatus::Failed } else { ExitStatus::Done })
}

/// A state's sensors come first. The tables may add to them.
fn sensors_of_tables(
    feed: &Feed,
    state: Option<&CalibrationState>,
    console: Console,
) -> Result<SensorNetwork> {
    let names = match state.map(CalibrationState::nodes) {
        Some(known) => {
            // If a stream's first lines cannot be read, reading it says why.
            let found = if feed.is_live {
                feed.sensors(true).unwrap_or_default()
            } else {
                feed.sensors(true)?
            };
            let new: Vec<String> =
                found.iter().filter(|name| !known.contains(name)).cloned().collect();
            // A stream goes on without a sensor that is gone. A file that lacks some and has others is of another place.
            let lacks_none = found.len() - new.len() == known.len();
            let is_same_place =
                new.is_empty() || lacks_none || (feed.is_live && 2 * new.len() <= found.len());
            if is_same_place { [known, &new].concat() } else { found }
        }
        None => feed.sensors(false)?,
    };
    let fix = "if there are more, give --node-column, --names or a config";
    let sensors = console.reading(|notes| SensorNetwork::complete(names, fix, notes));
    sensors.map_err(|error| error.at(feed.paths[0].display()))
}

fn nodes_to_relearn(wanted: &[String], names: &[String], has_models: bool) -> Result<Vec<usize>> {
    let mut nodes = Vec::new();
    for name in wanted.iter().map(|name| name.trim()) {
        let Some(node) = names.iter().position(|known| known == name) else {
            let hint = suggestion(name, names.iter().map(String::as_str));
            return Err(invalid!("--relearn: there is no sensor {}; {hint}", quoted(name)));
        };
        nodes.push(node);
    }
    if !has_models && !nodes.is_empty() {
        return Err(invalid!(
            "--relearn: nothing has been learned in --state yet, so there is nothing to forget; leave it out"
        ));
    }
    Ok(nodes)
}

fn resume(state: CalibrationState, place: String, names: &[String], console: Console) -> Learned {
    console.say(format_args!(
        "{place}: going on from {}, with what was learned before; delete it to learn afresh",
        state.body.last_stamp
    ));
    let faults = state.body.watches.iter().flat_map(|(_, watch)| watch.open_faults());
    let open: Vec<String> =
        faults.map(|(node, status)| format!("{} ({status})", names[node])).collect();
    if !open.is_empty() {
        console.say(format_args!("still at fault: {}", listed(open)));
    }
    if names.len() > state.nodes().len() {
        console.say(format_args!(
            "a new sensor is learned from its first readings: {}",
            listed(&names[state.nodes().len()..])
        ));
    }
    Learned::from_state(state, place)
}

/// From the trusted readings, or else from the `feed` itself.
fn learn<'a>(
    args: &Args,
    (feed, trusted, earlier_steps): (&Feed, Option<&Feed>, Option<TrustedSteps>),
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
    let wanted = args.trust_first.or(earlier_steps.as_ref().map(|steps| steps.wanted));
    match (trusted, wanted) {
        (Some(trusted), _) => {
            let trainer = trainer(Trust::Sample, place(trusted));
            trusted
                .read(names, sink, console, |reader| trainer.fit(reader))
                .map(ModelSource::Learned)
        }
        (None, Some(wanted)) => {
            let mut steps = TrustedSteps { wanted, seen: 0, samples: Vec::new() };
            if let Some(earlier) = earlier_steps {
                console.say(format_args!(
                    "going on with the {} trusted steps that the state has, of {wanted}",
                    earlier.seen
                ));
                steps = TrustedSteps { wanted, ..earlier };
            }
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
    (sensors, trusted_steps, caveat): (&SensorNetwork, u64, Option<String>),
    (stream, reader): (&mut Calibration, &mut Reader),
    (outputs, mut staged): (&Outputs, Vec<Staged>),
    console: Console,
) -> Result<bool> {
    staged.extend(stream.close_journal()?);
    let units = reader.units().into_iter().map(|unit| args.unit.clone().unwrap_or(unit));
    let outcome =
        CalibrationOutcome::of(stream, reader.quantities().into_iter().zip(units).collect())?;
    if let Some(output) = &outputs.report {
        let report = outcome.report(stream.names());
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
    let written: Vec<PathBuf> =
        staged.iter().filter_map(Staged::file).map(Path::to_owned).collect();
    staged.into_iter().try_for_each(Staged::commit)?;
    console.report(&outcome.summary(stream));
    console.close(reader);
    console.say_all(caveat.as_slice());
    if outcome.system.is_none() && (outputs.matrix.is_some() || outputs.picture.is_some()) {
        super::console::warn(
            "nothing has been learned yet, so there is no matrix or picture to write",
        );
    }
    console.wrote(written.iter().map(PathBuf::as_path));
    Ok(outcome.has_fault())
}
