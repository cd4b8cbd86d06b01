//! What `run` and `merge` say of their results.

use super::console::Console;
use crate::study::{Finished, StudyResults};
use crate::sweep::{Cell, RecoveryReport};
use crate::wording::{count, rounded, short, spread};

/// The lines of a summary that speak of the results themselves.
pub fn summarise(Finished { study_results, meta }: &Finished, console: Console) {
    if study_results.lacks_tight_bound() {
        console.say(
            "the results have no tight_bound, as an earlier ss-iter stored some of the trials",
        );
    }
    match study_results.tallies.len() {
        1 => errors(&study_results.block(0).cells, console),
        _ => extremes(study_results, console),
    }
    let counts = study_results.tallies.iter().filter_map(|tally| tally.violations());
    if let Some(violations) = counts.reduce(|a, b| a + b) {
        console.say(format_args!("{} of the bound", count(violations, "violation")));
    }
    if study_results.tallies.iter().any(|tally| tally.trials > 0) {
        recovery(
            &meta.recovery,
            study_results.design.points[0].scenario.sweep.last_round(),
            console,
        );
    }
    if meta.points.iter().any(|point| !point.recovery.is_empty()) {
        console.say("the metadata has each point's recovery from its faults");
    }
}

/// The best and the worst point of a study.
fn extremes(StudyResults { design, tallies }: &StudyResults, console: Console) {
    let run = tallies.iter().enumerate().filter(|(_, tally)| tally.trials > 0);
    let last = run.filter_map(|(point, tally)| Some((tally.cells.last()?.mean, point)));
    let order = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0);
    let Some((lowest, highest)) = last.clone().min_by(order).zip(last.max_by(order)) else {
        return;
    };
    console.say("mean error at the last round and the largest δ:");
    for (word, (error, point)) in [("lowest", lowest), ("highest", highest)] {
        console.say(format_args!("  {word} {}, at {}", short(error), design.describe(point)));
    }
}

fn errors(cells: &[Cell], console: Console) {
    let Some(last) = cells.last() else { return };
    let smallest =
        cells.iter().find(|cell| cell.iterations == last.iterations && cell.delta < last.delta);
    let ends: Vec<String> = smallest
        .into_iter()
        .chain([last])
        .map(|cell| format!("{} at δ = {}", short(cell.error_mean), short(cell.delta)))
        .collect();
    console.say(format_args!(
        "mean error after {}: {}",
        count(last.iterations, "round"),
        ends.join(", ")
    ));
}

fn recovery(reports: &[RecoveryReport], last_round: u64, console: Console) {
    for reports in reports.chunk_by(|a, b| (a.corruption, a.round) == (b.corruption, b.round)) {
        console.say(format_args!(
            "recovery from the {} at round {}, until all state is within twice its error before it:",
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
            console.say(format_args!(
                "  δ = {}: {}",
                short(report.delta),
                back.into_iter().chain(never).collect::<Vec<_>>().join("; ")
            ));
        }
    }
}
