//! What `track` says when the stream ends.

use crate::base::wording::{count, rounded};
use crate::cli::console::Console;
use crate::files::readings::Reader;
use crate::sensors::track::Summary;

const LISTED: usize = 5;

pub fn close(reader: &mut Reader, summary: &Summary, names: &[String], console: Console) {
    console.close(reader);
    console.say(format_args!(
        "{}, {} filled",
        count(summary.steps, "step"),
        count(summary.gaps_filled, "gap")
    ));
    for (index, quantity) in reader.quantities().iter().enumerate() {
        let mut shifts = summary.shifts(index);
        shifts.truncate(LISTED);
        let Some(width) = shifts.iter().map(|shift| names[shift.node].chars().count()).max() else {
            continue;
        };
        let of = if quantity.is_empty() { String::new() } else { format!(" of {quantity}") };
        console.say(format_args!(
            "readings{of} that smoothing moved most on average (`ss-iter calibrate` tells which sensors are at fault):"
        ));
        for shift in shifts {
            let distance = rounded(shift.distance, 3);
            let sign = if shift.offset > 0.0 { "+" } else { "" };
            console.say(format_args!(
                "  {:<width$}  distance {distance:<8} offset {sign}{}",
                names[shift.node],
                rounded(shift.offset, 3)
            ));
        }
    }
}
