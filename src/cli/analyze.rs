//! `ss-iter analyze`.

use std::path::PathBuf;

use serde::Serialize;

use super::arguments::{ConfigArgs, Picture, build, positive};
use super::console::{self, Console};
use crate::error::{Result, invalid};
use crate::experiment::Experiment;
use crate::formats::networks::matrix_market;
use crate::formats::output::{Claims, Staged};

use crate::plot::{Caption, network};
use crate::theory::{Analysis, Budget, Reference};
use crate::wording::{count, rounded, short};

/// Say what theory knows of a network: whether it converges, how fast, and how much noise gets through
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ss-iter analyze --config unit-disc.toml --tolerance 1e-6 --draw network.png
  ss-iter analyze --config ring.toml --json --export-matrix W.mtx")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArgs,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Also give the rounds and the largest δ for an error of at most E
    #[arg(long, value_name = "E", value_parser = positive)]
    tolerance: Option<f64>,
    /// Write W in Matrix Market format
    #[arg(long, value_name = "W.mtx")]
    export_matrix: Option<PathBuf>,
    /// Draw a network that has positions, to a .png or .svg
    #[arg(long, value_name = "FILE")]
    draw: Option<PathBuf>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
enum Verdict {
    Theorem,
    Converges,
    Diverges,
    Unknown,
}

#[derive(Serialize)]
struct Report<'a> {
    name: &'a str,
    verdict: Verdict,
    #[serde(flatten)]
    analysis: &'a Analysis,
    #[serde(flatten)]
    budget: Option<&'a Budget>,
}

pub fn execute(args: &Args, console: Console) -> Result<()> {
    let config = args.config.load()?;
    let mut claims = Claims::new(config.input_files());
    let export = args.export_matrix.as_ref().map(|path| claims.output(path)).transpose()?;
    let picture = args.draw.as_ref().map(|path| Picture::claim(&mut claims, path)).transpose()?;
    let experiment = build(config)?;
    let (config, network) = (&experiment.config, &experiment.network);
    if picture.is_some() && network.positions.is_none() {
        return Err(invalid!(
            "--draw needs a network that has positions; set topology.kind to positions, unit-disc or grid"
        ));
    }
    let analysis = experiment.analyze();
    let scenario = &config.scenario;
    let ranges =
        [scenario.start.range, scenario.input.center].map(|range| range.largest_magnitude());
    let budget = args.tolerance.map(|tolerance| {
        analysis.budget(&network.system, scenario.schedule.timing(), ranges, tolerance)
    });

    let mut staged = Vec::new();
    if let Some(output) = &export {
        staged.push(output.stage(|out| matrix_market::write(&network.system, out))?);
    }
    if let Some((picture, positions)) = picture.as_ref().zip(network.positions.as_ref()) {
        let note = if analysis.node_gains.is_some() { "" } else { "; no steady error to show" };
        let detail = format!(
            "{}, {}{note}",
            count(analysis.figures.n, "node"),
            console::norms(&analysis.figures)
        );
        let caption = Caption { title: config.name.clone(), detail };
        staged.push(picture.stage(&network::draw(
            network,
            positions,
            analysis.node_gains.as_deref(),
            &caption,
        ))?);
    }
    staged.into_iter().try_for_each(Staged::commit)?;

    let verdict = match analysis.converges {
        _ if analysis.figures.c1.is_some() => Verdict::Theorem,
        Some(true) => Verdict::Converges,
        Some(false) => Verdict::Diverges,
        None => Verdict::Unknown,
    };
    let report =
        Report { name: &config.name, verdict, analysis: &analysis, budget: budget.as_ref() };
    let text = match args.json {
        true => serde_json::to_string_pretty(&report).expect("a report has only text keys") + "\n",
        false => for_people(&report, &experiment),
    };
    console::print(&text)?;
    console.wrote(args.export_matrix.iter().chain(&args.draw).map(PathBuf::as_path));
    Ok(())
}

fn verdict(report: &Report, experiment: &Experiment) -> String {
    let (figures, system) = (&report.analysis.figures, &experiment.network.system);

    let applies = "The theorem applies (‖B‖ < 1): the iteration converges from any state, under any fair schedule.";
    let outside = "The theorem does not apply (‖B‖ ≥ 1)";
    match report.verdict {
        Verdict::Theorem if figures.normalized => applies.into(),
        Verdict::Theorem => format!(
            "{applies}\nW is not normalized (a diagonal entry is below 1), so only the paper's asynchronous constant may fail."
        ),
        Verdict::Converges => format!(
            "{outside}, but the synchronous iteration converges: the spectral radius is below 1."
        ),
        Verdict::Diverges if Reference::check(system).is_err() => format!(
            "{outside}, and the iteration diverges: W is singular, so there is no unique solution to reach."
        ),
        Verdict::Diverges => {
            format!("{outside}, and the iteration diverges: the spectral radius is not below 1.")
        }
        Verdict::Unknown => format!(
            "{outside}, and the estimated spectral radius is too close to 1 to tell what happens."
        ),
    }
}

fn for_people(report: &Report, experiment: &Experiment) -> String {
    let (analysis, network) = (report.analysis, &experiment.network);
    let figures = &analysis.figures;
    let mut lines = vec![format!(
        "{}: {}, {}, {}",
        report.name,
        count(figures.n, "node"),
        count(figures.edges, "directed edge"),
        count(figures.components, "component")
    )];
    lines.extend(console::disconnection(network, figures).map(|note| format!("Note: {note}.")));
    lines.extend([String::new(), verdict(report, experiment)]);
    let worst = analysis
        .worst_rows
        .iter()
        .map(|row| format!("{} ({})", network.names.describe(row.index), short(row.norm)));
    lines.extend([
        format!("Worst rows, by Σ|B|: {}", worst.collect::<Vec<_>>().join(", ")),
        String::new(),
    ]);

    let absent = if analysis.converges == Some(true) { "too costly" } else { "none" };
    let gain = |value: Option<f64>| value.map_or(absent.into(), short);
    let or_none = |value: Option<String>| value.unwrap_or("none".into());
    let row = |name: &str, value: String, meaning: &str| {
        format!("  {name:<20}{value:<13}{meaning}").trim_end().to_owned()
    };
    let looseness = figures
        .c1
        .zip(analysis.worst_case_gain)
        .map(|(c1, gain)| format!("; c₁ is {} times this", rounded(c1 / gain, 3)));
    let estimated = if analysis.spectral_radius_estimated { " (an estimate)" } else { "" };
    lines.extend([
        row("‖A‖", short(figures.norm_a), "the largest weight of a node's own input"),
        row("‖B‖", short(figures.norm_b), "the theorem's rate: error left after a round"),
        row(
            "spectral radius",
            or_none(analysis.spectral_radius.map(short)),
            &format!("the true rate{estimated}"),
        ),
        row("c₁", or_none(figures.c1.map(short)), "the theorem's steady error per unit of δ"),
        row(
            "worst-case gain",
            gain(analysis.worst_case_gain),
            &format!("the true worst steady error per unit of δ{}", looseness.unwrap_or_default()),
        ),
        row(
            "RMS gain",
            gain(analysis.rms_gain),
            "the largest steady deviation of a node under independent unit noise",
        ),
        row(
            "messages per round",
            analysis.messages_per_round.to_string(),
            &match analysis.messages_with_inverse {
                Some(messages) => format!("a precomputed W⁻¹ would need {messages}"),
                None => "a precomputed W⁻¹ would need at least as many".into(),
            },
        ),
    ]);
    if let Some(budget) = report.budget {
        let start = budget
            .start_distance
            .map(|z| format!(", from a start up to {} away", short(z)))
            .unwrap_or_default();
        let rounds = |rounds: Option<u64>| or_none(rounds.map(|rounds| rounds.to_string()));
        lines.extend([
            format!("\nFor an error of at most {}{start}:", short(budget.tolerance)),
            row("rounds guaranteed", rounds(budget.rounds_guaranteed), "by the theorem, at δ = 0"),
            row(
                "rounds predicted",
                rounds(budget.rounds_predicted),
                "by the spectral radius, in synchronous rounds",
            ),
            row("largest δ", gain(budget.max_delta), "once the start is forgotten"),
            row(
                "largest δ, by c₁",
                or_none(budget.max_delta_guaranteed.map(short)),
                "as the theorem has it",
            ),
        ]);
    }
    lines.join("\n") + "\n"
}
