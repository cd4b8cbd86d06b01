//! The keys of `[input]` that move the centres.

use std::path::Path;

use super::faults::{optional_list, round, victims};
use super::keys::{self, Key};
use super::kinds::Text;
use super::section::Section;
use super::tree::Origin;
use crate::error::{Result, invalid};
use crate::simulate::{Interval, Jump, Motion, RecordingFile};

/// The range that the centres are drawn from, and how they move.
pub fn centers(section: &mut Section, folder: &Path) -> Result<(Interval, Motion)> {
    let (center, recording) = match section.one_of(&keys::CENTER, &keys::RECORDING)? {
        (Some(_), Some(_)) => {
            return Err(invalid!("input.center and input.file both give the centres; keep one"));
        }
        (_, Some(file)) => (Interval(0.0, 0.0), Some(recording(section, &file, folder)?)),
        (center, None) => {
            let center = center.or(keys::CENTER.default).expect("it has a default");
            (section.keep(&keys::CENTER, center), None)
        }
    };
    let text_keys = [&keys::QUANTITY, &keys::INTERVAL, &keys::NAMES, &keys::TIME_FORMAT];
    let stray = text_keys.into_iter().find(|key| section.has(key)).map(|key| key.path);
    if let Some(key) = stray.or(section.has(&keys::MISSING).then_some(keys::MISSING.path)) {
        return Err(invalid!("{key} says how to read input.file; add that, or remove it"));
    }
    let drift = section.optional(&keys::DRIFT)?.unwrap_or(0.0);
    Ok((center, Motion { drift, jumps: optional_list(section, &keys::JUMP, jump)?, recording }))
}

fn recording(section: &mut Section, file: &str, folder: &Path) -> Result<RecordingFile> {
    if file.is_empty() {
        return Err(invalid!("input.file is empty; name a table of readings"));
    }
    let is_from_the_config = section.origin(&keys::RECORDING) <= Origin::File;
    let path = if is_from_the_config { folder.join(file) } else { file.into() };
    section.keep(&keys::RECORDING, path.to_string_lossy().into_owned().into());
    let missing = section.optional(&keys::MISSING)?.unwrap_or_default();
    let mut text = |key: &Key<Text>| -> Result<_> { Ok(section.optional(key)?.map(String::from)) };
    Ok(RecordingFile {
        path,
        missing,
        quantity: text(&keys::QUANTITY)?,
        interval: text(&keys::INTERVAL)?,
        names: text(&keys::NAMES)?,
        time_format: text(&keys::TIME_FORMAT)?,
    })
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
