//! The report of a calibration, as CSV.

use std::io::{self, Write};

use crate::calibrate::Finding;
use crate::formats::results::fields;
use crate::formats::text::number::exact;

const HEADER: &str = "node,quantity,status,offset,offset_error,since,score,spikes,earlier_status,earlier_since,earlier_until";

/// Each row is a node's name, a quantity's, and what was found.
pub fn write_report<'a>(
    rows: impl Iterator<Item = (&'a str, &'a str, &'a Finding)>,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(out, "{HEADER}")?;
    for (node, quantity, finding) in rows {
        let [offset, error, score] =
            [finding.offset.map(|pair| pair.0), finding.offset.map(|pair| pair.1), finding.score]
                .map(|value| value.map(exact).unwrap_or_default());
        let since = finding.since.as_ref().map_or("", |(_, stamp)| stamp);
        let earlier = finding.earlier.as_ref().map(|episode| {
            [episode.status.to_string(), episode.since.clone(), episode.until.clone()]
        });
        let now = [
            node,
            quantity,
            &finding.status.to_string(),
            &offset,
            &error,
            since,
            &score,
            &finding.spikes.to_string(),
        ]
        .map(str::to_owned);
        let mut row = fields(now.into_iter().chain(earlier.unwrap_or_default()));
        row.pop();
        writeln!(out, "{row}")?;
    }
    Ok(())
}
