//! What `run` and `merge` say of their results.

use super::console::Console;
use crate::study::Finished;
use crate::wording::{count, rounded, short};

/// The lines of a summary that speak of the results themselves.
pub fn summarise(Finished { cells, meta, lacks_tight_bound, .. }: &Finished, console: Console) {
    let Some(last) = cells.last() else { return };
    if *lacks_tight_bound {
        console.say(
            "the results have no tight_bound, as an earlier ss-iter stored some of the trials",
        );
    }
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
    if let Some(violations) = cells.iter().map(|cell| cell.violations).sum::<Option<u64>>() {
        console.say(format_args!("{} of the bound", count(violations, "violation")));
    }
    for reports in meta.recovery.chunk_by(|a, b| a.corruption == b.corruption) {
        console.say(format_args!(
            "recovery from the corruption at round {}, until all state is within twice its error before it:",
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
                    "{} had not recovered by round {}",
                    count(report.not_recovered, "trial"),
                    last.iterations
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

/// At most `most` (two or more) of the items, evenly spaced, with the first and the last.
pub fn spread<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    let count = items.len().min(most);
    (0..count).map(move |k| &items[k * (items.len() - 1) / (count - 1).max(1)])
}
