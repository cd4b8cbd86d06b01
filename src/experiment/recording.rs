//! Reads `input.file`, the readings that a run takes its centres from.

use std::fmt::Display;
use std::str::FromStr;

use super::config::is_key;
use crate::base::error::{Result, invalid};
use crate::base::options::respell_options;
use crate::base::wording::{count, listed, quoted};
use crate::files::Notes;
use crate::files::networks::vector;
use crate::files::readings::{Reader, ReadingOptions, ReadingsInput, StepSource, TimeStep};
use crate::files::table::{Choices, ColumnChoice};
use crate::files::text::{self, Decoding, Lines, read_hashed};
use crate::simulate::{Recording, RecordingFile};

/// The key that stands here for an option of `track`.
fn key_for(option: &str) -> Option<String> {
    let key = match option {
        "step" => "input.interval".to_owned(),
        option => format!("input.{}", option.replace('-', "_")),
    };
    is_key(&key).then_some(key)
}

/// With the SHA-256 of the file. `names` are the nodes'.
pub fn read(
    file: &RecordingFile,
    names: &[String],
    notes: &mut Notes,
) -> Result<(Recording, String)> {
    let with_keys = |text: &String| respell_options(text, key_for);
    let mut own = Notes::default();
    let rows = match read_vector(file, names.len(), &mut own)? {
        Some(centers) => vec![centers],
        None => read_rows(file, names, &mut own)
            .map_err(|error| invalid!("{}", with_keys(&error.to_string())))?,
    };
    notes.remarks.extend(own.remarks.iter().map(with_keys));
    notes.warnings.extend(own.warnings.iter().map(with_keys));
    let recording = without_gaps(rows, file, names, notes)?;
    let (_, hash) = read_hashed(&file.path, decoding(file)?, |mut lines| {
        let mut line = String::new();
        while lines.read(&mut line)? {}
        Ok(())
    })?;
    Ok((recording, hash))
}

fn decoding(file: &RecordingFile) -> Result<Decoding> {
    Decoding::new(file.encoding.as_deref(), "input.encoding")
}

fn parsed<T: FromStr<Err: Display>>(text: &Option<String>, key: &str) -> Result<Option<T>> {
    text.as_ref()
        .map(|text| text.parse().map_err(|problem| invalid!("{key}: {problem}")))
        .transpose()
}

/// If the file is a right-hand side, as `solve` takes it: in Matrix Market format, or one column with no nodes' names.
fn read_vector(file: &RecordingFile, n: usize, notes: &mut Notes) -> Result<Option<Vec<f64>>> {
    if n == 1 || !file.path.is_file() {
        return Ok(None);
    }
    let mut lines = Lines::decoding(text::open(&file.path)?, &file.path, decoding(file)?)?;
    if !vector::is_bare(&mut lines)? {
        return Ok(None);
    }
    let choices = Choices { header: file.header, columns: Vec::new() };
    vector::read(lines, n, &choices, notes).map(Some)
}

/// NaN is a gap.
fn read_rows(file: &RecordingFile, names: &[String], notes: &mut Notes) -> Result<Vec<Vec<f64>>> {
    let options = ReadingOptions {
        missing: file.missing.clone(),
        step: parsed(&file.interval, "input.interval")?,
        names: parsed(&file.names, "input.names")?,
        time_format: parsed(&file.time_format, "input.time_format")?,
        time_columns: file.time_columns.iter().cloned().map(ColumnChoice).collect(),
        node_column: file.node_column.clone().map(ColumnChoice),
        quantity_column: file.quantity_column.clone().map(ColumnChoice),
        value_columns: file.value_columns.iter().cloned().map(ColumnChoice).collect(),
        header: file.header,
        skip_bad_lines: file.skip_bad_lines,
        ..ReadingOptions::default()
    };
    if file.path.exists() && !file.path.is_file() {
        return Err(invalid!(
            "input.file: {} is not a file, and it must be read more than once",
            file.path.display()
        ));
    }
    let decoding = decoding(file)?;
    let open = |_: usize| Lines::decoding(text::open(&file.path)?, &file.path, decoding);
    let mut reader = Reader::new(ReadingsInput::Files(1, &open), names, options, notes)?;
    let quantities = reader.quantities();
    let chosen = match &file.quantity {
        Some(wanted) => quantities.iter().position(|name| name.eq_ignore_ascii_case(wanted)),
        None => (quantities.len() == 1).then_some(0),
    };
    let Some(quantity) = chosen else {
        let choices = listed(quantities.iter().map(|name| quoted(name)));
        return Err(invalid!(
            "{}: set input.quantity to one of its quantities, which are {choices}",
            file.path.display()
        ));
    };
    let mut rows = Vec::new();
    let mut step = TimeStep::default();
    while reader.read(&mut step)? {
        if !step.is_afterthought {
            rows.push(step.of(quantity, quantities.len()).collect());
        }
    }
    notes.remarks.extend(reader.closing_notice());
    notes.warnings.extend(reader.fresh_warnings());
    notes.warnings.extend(reader.closing_warnings());
    Ok(rows)
}

/// A gap holds the last reading. Before its first, a node has that one.
fn without_gaps(
    mut rows: Vec<Vec<f64>>,
    file: &RecordingFile,
    names: &[String],
    notes: &mut Notes,
) -> Result<Recording> {
    let path = file.path.display();
    let first_reading =
        |node: usize| rows.iter().map(|row| row[node]).find(|reading| !reading.is_nan());
    let Some(mut held) = (0..names.len()).map(first_reading).collect::<Option<Vec<f64>>>() else {
        let absent = (0..names.len()).filter(|&node| first_reading(node).is_none());
        return Err(invalid!(
            "{path}: there is no reading of {}; input.file needs every node",
            listed(absent.map(|node| quoted(&names[node])))
        ));
    };
    let mut gaps = 0;
    for row in &mut rows {
        for (reading, held) in row.iter_mut().zip(&mut held) {
            if reading.is_nan() {
                *reading = *held;
                gaps += 1;
            }
            *held = *reading;
        }
    }
    if rows.len() > 1 {
        notes.remarks.push(format!(
            "{path}: the centres of {}, with {} held over",
            count(rows.len(), "round"),
            count(gaps, "gap")
        ));
    }
    Ok(Recording { rows })
}
