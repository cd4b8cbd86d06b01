//! What `track` says when the stream ends.

use crate::cli::console::{self, Console};
use crate::formats::readings::Reader;
use crate::track::Summary;
use crate::wording::{count, listed, quoted, rounded};

const SUSPECTS: usize = 5;

pub fn close(reader: &Reader, summary: &Summary, names: &[String], console: Console) {
    if !reader.strangers.is_empty() {
        let strangers = listed(reader.strangers.iter().map(|name| quoted(name)));
        console::warn(format_args!(
            "rows that match no node are passed through unchanged: {strangers}"
        ));
    }
    if reader.absent_nodes().next().is_some() {
        console::warn(format_args!(
            "nodes with no rows followed their neighbours: {}",
            listed(reader.absent_nodes().map(|node| &names[node]))
        ));
    }
    if reader.grouping.runs_backwards() {
        console::warn("time runs backwards in this table, and its steps were taken in that order");
    }
    if let Some(first) = &reader.first_skipped {
        console::warn(format_args!(
            "skipped {}; the first: {first}",
            count(reader.skipped, "bad line")
        ));
    }
    if summary.rejected > 0 {
        console::warn(format_args!(
            "{} infinite or outside --valid, taken as gaps",
            count(summary.rejected, "reading")
        ));
    }
    console.say(format_args!(
        "{}, {} filled",
        count(summary.steps, "step"),
        count(summary.gaps_filled, "gap")
    ));
    for (index, quantity) in reader.quantities.iter().enumerate() {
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
