//! What `calibrate` says when the readings end.

use super::calibration::Calibration;
use crate::base::wording::{count, listed};
use crate::files::Notes;
use crate::numerics::network::Network;
use crate::sensors::calibrate::{Finding, Status};

const MOST_NAMED: usize = 20;

pub fn totals(stream: &Calibration, notes: &mut Notes) {
    if let Some((seen, wanted)) = stream.learning_progress() {
        notes.remarks.push(format!(
            "{seen} of the {wanted} trusted steps have come, and nothing is checked until all have"
        ));
    }
    let steps = count(stream.steps, "step");
    let changed = count(stream.changed, "reading");
    let filled = count(stream.filled, "gap");
    notes.remarks.push(format!("{steps}, {changed} corrected, {filled} filled"));
}

/// Names only the sensors that there is evidence against.
pub fn suspects(
    (quantity, unit): &(String, String),
    findings: &[Finding],
    names: &[String],
    notes: &mut Notes,
) {
    let of = if quantity.is_empty() { String::new() } else { format!("{quantity}: ") };
    let with = |holds: fn(&Finding) -> bool| {
        findings.iter().zip(names).filter(move |(finding, _)| holds(finding))
    };
    let mut suspects: Vec<_> = with(|finding| finding.status.is_fault()).collect();
    suspects.sort_by(|a, b| b.0.score.unwrap_or(0.0).total_cmp(&a.0.score.unwrap_or(0.0)));
    let checked = with(|finding| finding.status != Status::Unchecked).count();
    let sensors = count(checked, "sensor");
    let changed = with(|finding| finding.changed > 0).count();
    let has_doubts = |finding: &Finding| {
        finding.status == Status::Suspect || finding.alarms > 0 || finding.faults > 0
    };
    let headline = if !suspects.is_empty() {
        format!("evidence against {} of {sensors}:", suspects.len())
    } else if changed > 0 {
        format!("none of {sensors} is at fault now, but readings of {changed} were changed:")
    } else if with(has_doubts).next().is_some() {
        format!("no clear fault in any of {sensors}:")
    } else {
        format!("no evidence against any of {sensors}")
    };
    if checked > 0 {
        notes.remarks.push(format!("{of}{headline}"));
    }
    let biased = with(|finding| finding.status.is_bias()).count();
    if biased > 2 && 3 * biased > checked {
        notes.warnings.push(format!(
            "{of}{biased} of {checked} sensors seem to be off, which is too many to tell the right ones from the wrong; the place or the season may have changed since the trusted readings"
        ));
    }
    suspects.extend(with(|finding| finding.status == Status::Suspect));
    let mut mended: Vec<_> =
        with(|finding| finding.status == Status::Ok && finding.faults + finding.changed > 0)
            .collect();
    mended.sort_by_key(|(finding, _)| std::cmp::Reverse(finding.changed));
    suspects.extend(mended);

    let width =
        suspects.iter().take(MOST_NAMED).map(|(_, name)| name.chars().count()).max().unwrap_or(0);
    for (finding, name) in suspects.iter().take(MOST_NAMED) {
        notes.remarks.push(format!("  {name:<width$}  {}", finding.describe(unit)));
    }
    if suspects.len() > MOST_NAMED {
        notes
            .remarks
            .push(format!("  and {} more; --report lists all", suspects.len() - MOST_NAMED));
    }
    let spikes: u64 = findings.iter().map(|finding| finding.spikes).sum();
    let unchecked = findings.len() - checked;
    if spikes > 0 {
        notes.remarks.push(format!("{of}{} replaced", count(spikes, "spike")));
    }
    let alarms: u64 = findings.iter().map(|finding| finding.alarms).sum();
    if alarms > 0 {
        notes.remarks.push(format!(
            "{of}{}; --events says where and when",
            count(alarms, "sudden departure")
        ));
    }
    if unchecked > 0 {
        let names =
            listed(with(|finding| finding.status == Status::Unchecked).map(|(_, name)| name));
        notes
            .remarks
            .push(format!("{of}unchecked, for want of readings or of two neighbours: {names}"));
    }
}

/// For a calibration with nothing trusted.
pub fn caveat(network: &Network) -> String {
    let has_altitude = network
        .positions
        .as_ref()
        .is_some_and(|positions| positions.altitudes.iter().any(|altitude| !altitude.is_nan()));
    format!(
        "nothing was trusted, so stations were compared with each other over the whole file{}. A lasting offset cannot be told from a microclimate; --trusted can",
        if has_altitude { ", allowing for altitude" } else { "" }
    )
}
