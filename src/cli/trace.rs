//! `ss-iter trace`.

use std::io::Write;
use std::path::PathBuf;

use super::arguments::{Picture, SizeArgs, not_negative, warn_of_missing};
use super::config::ConfigArgs;
use super::console::Console;
use super::progress::Bar;
use crate::base::error::{Result, invalid};
use crate::base::progress::Progress;
use crate::base::wording::{count, short};
use crate::experiment::Experiment;
use crate::files::output::{Output, OutputChecks, Staged};
use crate::files::results::write_trace_round;
use crate::files::table::CsvWriter;
use crate::pictures::chart::TraceFigures;
use crate::pictures::plot::missing_characters;
use crate::simulate::Scenario;
use crate::simulate::trace::{Digest, follow};

/// Write every node's output in every round of one trial, and draw it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ss-iter trace fault.toml --out trace.csv --plot trace.png
  ss-iter trace fault.toml --delta 1e-6 --trial 3 --plot trace.gif")]
pub struct Args {
    /// The experiment, in TOML or JSON; `ss-iter init` writes examples
    #[arg(value_name = "CONFIG")]
    file: Option<PathBuf>,
    #[command(flatten)]
    config: ConfigArgs,
    /// How far inputs stray [default: the sweep's largest δ]
    #[arg(long, value_name = "D", value_parser = not_negative)]
    delta: Option<f64>,
    /// The trial, from 0, as `run --per-trial` numbers them
    #[arg(long, value_name = "K", default_value = "0", value_parser = clap::value_parser!(u64).range(..crate::base::limits::TRIALS))]
    trial: u64,
    /// The CSV; - for standard output [default: that, unless there is a --plot]
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Draw node against round to a .png, .svg or .pdf, or animate the network in a .gif
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    size: SizeArgs,
}

enum Drawing {
    Still(Picture),
    Moving(Output),
}

impl Drawing {
    fn stage(&self, trace_figures: &TraceFigures) -> Result<Staged> {
        match self {
            Self::Still(picture) => picture.stage(&trace_figures.heatmap()),
            Self::Moving(output) => {
                let title = trace_figures.experiment.config.name.as_str();
                warn_of_missing(missing_characters([title].into_iter()), &output.path);
                trace_figures.gif().and_then(|bytes| output.stage(|out| out.write_all(&bytes)))
            }
        }
    }
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let design = args.config.load(args.file.as_deref())?;
    design.need_single("trace")?;
    let sheet = args.size.sheet(args.plot.is_some())?;
    let mut output_checks = OutputChecks::new(design.input_files());
    let out = args.out.clone().or_else(|| args.plot.is_none().then(|| "-".into()));
    let output = out.map(|path| output_checks.output(&path)).transpose()?;
    let drawing = args.plot.as_ref().map(|path| match path.extension() {
        Some(ending) if ending.eq_ignore_ascii_case("gif") => {
            output_checks.place(path).map(Drawing::Moving)
        }
        _ => Picture::claim(&mut output_checks, path).map(Drawing::Still).map_err(|error| {
            invalid!("{}", error.to_string().replace("with .pdf", "with .gif, .pdf"))
        }),
    });
    let drawing = drawing.transpose()?;
    let experiment = Experiment::new(design.config(0)?)?;
    let config = &experiment.config;
    let system = &experiment.network.system;
    let (trial, notes) = experiment.trial_to_trace(args.trial, args.delta)?;
    console.report(&notes);

    let scenario = &config.scenario;
    let last = config.scenario.sweep.last_round();
    let marks: Vec<u64> = Scenario::marks([scenario]).into_iter().map(|(round, _)| round).collect();
    let mut digest = Digest::new(system.len(), last, &marks);
    let mut draft = output.as_ref().map(Output::draft).transpose()?;
    let names = if draft.is_some() { experiment.node_names() } else { Vec::new() };
    let mut csv = draft.as_mut().map(|draft| (CsvWriter::new(&mut draft.out), &draft.output));
    // A bar would get in the way of rows on the terminal.
    let bar = Bar::new(
        last as f64,
        Console { quiet: console.quiet || output.iter().any(|output| output.file().is_none()) },
    );
    follow(experiment.site(), scenario, trial, |round, nodes| {
        bar.advance(1.0);
        digest.add(round, nodes);
        let Some((csv, output)) = &mut csv else { return Ok(()) };
        write_trace_round(csv, round, &names, nodes).map_err(|error| output.error(error))
    })?;
    drop(bar);
    csv.map(|(csv, output)| csv.finish().map_err(|error| output.error(error))).transpose()?;

    let picture = drawing.map(|drawing| {
        drawing.stage(&TraceFigures { experiment: &experiment, trial, digest: &digest, sheet })
    });
    let staged: Vec<Staged> =
        draft.map(|draft| draft.finish()).into_iter().chain(picture).collect::<Result<_>>()?;
    staged.into_iter().try_for_each(Staged::commit)?;
    let error = digest.stills.last().map_or(0.0, |still| still.largest);
    console.say(format_args!(
        "{}: trial {} at δ = {}; the largest error after {} is {}",
        config.name,
        trial.number,
        short(trial.delta),
        count(last, "round"),
        short(error)
    ));
    console.wrote(
        output
            .iter()
            .filter(|output| output.file().is_some())
            .map(|output| output.path.as_path())
            .chain(args.plot.as_deref()),
    );
    Ok(())
}
