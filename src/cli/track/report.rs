//! What `track` says when the stream ends.

use crate::cli::console::{self, Console};
use crate::formats::readings::Reader;
use crate::track::Summary;
use crate::wording::{count, rounded};

const SUSPECTS: usize = 5;

pub fn close(reader: &mut Reader, summary: &Summary, names: &[String], console: Console) {
    reader.closing_warnings().iter().for_each(console::warn);
    console.say(format_args!(
        "{}, {} filled",
        count(summary.steps, "step"),
        count(summary.gaps_filled, "gap")
    ));
    for (index, quantity) in reader.quantities().iter().enumerate() {
        let mut suspects = summary.suspects(index);
        suspects.truncate(SUSPECTS);
        let Some(width) = suspects.iter().map(|suspect| names[suspect.node].chars().count()).max()
        else {
            continue;
        };
        let of = if quantity.is_empty() { String::new() } else { format!(" of {quantity}") };
        console.say(format_args!(
            "readings{of} furthest from their outputs on average (likely miscalibrated):"
        ));
        for suspect in suspects {
            let (distance, sign) =
                (rounded(suspect.distance, 3), if suspect.offset > 0.0 { "+" } else { "" });
            console.say(format_args!(
                "  {:<width$}  distance {distance:<8} offset {sign}{}",
                names[suspect.node],
                rounded(suspect.offset, 3)
            ));
        }
    }
}
