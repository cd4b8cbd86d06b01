//! `ss-iter analyze`.

use std::path::PathBuf;

use super::arguments::{Picture, SizeArgs, positive};
use super::config::ConfigArgs;
use super::console::{self, Console};
use super::progress::Spinner;
use crate::base::error::Result;
use crate::experiment::Experiment;
use crate::experiment::analysis::{AnalysisOptions, examine};
use crate::experiment::config::Design;
use crate::experiment::study::analysis_table::{self, AnalysisRow};
use crate::files::SeenNotes;
use crate::files::networks::matrix_market;
use crate::files::output::OutputChecks;
use crate::pictures::chart::GainMap;

/// Say what theory knows of a network: whether it converges, how fast, and how much noise gets through
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ss-iter analyze unit-disc.toml --tolerance 1e-6 --draw network.png
  ss-iter analyze ring.toml --json --export-matrix W.mtx")]
pub struct Args {
    /// The experiment, in TOML or JSON; `ss-iter init` writes examples
    #[arg(value_name = "CONFIG")]
    file: Option<PathBuf>,
    #[command(flatten)]
    config: ConfigArgs,
    /// Print one JSON object; for a study, a list of them
    #[arg(long)]
    json: bool,
    /// Print every figure as CSV, with a row for each point and layout
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Also give the rounds and the largest δ for an error of at most E
    #[arg(long, value_name = "E", value_parser = positive)]
    tolerance: Option<f64>,
    /// Work for up to some minutes on figures that would be estimates or too costly
    #[arg(long)]
    thorough: bool,
    /// Write W in Matrix Market format
    #[arg(long, value_name = "W.mtx")]
    export_matrix: Option<PathBuf>,
    /// Draw a network that has positions, to a .png, .svg or .pdf
    #[arg(long, value_name = "FILE")]
    draw: Option<PathBuf>,
    #[command(flatten)]
    size: SizeArgs,
}

impl Args {
    fn options(&self) -> AnalysisOptions {
        AnalysisOptions { tolerance: self.tolerance, thorough: self.thorough, stop: None }
    }
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let design = args.config.load(args.file.as_deref())?;
    if args.export_matrix.is_some() {
        design.need_single("--export-matrix")?;
    }
    if args.draw.is_some() {
        design.need_single("--draw")?;
    }
    let sheet = args.size.sheet(args.draw.is_some())?;
    if !design.is_single() {
        return print_table(&design, args, console);
    }
    let config = design.config(0)?;
    let mut output_checks = OutputChecks::new(config.input_files());
    let export = args.export_matrix.as_ref().map(|path| output_checks.output(path)).transpose()?;
    let picture =
        args.draw.as_ref().map(|path| Picture::claim(&mut output_checks, path)).transpose()?;
    let experiment = Experiment::new(config)?;
    console.report(&experiment.notes);
    let mut drawing = None;
    if let Some(picture) = picture {
        drawing = Some((picture, GainMap::of(&experiment)?));
    }
    let report = Spinner::during("finding the spectral radii", console, |spinner| {
        examine(&experiment, args.options(), &|stage| spinner.stage(stage))
    })?;

    let mut staged = Vec::new();
    if let Some(output) = &export {
        staged.push(output.stage(|out| matrix_market::write(&experiment.network.system, out))?);
    }
    if let Some((picture, map)) = &drawing {
        staged.push(picture.stage(&map.draw(&report.analysis, sheet))?);
    }
    for file in staged {
        file.commit()?;
    }

    let text = if args.json {
        serde_json::to_string_pretty(&report).expect("a report has only text keys") + "\n"
    } else if args.csv {
        analysis_table::as_csv(&[AnalysisRow::new(design.settings(0), None, &report)])
    } else {
        report.for_people(&experiment)
    };
    console::print(&text)?;
    console.wrote(args.export_matrix.iter().chain(&args.draw).map(PathBuf::as_path));
    Ok(())
}

/// Prints a row for each point and layout.
fn print_table(design: &Design, args: &Args, console: Console) -> Result<()> {
    let mut seen = SeenNotes::default();
    let rows = Spinner::during("building the networks", console, |spinner| {
        analysis_table::examine_all(
            design,
            args.options(),
            |notes| spinner.pause(|| console.report(&seen.new_among(notes))),
            &|stage| spinner.stage(stage),
        )
    })?;
    let text = if args.json {
        analysis_table::as_json(&rows)
    } else if args.csv {
        analysis_table::as_csv(&rows)
    } else {
        analysis_table::for_people(&rows)
    };
    console::print(&text)
}
