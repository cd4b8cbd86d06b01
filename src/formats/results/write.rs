//! Writes the results CSV and the per-trial CSV.

use std::io::{self, Write};

use super::columns::{KEYS, MEASURES, measures};
use crate::formats::table::as_plain_text;
use crate::formats::text::number::{self, exact};
use crate::simulate::Grid;
use crate::sweep::Cell;

pub const PER_TRIAL_HEADER: &str = "delta,iterations,trial,error\n";

/// Writes all of [`MEASURES`] but those `left_out`.
pub fn write(name: &str, cells: &[Cell], left_out: &[&str], out: impl Write) -> io::Result<()> {
    let columns = MEASURES.iter().filter(|column| !left_out.contains(column));
    let mut writer = csv::Writer::from_writer(out);
    // csv's own conversion would hide a closed pipe.
    let plain = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    };
    writer.write_record(KEYS.iter().chain(columns)).map_err(plain)?;
    for cell in cells {
        let keys =
            [as_plain_text(name).into_owned(), exact(cell.delta), cell.iterations.to_string()];
        let values =
            MEASURES.iter().zip(measures(cell)).filter(|(column, _)| !left_out.contains(column));
        let values = values.map(|(&column, value)| match value {
            Some(count) if matches!(column, "trials" | "violations") => count.to_string(),
            value => value.map(exact).unwrap_or_default(),
        });
        writer.write_record(keys.into_iter().chain(values)).map_err(plain)?;
    }
    writer.flush()
}

/// One trial's rows of the per-trial CSV.
pub fn write_trial(
    grid: &Grid,
    trial: u64,
    errors: &[f64],
    out: &mut impl Write,
) -> io::Result<()> {
    let mut text = Vec::new();
    for ((delta, iterations), &error) in grid.coordinates().zip(errors) {
        number::write(&mut text, delta);
        write!(text, ",{iterations},{trial},")?;
        number::write(&mut text, error);
        text.push(b'\n');
    }
    out.write_all(&text)
}
