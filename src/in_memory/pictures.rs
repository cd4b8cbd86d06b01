//! `plot`.

use std::path::Path;

use super::answer::Answer;
use crate::base::error::Result;
use crate::files::table::Column;
use crate::pictures::Plot;

/// Each table has its metadata, if that is known. The `options` are as for [`Plot::new`].
pub fn plot(
    tables: &[(Vec<Column>, Option<String>)],
    options: &[(String, String)],
) -> Result<(Plot, Answer)> {
    let tables: Vec<_> =
        tables.iter().map(|(columns, metadata)| (&columns[..], metadata.as_deref())).collect();
    let options: Vec<_> =
        options.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
    let plot = Plot::of_tables(&tables, &options)?;
    let answer = Answer::new(Vec::new(), String::new(), plot.notes.clone());
    Ok((plot, answer))
}

/// Writes a `.png`, `.svg` or `.pdf`, whole or not at all.
pub fn save(plot: &Plot, path: &Path) -> Result<Answer> {
    Ok(Answer { warnings: Vec::from_iter(plot.save(path)?), ..Answer::default() })
}
