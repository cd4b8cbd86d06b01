//! What `run` and `merge` say of their results.

use super::files::Finished;
use super::study_results::StudyResults;
use crate::base::wording::{count, listed, rounded, short, spread};
use crate::experiment::config::Design;
use crate::rules::Goal;
use crate::simulate::sweep::{Cell, RecoveryReport};

/// The lines of a summary that speak of the results themselves.
pub fn summary(finished: &Finished) -> Vec<String> {
    let mut lines = Vec::new();
    summarise(finished, &mut lines);
    lines
}

fn summarise(Finished { study_results, meta }: &Finished, lines: &mut Vec<String>) {
    if study_results.lacks_tight_bound() {
        lines.push(
            "the results have no tight_bound, as an earlier ss-iter stored some of the trials"
                .into(),
        );
    }
    let scenario = &study_results.design.points[0].scenario;
    let points = &study_results.design.points;
    if let Some(rule) = &scenario.rule
        && points
            .iter()
            .all(|point| point.scenario.rule.as_ref().is_some_and(|it| it.name == rule.name))
    {
        lines.push(format!("with the rule {}", rule.name));
    }
    if points.iter().any(|point| point.scenario.measure.goal != scenario.measure.goal) {
        lines.push("the points have different goals, and each error is from its own; measure.goal gives all the same".into());
    }
    match study_results.tallies.len() {
        1 => errors(&study_results.block(0).cells, scenario.measure.goal, lines),
        _ => extremes(study_results, lines),
    }
    bounds(study_results, lines);
    tolerance(study_results, lines);
    draws(&study_results.design, lines);
    let trials = study_results.tallies[0].trials;
    if trials > 0 {
        let last_round = study_results.design.points[0].scenario.sweep.last_round();
        recovery(&meta.recovery, trials, last_round, lines);
    }
    if meta.points.iter().any(|point| !point.recovery.is_empty()) {
        lines.push("the metadata has each point's recovery from its faults".into());
        let is_early = |point: usize| {
            meta.points[point]
                .recovery
                .iter()
                .any(|report| came_early(report, study_results.tallies[point].trials))
        };
        if let Some(places) = at_points(study_results, is_early) {
            lines.push(format!("the error had not settled before a fault{places}; {TOO_EASY}"));
        }
    }
}

const TOO_EASY: &str =
    "that makes the level to return to too easy, so strike later, or use measure.settle";

/// Noise alone can make a few trials look as if they were still falling.
fn came_early(report: &RecoveryReport, trials: u64) -> bool {
    3 * report.not_settled_before > 2 * trials
}

/// Such as ` at 2 of 6 points (…)`; empty if there is only one. `None` if it holds of no point that has trials.
fn at_points(
    StudyResults { design, tallies }: &StudyResults,
    holds: impl Fn(usize) -> bool,
) -> Option<String> {
    let points: Vec<usize> =
        (0..tallies.len()).filter(|&point| tallies[point].trials > 0 && holds(point)).collect();
    if points.is_empty() {
        return None;
    }
    if tallies.len() == 1 {
        return Some(String::new());
    }
    if points.len() == tallies.len() {
        return Some(format!(" at all {} points", points.len()));
    }
    let names = listed(points.iter().map(|&point| format!("[{}]", design.describe(point))));
    Some(format!(" at {} of {} points: {names}", points.len(), tallies.len()))
}

fn bounds(results: &StudyResults, lines: &mut Vec<String>) {
    let violations_at =
        |point: usize| results.tallies[point].violations(&results.design.points[point].scenario);
    let counts = (0..results.tallies.len()).filter_map(violations_at);
    if let Some(violations) = counts.reduce(|a, b| a + b) {
        lines.push(format!("{} of the bound", count(violations, "violation")));
    }
    let is_unbounded = |point: usize| violations_at(point).is_none();
    if let Some(places) = at_points(results, is_unbounded) {
        lines.push(format!("there is no bound to check{places}"));
    }
    let has_gaps = |point: usize| {
        !is_unbounded(point)
            && results.block(point).cells.iter().any(|cell| cell.violations.is_none())
    };
    if results.tallies.iter().any(|tally| !tally.lacking.is_empty())
        && let Some(places) = at_points(results, has_gaps)
    {
        lines.push(format!("some rounds have no bound to check{places}"));
    }
}

/// What the tolerance's columns hide, as of the last round.
fn tolerance(results: &StudyResults, lines: &mut Vec<String>) {
    let mut report = |words: &str, holds: &dyn Fn(&Cell, bool) -> bool| {
        let deltas = |point: usize| -> Vec<f64> {
            let scenario = &results.design.points[point].scenario;
            if scenario.measure.tolerance.is_none() {
                return Vec::new();
            }
            let cells = results.block(point).cells.into_iter();
            let last = cells.filter(|cell| cell.iterations == scenario.sweep.last_round());
            last.filter(|cell| holds(cell, scenario.measure.settle))
                .map(|cell| cell.delta)
                .collect()
        };
        let Some(places) = at_points(results, |point| !deltas(point).is_empty()) else { return };
        let least = (0..results.tallies.len()).flat_map(deltas).fold(f64::INFINITY, f64::min);
        lines.push(format!("{words}, first at δ = {}{places}", short(least)));
    };
    report("some trials never reached the tolerance", &|cell, _| {
        cell.rounds_to_tolerance.is_none()
    });
    report(
        "the error does not stay within the tolerance, and rounds_to_tolerance counts only its first touch (see measure.settle)",
        &|cell, settle| {
            !settle && cell.rounds_to_tolerance.is_some() && cell.within_tolerance < Some(0.95)
        },
    );
    report("some trials had not settled by the last round", &|cell, settle| {
        settle && cell.rounds_to_tolerance.is_some() && cell.rounds_to_settle.is_none()
    });
}

/// Says what chance chose once for all trials.
fn draws(design: &Design, lines: &mut Vec<String>) {
    let mut names: Vec<&str> = Vec::new();
    let mut seeds = Vec::new();
    for point in &design.points {
        if point.is_one_draw() {
            names.extend(&point.drawn_once);
        }
        seeds.extend(point.layout_seeds().map(|seeds| [*seeds.start(), *seeds.end()]));
    }
    names.sort_unstable();
    names.dedup();
    if !names.is_empty() {
        lines.push(format!(
            "the result is for one draw of {}; topology.samples averages over several",
            names.join(" and ")
        ));
    }
    seeds.sort_unstable();
    seeds.dedup();
    if !seeds.is_empty() {
        let ranges = listed(seeds.iter().map(|[first, last]| format!("{first} to {last}")));
        lines.push(format!("the layouts are from the seeds {ranges}"));
    }
}

/// The best and the worst point of a study.
fn extremes(StudyResults { design, tallies }: &StudyResults, lines: &mut Vec<String>) {
    let run = tallies.iter().enumerate().filter(|(_, tally)| tally.trials > 0);
    let last = run.filter_map(|(point, tally)| Some((tally.cells.last()?.mean, point)));
    let order = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0);
    let Some((lowest, highest)) = last.clone().min_by(order).zip(last.max_by(order)) else {
        return;
    };
    lines.push("mean error at the last round and the largest δ:".into());
    for (word, (error, point)) in [("lowest", lowest), ("highest", highest)] {
        lines.push(format!("  {word} {}, at {}", short(error), design.describe(point)));
    }
}

fn errors(cells: &[Cell], goal: Goal, lines: &mut Vec<String>) {
    let Some(last) = cells.last() else { return };
    let smallest =
        cells.iter().find(|cell| cell.iterations == last.iterations && cell.delta < last.delta);
    let ends: Vec<String> = smallest
        .into_iter()
        .chain([last])
        .map(|cell| format!("{} at δ = {}", short(cell.error_mean), short(cell.delta)))
        .collect();
    lines.push(format!(
        "mean {} after {}: {}",
        goal.error_name(),
        count(last.iterations, "round"),
        ends.join(", ")
    ));
}

fn recovery(reports: &[RecoveryReport], trials: u64, last_round: u64, lines: &mut Vec<String>) {
    for reports in reports.chunk_by(|a, b| (a.corruption, a.round) == (b.corruption, b.round)) {
        lines.push(format!(
            "recovery from the {} at round {}, until no value is off by more than twice the earlier error:",
            reports[0].change.as_deref().unwrap_or("corruption"),
            reports[0].round
        ));
        // The metadata has every δ.
        for report in spread(reports, 5) {
            let back = report
                .mean_rounds
                .zip(report.worst_rounds)
                .map(|(mean, worst)| format!("mean {} rounds, worst {worst}", rounded(mean, 4)));
            let never = (report.not_recovered > 0).then(|| {
                format!(
                    "{} had not recovered by round {last_round}",
                    count(report.not_recovered, "trial")
                )
            });
            lines.push(format!(
                "  δ = {}: {}",
                short(report.delta),
                back.into_iter().chain(never).collect::<Vec<_>>().join("; ")
            ));
        }
        if let Some(early) = reports.iter().rfind(|report| came_early(report, trials)) {
            lines.push(format!(
                "  the error had not settled before it, up to δ = {}; {TOO_EASY}",
                short(early.delta)
            ));
        }
    }
}
