//! `ss-iter calibrate`.

mod summary;

use std::cell::RefCell;
use std::path::PathBuf;

use super::arguments::{Picture, SizeArgs};
use super::config::{ConfigArgs, need_single};
use super::console::Console;
use super::interrupt;
use super::readings::ReadingsArgs;
use crate::calibrate::{FittedModel, LEAST_STEPS, Trust};
use crate::chart::Suspects;
use crate::error::{Error, Result, invalid};
use crate::experiment::Experiment;
use crate::formats::networks::matrix_market;
use crate::formats::readings::{Reader, write_report};
use crate::output::{Output, OutputChecks, Staged};
use crate::plot::Sheet;
use crate::stream::{Calibration, Feed, ModelSource, Quiet, Sink, Trainer, follow};

/// Find the sensors that are at fault, and correct their readings from their neighbours'
#[derive(clap::Args)]
#[command(
    after_help = "The config says only which sensors are neighbours. The weights are learned from readings that you trust. \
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
    /// The config, unless --config names it. Then tables of readings; or - to follow standard input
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
    report: Option<Output>,
    matrix: Option<Output>,
    picture: Option<Picture>,
    sheet: Sheet,
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let (bare, readings) = args.config.pick(&args.readings);
    let design = args.config.load(bare.as_deref())?;
    need_single(&design, "calibrate")?;
    let feed = args.table.feed(readings)?.needing_times(args.plot.is_some());
    let trusted =
        (!args.trusted.is_empty()).then(|| args.table.feed(args.trusted.clone())).transpose()?;
    let mut output_checks = OutputChecks::new(
        design.input_files().chain(feed.inputs()).chain(trusted.iter().flat_map(Feed::inputs)),
    );
    let outputs = Outputs {
        sheet: args.size.sheet(args.plot.is_some())?,
        readings: output_checks.output(&args.out)?,
        report: args.report.as_ref().map(|path| output_checks.output(path)).transpose()?,
        matrix: args.export_matrix.as_ref().map(|path| output_checks.output(path)).transpose()?,
        picture: args
            .plot
            .as_ref()
            .map(|path| Picture::claim(&mut output_checks, path))
            .transpose()?,
    };
    if outputs.readings.file().is_none()
        && outputs
            .report
            .iter()
            .chain(&outputs.matrix)
            .any(|other| other.path == outputs.readings.path)
    {
        return Err(invalid!(
            "two outputs would share {}; give the corrected readings a file with --out",
            outputs.readings.path.display()
        ));
    }
    let experiment = Experiment::new(design.config(0)?)?;
    console.report(&experiment.notes);
    let names = experiment.node_names();
    let sink = RefCell::new(Sink::new());
    let trainer = |trust, place: String| Trainer {
        network: &experiment.network,
        names: &names,
        trust,
        place,
        host: &console,
    };
    let place = |feed: &Feed| feed.paths[0].display().to_string();
    let source = match (&trusted, args.trust_first) {
        (Some(trusted), _) => {
            ModelSource::Learned(trusted.read(&names, &sink, &console, |reader| {
                trainer(Trust::Sample, place(trusted)).fit(reader)
            })?)
        }
        (None, Some(steps)) => {
            ModelSource::Start(trainer(Trust::Sample, "--trust-first".into()), steps)
        }
        (None, None) if feed.is_live => {
            return Err(invalid!(
                "with nothing trusted the readings are read twice, which a stream cannot be; add --trusted FILE or --trust-first STEPS, or save them to a file"
            ));
        }
        (None, None) => {
            ModelSource::Learned(feed.read(&names, &sink, &Quiet(&console), |reader| {
                trainer(Trust::Nothing, place(&feed)).fit(reader)
            })?)
        }
    };
    feed.read(&names, &sink, &console, |reader| {
        let hindsight = args.hindsight.unwrap_or(if feed.is_live { 0 } else { usize::MAX });
        let mut stream = Calibration::new(
            source,
            reader,
            names.len(),
            hindsight,
            outputs.picture.is_some(),
            &console,
        )?;
        interrupt::defer();
        let staged = follow(&mut stream, reader, &sink, &outputs.readings, &console)?;
        finish(args, &experiment, (&mut stream, reader), (&outputs, staged), console)
    })?;
    let files = [&outputs.readings]
        .into_iter()
        .chain(&outputs.report)
        .chain(&outputs.matrix)
        .filter(|output| output.file().is_some());
    console.wrote(files.map(|output| output.path.as_path()).chain(args.plot.as_deref()));
    if interrupt::requested() { Err(Error::Interrupted) } else { Ok(()) }
}

/// Writes all that follows from the findings.
fn finish(
    args: &Args,
    experiment: &Experiment,
    (stream, reader): (&mut Calibration, &mut Reader),
    (outputs, mut staged): (&Outputs, Vec<Staged>),
    console: Console,
) -> Result<()> {
    let names = experiment.node_names();
    let findings = stream.findings();
    let units = reader.units().into_iter().map(|unit| args.unit.clone().unwrap_or(unit));
    let quantities: Vec<(String, String)> = reader.quantities().into_iter().zip(units).collect();
    let models: Vec<&FittedModel> = stream.models().collect();
    let system = (!models.is_empty()).then(|| FittedModel::system(&models)).transpose()?;
    if let Some(output) = &outputs.report {
        let of_node = |node: usize| {
            let name = names[node].as_str();
            let found = findings.iter().zip(&quantities);
            found.filter_map(move |(findings, (quantity, _))| {
                Some((name, quantity.as_str(), findings.get(node)?))
            })
        };
        staged.push(output.stage(|out| write_report((0..names.len()).flat_map(of_node), out))?);
    }
    if let Some((output, system)) = outputs.matrix.as_ref().zip(system.as_ref()) {
        staged.push(output.stage(|out| matrix_market::write(system, out))?);
    }
    if system.is_some()
        && let Some((picture, history)) = outputs.picture.as_ref().zip(stream.history.as_ref())
    {
        let suspects = Suspects {
            title: &experiment.config.name,
            network: &experiment.network,
            quantities: &quantities,
            findings: &findings,
            history,
            sheet: outputs.sheet,
        };
        staged.push(picture.stage(&suspects.draw())?);
    }
    staged.into_iter().try_for_each(Staged::commit)?;
    console.close(reader);
    summary::totals(stream, system.as_ref(), console);
    for (quantity, findings) in quantities.iter().zip(&findings) {
        summary::suspects(quantity, findings, &names, console);
    }
    if args.trusted.is_empty() && args.trust_first.is_none() {
        summary::caveat(&experiment.network, console);
    }
    Ok(())
}
