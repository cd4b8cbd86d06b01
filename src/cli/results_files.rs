//! A results CSV and the metadata beside it, as `run` and `merge` leave them.

use std::path::Path;

use super::console::{Console, count};
use crate::config::Config;
use crate::error::Result;
use crate::formats::number::{rounded, short};
use crate::formats::output::{Claims, Output, Staged, sibling};
use crate::formats::results;
use crate::formats::stored::{META, Stored};
use crate::sweep::{Cell, RecoveryReport};

pub struct ResultsFiles {
    pub csv: Output,
    /// Only beside a real file.
    meta: Option<Output>,
}

impl ResultsFiles {
    pub fn claim(claims: &mut Claims, path: &Path) -> Result<Self> {
        let csv = claims.output(path)?;
        let meta = csv.file().map(|_| claims.output(&sibling(path, META))).transpose()?;
        Ok(Self { csv, meta })
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.csv].into_iter().chain(&self.meta).map(|output| output.path.as_path())
    }

    pub fn stage(&self, config: &Config, cells: &[Cell], meta: &Stored) -> Result<Vec<Staged>> {
        let asynchronous = !config.scenario.schedule.is_synchronous();
        let csv = self.csv.stage(|out| results::write(&config.name, cells, asynchronous, out));
        [csv]
            .into_iter()
            .chain(self.meta.iter().map(|output| output.stage(|out| meta.write(out))))
            .collect()
    }
}

/// The lines of a summary that speak of the results themselves.
pub fn summarise(cells: &[Cell], recovery: &[RecoveryReport], console: Console) {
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
    if let Some(violations) = cells.iter().map(|cell| cell.violations).sum::<Option<u64>>() {
        console.say(format_args!("{} of the bound", count(violations, "violation")));
    }
    for reports in recovery.chunk_by(|a, b| a.corruption == b.corruption) {
        console.say(format_args!(
            "recovery from the corruption at round {}, to within twice the error before it:",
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
