//! What `track` says when the stream ends.

use crate::base::wording::{count, rounded};
use crate::sensors::track::Summary;

const LISTED: usize = 5;

pub fn tracking_summary(summary: &Summary, quantities: &[String], names: &[String]) -> Vec<String> {
    let mut lines = Vec::new();
    lines.push(format!(
        "{}, {} filled",
        count(summary.steps, "step"),
        count(summary.gaps_filled, "gap")
    ));
    for (index, quantity) in quantities.iter().enumerate() {
        let mut shifts = summary.shifts(index);
        shifts.truncate(LISTED);
        let Some(width) = shifts.iter().map(|shift| names[shift.node].chars().count()).max() else {
            continue;
        };
        let of = if quantity.is_empty() { String::new() } else { format!(" of {quantity}") };
        lines.push(format!(
            "readings{of} that smoothing moved most on average (`ss-iter calibrate` tells which sensors are at fault):"
        ));
        for shift in shifts {
            let distance = rounded(shift.distance, 3);
            let sign = if shift.offset > 0.0 { "+" } else { "" };
            lines.push(format!(
                "  {:<width$}  distance {distance:<8} offset {sign}{}",
                names[shift.node],
                rounded(shift.offset, 3)
            ));
        }
    }
    lines
}
