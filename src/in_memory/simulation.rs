//! `run`, `stress`, `trace` and `analyze`. The `options` of each are JSON, with the names of the command's flags.

use serde::Deserialize;
use serde_json::json;

use super::answer::Answer;
use super::control::Control;
use super::source::{self, Source};
use crate::base::error::Result;
use crate::base::limits;
use crate::experiment::analysis::{AnalysisOptions, examine};
use crate::experiment::stress::StressOptions;
use crate::experiment::study::{Study, analysis_table};
use crate::files::results::{TRACE_HEADINGS, trace_figures};
use crate::files::table::{Column, Values};
use crate::files::{Notes, SeenNotes};
use crate::simulate::trace::follow;

/// The columns of a trace, and the caller's copies of them.
const TRACE_BYTES_IN_A_ROW: f64 = 120.0;

/// One table, and its metadata.
pub fn run(source: Source, control: &Control) -> Result<Answer> {
    let results = Study(source.design()?).results(|share| control.reach(share))?;
    Ok(Answer {
        tables: vec![results.columns()],
        json: results.metadata(),
        summary: results.summary(),
        warnings: results.warnings().to_vec(),
    })
}

/// One table. The summary is the printed card.
pub fn stress(source: Source, options: &str, control: &Control) -> Result<Answer> {
    #[derive(Deserialize)]
    struct Options {
        rules: Vec<String>,
        faults: Vec<String>,
        rounds: Option<u64>,
        trials: Option<u64>,
    }
    let Options { rules, faults, rounds, trials } = source::options(options)?;
    let options = StressOptions { rules, faults, rounds, trials };
    let card = Study(source.design()?).stress(&options, |share| control.reach(share))?;
    let mut notes = card.notes.clone();
    notes.remarks.extend(card.to_string().lines().map(str::to_owned));
    Ok(Answer::new(vec![card.columns()], card.metadata(), notes))
}

/// One table, whose nodes are numbers from 0. The JSON lists their names.
pub fn trace(source: Source, options: &str, control: &Control) -> Result<Answer> {
    #[derive(Deserialize)]
    struct Options {
        trial: u64,
        delta: Option<f64>,
    }
    let Options { trial, delta } = source::options(options)?;
    let (experiment, mut notes) = source.experiment("trace")?;
    let (trial, trial_notes) = experiment.trial_to_trace(trial, delta)?;
    notes.append(trial_notes);
    let scenario = &experiment.config.scenario;
    let round_count = scenario.sweep.last_round() + 1;
    let node_count = experiment.network.system.len();
    let rows = round_count as f64 * node_count as f64;
    let fix = "lower sweep.iterations, or write it to a file with `ss-iter trace`";
    limits::check_memory_for("this trace", TRACE_BYTES_IN_A_ROW * rows, fix)?;

    let mut rounds = Vec::new();
    let mut nodes = Vec::new();
    let mut figures: [Vec<f64>; 3] = Default::default();
    follow(experiment.site(), scenario, trial, |round, states| {
        for (node, state) in states.iter().enumerate() {
            rounds.push(round as i64);
            nodes.push(node as i64);
            let row = state.as_ref().map_or([f64::NAN; 3], trace_figures);
            for (column, figure) in figures.iter_mut().zip(row) {
                column.push(figure);
            }
        }
        control.go_on_from(round as f64 / round_count as f64)
    })?;
    let values = [Values::Whole(rounds), Values::Whole(nodes)]
        .into_iter()
        .chain(figures.map(Values::Numbers));
    let table =
        TRACE_HEADINGS.into_iter().zip(values).map(|(name, values)| Column::new(name, values));
    Ok(Answer::new(vec![table.collect()], json!(experiment.node_names()).to_string(), notes))
}

/// The JSON is an object, or for a study a list of them.
pub fn analyze(source: Source, options: &str, control: &Control) -> Result<Answer> {
    #[derive(Deserialize)]
    struct Options {
        tolerance: Option<f64>,
        thorough: bool,
    }
    let Options { tolerance, thorough } = source::options(options)?;
    let options = AnalysisOptions { tolerance, thorough, stop: Some(control.stop.clone()) };
    let design = source.design()?;
    let mut notes = Notes { remarks: Vec::new(), warnings: design.warnings.clone() };
    let json = if design.is_single() {
        let experiment = crate::experiment::Experiment::new(design.config(0)?)?;
        notes.append(experiment.notes.clone());
        json!(examine(&experiment, options, &|_| {})?).to_string()
    } else {
        let mut seen = SeenNotes::default();
        let built = |found: &Notes| notes.append(seen.new_among(found));
        analysis_table::as_json(&analysis_table::examine_all(&design, options, built, &|_| {})?)
    };
    control.go_on_from(1.0)?;
    Ok(Answer::new(Vec::new(), json, notes))
}
