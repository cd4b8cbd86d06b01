//! `ss-iter analyze`.

mod report;
mod stages;
mod table;
mod tolerance;

use std::path::PathBuf;

use super::arguments::{Picture, SizeArgs, positive};
use super::config::{ConfigArgs, Heard, need_single};
use super::console::{self, Console};
use super::progress::Spinner;
use crate::base::error::{Result, invalid};
use crate::base::wording::count;
use crate::experiment::Experiment;
use crate::experiment::config::Design;
use crate::experiment::study::Networks;
use crate::files::networks::matrix_market;
use crate::files::output::{OutputChecks, Staged};
use crate::numerics::theory::{Analysis, Convergence, WorkBudget};
use crate::pictures::plot::Caption;
use crate::pictures::plot::network::{self, Colors};
use report::Report;
use stages::StageReport;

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

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let design = args.config.load(args.file.as_deref())?;
    for (flag, given) in [("--export-matrix", &args.export_matrix), ("--draw", &args.draw)] {
        given.as_ref().map_or(Ok(()), |_| need_single(&design, flag))?;
    }
    let sheet = args.size.sheet(args.draw.is_some())?;
    if !design.is_single() {
        return examine_all(&design, args, console);
    }
    let config = design.config(0)?;
    let mut output_checks = OutputChecks::new(config.input_files());
    let export = args.export_matrix.as_ref().map(|path| output_checks.output(path)).transpose()?;
    let picture =
        args.draw.as_ref().map(|path| Picture::claim(&mut output_checks, path)).transpose()?;
    let experiment = Experiment::new(config)?;
    console.report(&experiment.notes);
    let config = &experiment.config;
    let network = &experiment.network;
    if picture.is_some() && network.positions.is_none() {
        return Err(invalid!(
            "--draw needs a network that has positions; set topology.kind to positions, unit-disc or grid"
        ));
    }
    let report = Spinner::during("finding the spectral radii", console, |spinner| {
        examine(&experiment, args, spinner)
    })?;
    let analysis = &report.analysis;

    let mut staged = Vec::new();
    if let Some(output) = &export {
        staged.push(output.stage(|out| matrix_market::write(&network.system, out))?);
    }
    if let Some((picture, positions)) = picture.as_ref().zip(network.positions.as_ref()) {
        let note = if analysis.node_gains.is_some() { "" } else { "; no steady error to show" };
        let detail =
            format!("{}, {}{note}", count(analysis.figures.n, "node"), analysis.figures.norms());
        let caption = Caption { title: config.name.clone(), detail };
        staged.push(picture.stage(&network::draw(
            network,
            positions,
            analysis.node_gains.as_deref().map_or(Colors::Nothing, |gains| {
                Colors::Values(gains, "worst steady error per unit of δ")
            }),
            &caption,
            sheet,
        ))?);
    }
    staged.into_iter().try_for_each(Staged::commit)?;

    let text = match args.json {
        true => serde_json::to_string_pretty(&report).expect("a report has only text keys") + "\n",
        false if args.csv => {
            table::as_csv(&[table::AnalysisRow::new(design.settings(0), None, &report)])
        }
        false => report.for_people(&experiment),
    };
    console::print(&text)?;
    console.wrote(args.export_matrix.iter().chain(&args.draw).map(PathBuf::as_path));
    Ok(())
}

/// Prints a row for each point and layout.
fn examine_all(design: &Design, args: &Args, console: Console) -> Result<()> {
    let networks = Networks::default();
    let mut heard = Heard::default();
    let mut rows = Vec::new();
    Spinner::during("building the networks", console, |spinner| {
        for point in 0..design.points.len() {
            let config = design.config(point)?;
            for (config, seed) in (0..config.layout_count()).map(|layout| config.layout(layout)) {
                let experiment =
                    networks.build(config).map_err(|error| design.at_point(point, error))?;
                spinner.pause(|| heard.report(&experiment.notes, console));
                rows.push(table::AnalysisRow::new(
                    design.settings(point),
                    seed,
                    &examine(&experiment, args, spinner)
                        .map_err(|error| design.at_point(point, error))?,
                ));
            }
        }
        Ok(())
    })?;
    console::print(&match (args.json, args.csv) {
        (true, _) => table::as_json(&rows),
        (_, true) => table::as_csv(&rows),
        _ => table::for_people(&rows),
    })
}

fn examine(experiment: &Experiment, args: &Args, spinner: &Spinner) -> Result<Report> {
    let system = &experiment.network.system;
    let scenario = &experiment.config.scenario;
    let work_budget =
        if args.thorough { WorkBudget::thorough() } else { WorkBudget::usual(system) };
    let convergence = Convergence::of(system, scenario.regime(), &work_budget);
    spinner.stage("finding the gains");
    let analysis = Analysis::of(&experiment.network, &convergence, &work_budget);
    spinner.stage("counting the rounds");
    let stages = experiment.site().stages(scenario)?;
    let mut reports = Vec::new();
    if scenario.faults.weight_error > 0.0 || !scenario.faults.changes().is_empty() {
        reports.extend(stages.iter().map(|stage| StageReport::new(stage, scenario, &work_budget)));
    }
    let budget = args.tolerance.map(|tolerance| {
        let whole = (&convergence, &analysis);
        tolerance::budget(tolerance, scenario, whole, &stages, &reports, &work_budget)
    });
    Ok(Report::new(experiment, &convergence, analysis, budget, reports))
}
