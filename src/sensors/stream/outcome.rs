//! What a calibration has found when the readings end: as a report, and as a summary.

use super::calibration::Calibration;
use super::calibration_summary;
use crate::base::error::Result;
use crate::files::Notes;
use crate::files::table::{Column, Values};
use crate::numerics::network::System;
use crate::sensors::calibrate::{Finding, FittedModel};

pub struct CalibrationOutcome {
    /// Each one's name and unit.
    pub quantities: Vec<(String, String)>,
    /// By quantity, then node.
    pub findings: Vec<Vec<Finding>>,
    /// That of the learned weights, if any were learned.
    pub system: Option<System>,
}

impl CalibrationOutcome {
    pub fn of(stream: &mut Calibration, quantities: Vec<(String, String)>) -> Result<Self> {
        let findings = stream.findings();
        let learned: Vec<&FittedModel> = stream.models().into_iter().flatten().collect();
        let system = if learned.is_empty() { None } else { Some(FittedModel::system(&learned)?) };
        Ok(Self { quantities, findings, system })
    }

    pub fn has_fault(&self) -> bool {
        self.findings.iter().flatten().any(|finding| finding.status.is_fault())
    }

    pub fn summary(&self, stream: &Calibration) -> Notes {
        let names = stream.names();
        let mut notes = Notes::default();
        for (quantity, findings) in self.quantities.iter().zip(&self.findings) {
            calibration_summary::suspects(quantity, findings, names, &mut notes);
        }
        calibration_summary::totals(stream, &mut notes);
        notes
    }

    /// It has a row for each node and quantity.
    pub fn report(&self, names: &[String]) -> Vec<Column> {
        let mut nodes = Vec::new();
        let mut quantities = Vec::new();
        let mut rows: Vec<&Finding> = Vec::new();
        for (node, name) in names.iter().enumerate() {
            for (findings, (quantity, _)) in self.findings.iter().zip(&self.quantities) {
                let Some(finding) = findings.get(node) else { continue };
                nodes.push(name.clone());
                quantities.push(quantity.clone());
                rows.push(finding);
            }
        }
        let texts = |of: fn(&Finding) -> Option<String>| {
            Values::Texts(rows.iter().map(|row| of(row).unwrap_or_default()).collect())
        };
        let numbers = |of: fn(&Finding) -> Option<f64>| {
            Values::Numbers(rows.iter().map(|row| of(row).unwrap_or(f64::NAN)).collect())
        };
        let counts = |of: fn(&Finding) -> u64| {
            Values::Whole(rows.iter().map(|row| of(row) as i64).collect())
        };
        vec![
            Column::new("node", Values::Texts(nodes)),
            Column::new("quantity", Values::Texts(quantities)),
            Column::new("status", texts(|row| Some(row.status.to_string()))),
            Column::new("offset", numbers(|row| Some(row.offset?.0))),
            Column::new("offset_error", numbers(|row| Some(row.offset?.1))),
            Column::new("since", texts(|row| Some(row.since.as_ref()?.1.clone()))),
            Column::new("score", numbers(|row| row.score)),
            Column::new("spikes", counts(|row| row.spikes)),
            Column::new(
                "earlier_status",
                texts(|row| Some(row.earlier.as_ref()?.status.to_string())),
            ),
            Column::new("earlier_since", texts(|row| Some(row.earlier.as_ref()?.since.clone()))),
            Column::new("earlier_until", texts(|row| Some(row.earlier.as_ref()?.until.clone()))),
            Column::new("faults", counts(|row| row.faults)),
            Column::new("changed", counts(|row| row.changed)),
            Column::new("alarms", counts(|row| row.alarms)),
        ]
    }
}
