//! What `calibrate` says when the readings end.

use super::calibration::Calibration;
use crate::base::wording::{count, listed, short};
use crate::files::Notes;
use crate::numerics::network::{Network, System};
use crate::sensors::calibrate::{Finding, Status};

const MOST_NAMED: usize = 20;

pub fn totals(stream: &Calibration, system: Option<&System>, notes: &mut Notes) {
    if let Some(system) = system.filter(|system| system.edges() > 0) {
        notes.remarks.push(format!(
            "the learned system has ‖B‖ = {}, so it converges whichever readings are missing",
            short(system.norm_b())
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
    match suspects.len() {
        _ if checked == 0 => {}
        0 if with(|finding| finding.status == Status::Suspect).next().is_some() => notes
            .remarks
            .push(format!("{of}no clear fault in any of {}:", count(checked, "sensor"))),
        0 => notes
            .remarks
            .push(format!("{of}no evidence against any of {}", count(checked, "sensor"))),
        found => notes
            .remarks
            .push(format!("{of}evidence against {found} of {}:", count(checked, "sensor"))),
    }
    let biased = with(|finding| finding.status.is_bias()).count();
    if biased > 2 && 3 * biased > checked {
        notes.warnings.push(format!(
            "{of}{biased} of {checked} sensors seem to be off, which is too many to tell the right ones from the wrong; the place or the season may have changed since the trusted readings"
        ));
    }
    suspects.extend(with(|finding| finding.status == Status::Suspect));
    suspects.extend(with(|finding| finding.status == Status::Ok && finding.earlier.is_some()));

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
