//! The report of a calibration, as CSV.

use std::io::{self, Write};

use crate::files::table::CsvWriter;
use crate::sensors::calibrate::Finding;

const HEADER: [&str; 11] = [
    "node",
    "quantity",
    "status",
    "offset",
    "offset_error",
    "since",
    "score",
    "spikes",
    "earlier_status",
    "earlier_since",
    "earlier_until",
];

/// Each row is a node's name, a quantity's, and what was found.
pub fn write_report<'a>(
    rows: impl Iterator<Item = (&'a str, &'a str, &'a Finding)>,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut csv = CsvWriter::new(out);
    csv.texts(HEADER);
    csv.end_row()?;
    for (node, quantity, finding) in rows {
        csv.texts([node, quantity, &finding.status.to_string()]);
        if let Some((offset, error)) = finding.offset {
            csv.number(offset);
            csv.number(error);
        } else {
            csv.texts([""; 2]);
        }
        csv.text(finding.since.as_ref().map_or("", |(_, stamp)| stamp));
        match finding.score {
            Some(score) => csv.number(score),
            None => csv.empty(),
        }
        csv.count(finding.spikes);
        match &finding.earlier {
            Some(episode) => {
                csv.texts([&episode.status.to_string(), &episode.since, &episode.until])
            }
            None => csv.texts([""; 3]),
        }
        csv.end_row()?;
    }
    csv.flush()
}
