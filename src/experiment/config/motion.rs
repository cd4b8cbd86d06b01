//! The keys of `[input]` that move the centres.

use std::path::Path;

use super::faults::{optional_list, round, victims};
use super::keys::{self, Key};
use super::kinds::{Kind, Words};
use super::section::Section;
use super::tree::SettingOrigin;
use crate::base::error::{Result, invalid};
use crate::simulate::{Interval, Jump, Motion, RecordingFile};

/// The range that the centres are drawn from, and how they move.
pub fn centers(section: &mut Section, folder: &Path) -> Result<(Interval, Motion)> {
    section.keep_latest(&[keys::CENTER.name(), keys::CENTERS.name(), keys::RECORDING.name()]);
    let centers = section.optional(&keys::CENTERS)?;
    let (center, recording) = match section.one_of(&keys::CENTER, &keys::RECORDING)? {
        (None, None) if centers.is_some() => (Interval(0.0, 0.0), None),
        (center, _) if centers.is_some() => {
            let other = if center.is_some() { keys::CENTER.path } else { keys::RECORDING.path };
            return Err(invalid!("input.centers and {other} both give the centres; keep one"));
        }
        (Some(_), Some(_)) => {
            return Err(invalid!("input.center and input.file both give the centres; keep one"));
        }
        (_, Some(file)) => (Interval(0.0, 0.0), Some(recording(section, &file, folder)?)),
        (center, None) => {
            let center = center.or(keys::CENTER.default).expect("it has a default");
            (section.keep(&keys::CENTER, center), None)
        }
    };
    let words = [
        &keys::MISSING,
        &keys::TIME_COLUMN,
        &keys::NODE_COLUMN,
        &keys::QUANTITY_COLUMN,
        &keys::VALUE_COLUMNS,
    ];
    let texts = [
        &keys::QUANTITY,
        &keys::INTERVAL,
        &keys::NAMES,
        &keys::TIME_FORMAT,
        &keys::RECORDING_ENCODING,
    ];
    let flags = [&keys::RECORDING_HEADER, &keys::SKIP_BAD_LINES];
    if let Some(key) =
        unread(section, &words).or(unread(section, &texts)).or(unread(section, &flags))
    {
        return Err(invalid!("{key} says how to read input.file; add that, or remove it"));
    }
    let drift = section.optional(&keys::DRIFT)?.unwrap_or(0.0);
    Ok((
        center,
        Motion { drift, jumps: optional_list(section, &keys::JUMP, jump)?, recording, centers },
    ))
}

fn recording(section: &mut Section, file: &str, folder: &Path) -> Result<RecordingFile> {
    if file.is_empty() {
        return Err(invalid!("input.file is empty; name a table of readings"));
    }
    let is_from_the_config = section.origin(&keys::RECORDING) <= SettingOrigin::File;
    let path = if is_from_the_config { folder.join(file) } else { file.into() };
    section.keep(&keys::RECORDING, path.to_string_lossy().into_owned().into());
    Ok(RecordingFile {
        path,
        quantity: section.optional(&keys::QUANTITY)?.map(String::from),
        missing: section.optional(&keys::MISSING)?.unwrap_or_default(),
        interval: section.optional(&keys::INTERVAL)?.map(String::from),
        names: section.optional(&keys::NAMES)?.map(String::from),
        time_format: section.optional(&keys::TIME_FORMAT)?.map(String::from),
        time_columns: section.optional(&keys::TIME_COLUMN)?.unwrap_or_default(),
        node_column: one_column(section, &keys::NODE_COLUMN)?,
        quantity_column: one_column(section, &keys::QUANTITY_COLUMN)?,
        value_columns: section.optional(&keys::VALUE_COLUMNS)?.unwrap_or_default(),
        header: section.optional(&keys::RECORDING_HEADER)?,
        encoding: section.optional(&keys::RECORDING_ENCODING)?.map(String::from),
        skip_bad_lines: section.optional(&keys::SKIP_BAD_LINES)?.unwrap_or(false),
    })
}

fn unread<K: Kind>(section: &Section, keys: &[&Key<K>]) -> Option<&'static str> {
    keys.iter().find(|key| section.has(key)).map(|key| key.path)
}

fn one_column(section: &mut Section, key: &Key<Words>) -> Result<Option<String>> {
    let mut columns = section.optional(key)?.unwrap_or_default();
    if columns.len() > 1 {
        return Err(invalid!("{} names several columns; keep one", key.path));
    }
    Ok(columns.pop())
}

fn jump(section: &mut Section) -> Result<Jump> {
    let mut nodes = None;
    if section.has(&keys::JUMP_NODES) || section.has(&keys::JUMP_FRACTION) {
        nodes = Some(victims(section, &keys::JUMP_NODES, &keys::JUMP_FRACTION)?);
    }
    Ok(Jump {
        round: round(section, &keys::JUMP_ROUND)?,
        size: section.get(&keys::JUMP_SIZE)?,
        nodes,
    })
}
