//! What a command gives back.

use crate::files::Notes;
use crate::files::table::Column;

/// What the command would have written and said.
#[derive(Default)]
pub struct Answer {
    /// Each CSV that it would write.
    pub tables: Vec<Vec<Column>>,
    /// The metadata, or what `--json` prints.
    pub json: String,
    /// The lines of its summary.
    pub summary: Vec<String>,
    /// What it warns of.
    pub warnings: Vec<String>,
}

impl Answer {
    pub(super) fn new(tables: Vec<Vec<Column>>, json: String, notes: Notes) -> Self {
        Self { tables, json, summary: notes.remarks, warnings: notes.warnings }
    }
}
