//! One table of how long recovery took. The metadata has every fault and every δ.

use crate::base::wording::{rounded, short, spread};
use crate::simulate::sweep::RecoveryReport;

/// More faults than this share a row with those of their kind.
const MOST_FAULTS: usize = 4;
const MOST_DELTAS: usize = 3;

fn kind(report: &RecoveryReport) -> &str {
    report.change.as_deref().unwrap_or("corruption")
}

/// The `reports` are by fault, and then by δ.
pub fn recovery_table(reports: &[RecoveryReport], trials: u64) -> Vec<String> {
    let faults: Vec<&[RecoveryReport]> =
        reports.chunk_by(|a, b| (a.corruption, a.round) == (b.corruption, b.round)).collect();
    if faults.is_empty() {
        return Vec::new();
    }
    let mut groups: Vec<Vec<&[RecoveryReport]>> = Vec::new();
    for &fault in &faults {
        match groups.iter_mut().find(|group| kind(&group[0][0]) == kind(&fault[0])) {
            Some(group) if faults.len() > MOST_FAULTS => group.push(fault),
            _ => groups.push(vec![fault]),
        }
    }
    let mut rows = vec![["fault", "δ", "mean", "worst", "not recovered"].map(String::from)];
    let deltas: Vec<usize> = (0..faults[0].len()).collect();
    for group in &groups {
        for &delta in spread(&deltas, MOST_DELTAS) {
            rows.push(row(&Vec::from_iter(group.iter().map(|fault| &fault[delta])), trials));
        }
    }
    let widths: [usize; 5] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
    });
    let mut lines = vec![
        "rounds of recovery, until no value is off by more than twice the earlier error:"
            .to_owned(),
    ];
    for row in rows {
        let cells: String =
            row.iter().zip(widths).map(|(text, width)| format!("  {text:width$}")).collect();
        lines.push(cells.trim_end().to_owned());
    }
    lines
}

/// For faults of one kind, at one δ.
fn row(reports: &[&RecoveryReport], trials: u64) -> [String; 5] {
    let first = reports[0];
    let name = match reports.len() {
        1 => format!("{} at round {}", kind(first), first.round),
        times => format!("{}, {times} times", kind(first)),
    };
    let mut rounds = 0.0;
    let mut recovered = 0;
    for report in reports {
        rounds += report.mean_rounds.unwrap_or(0.0) * (trials - report.not_recovered) as f64;
        recovered += trials - report.not_recovered;
    }
    let worst = reports.iter().filter_map(|report| report.worst_rounds).max();
    let all = trials * reports.len() as u64;
    [
        name,
        short(first.delta),
        worst.map_or("-".into(), |_| rounded(rounds / recovered as f64, 4)),
        worst.map_or("-".into(), |worst| worst.to_string()),
        format!("{} of {all}", all - recovered),
    ]
}
