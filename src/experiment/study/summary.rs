//! What `run` and `merge` say of their results.

use std::collections::BTreeSet;

use super::files::Finished;
use super::recovery_table::recovery_table;
use super::stored::Stored;
use super::study_results::StudyResults;
use crate::base::wording::{count, listed, short};
use crate::experiment::config::{Design, Point};
use crate::rules::Goal;
use crate::simulate::BoxWidth;
use crate::simulate::sweep::Cell;

/// The most faults and rounds that a line names.
const MOST_NAMED: usize = 3;

/// The lines of a summary that speak of the results themselves: first the answer, and then each caution once.
pub fn summary(Finished { study_results, meta }: &Finished) -> Vec<String> {
    let mut lines = Vec::new();
    answer(study_results, meta, &mut lines);
    cautions(study_results, meta, &mut lines);
    lines
}

fn answer(study_results: &StudyResults, meta: &Stored, lines: &mut Vec<String>) {
    let points = &study_results.design.points;
    let scenario = &points[0].scenario;
    match points.len() {
        1 => errors(&study_results.block(0).cells, scenario.measure.goal, lines),
        _ => extremes(study_results, lines),
    }
    let trials = study_results.tallies[0].trials;
    if trials > 0 {
        lines.extend(recovery_table(&meta.recovery, trials));
    }
    if meta.points.iter().any(|point| !point.recovery.is_empty()) {
        lines.push("the metadata has each point's recovery from its faults".into());
    }
    bounds(study_results, lines);
    if let Some(rule) = &scenario.rule
        && points
            .iter()
            .all(|point| point.scenario.rule.as_ref().is_some_and(|it| it.name == rule.name))
    {
        lines.push(format!("with the rule {}", rule.name));
    }
}

fn cautions(study_results: &StudyResults, meta: &Stored, lines: &mut Vec<String>) {
    let points = &study_results.design.points;
    if points.iter().any(|point| point.scenario.measure.goal != points[0].scenario.measure.goal) {
        lines.push("the points have different goals, and each error is from its own; measure.goal gives all the same".into());
    }
    tolerance(study_results, lines);
    let is_early = |point: usize| {
        let reports = meta.points.get(point).map_or(&meta.recovery, |point| &point.recovery);
        let of_the_run = if points.len() == 1 { &meta.recovery[..] } else { &[] };
        // Noise alone can make a few trials look as if they were still falling.
        let trials = study_results.tallies[point].trials;
        reports.iter().chain(of_the_run).any(|report| 3 * report.not_settled_before > 2 * trials)
    };
    if let Some(places) = at_points(study_results, is_early) {
        lines.push(format!(
            "the error had not settled before a fault{places}; that makes the level to return to too easy, so strike later, or use measure.settle"
        ));
    }
    lines.extend(missed_peaks(&study_results.design));
    lines.extend(default_range(meta));
    draws(&study_results.design, lines);
    if study_results.lacks_tight_bound() {
        lines.push(
            "the results have no tight_bound, as an earlier ss-iter stored some of the trials"
                .into(),
        );
    }
}

/// A fault is usually at its worst in its first round. A sweep of one round asks for no course in time.
fn missed_peaks(design: &Design) -> Option<String> {
    let mut missed = BTreeSet::new();
    for Point { scenario, .. } in &design.points {
        let sampled = &scenario.sweep.iterations;
        let is_missed = |round: &u64| {
            (sampled[0]..scenario.sweep.last_round()).contains(round)
                && sampled.binary_search(round).is_err()
        };
        missed.extend(scenario.first_rounds_of_faults().into_iter().filter(is_missed));
    }
    let mut rounds = listed(missed.iter().take(MOST_NAMED));
    if missed.len() > MOST_NAMED {
        rounds += &format!(" and {} more", missed.len() - MOST_NAMED);
    }
    (!missed.is_empty()).then(|| {
        format!("no sample caught the peak right after a fault; to see it, add round {rounds} to sweep.iterations")
    })
}

fn default_range(meta: &Stored) -> Option<String> {
    let mut ranges =
        meta.points.iter().filter_map(|point| point.messages_range).chain(meta.messages_range);
    let first = ranges.next()?;
    if ranges.any(|other| other != first) {
        return Some(
            "messages.range is each point's own box, which the metadata gives as messages_range"
                .into(),
        );
    }
    let BoxWidth { half_width, per_delta, per_round } = first;
    let growth = if per_round > 0.0 {
        format!(" + {} × the round", short(per_round))
    } else {
        String::new()
    };
    Some(format!(
        "messages.range is by default ± ({} + {} δ{growth})",
        short(half_width),
        short(per_delta)
    ))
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
