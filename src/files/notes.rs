//! What the library has to say besides its results. A front end prints it, or hands it on.

use std::collections::HashSet;

#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// Lines for whoever wants to know more, such as how each file was read.
    pub remarks: Vec<String>,
    /// What was skipped, could have been meant otherwise, or may mislead.
    pub warnings: Vec<String>,
}

impl Notes {
    pub fn append(&mut self, later: Self) {
        self.remarks.extend(later.remarks);
        self.warnings.extend(later.warnings);
    }
}

/// Lets each line through once, however many points of a study read the same file.
#[derive(Default)]
pub struct SeenNotes(HashSet<String>);

impl SeenNotes {
    pub fn new_among(&mut self, notes: &Notes) -> Notes {
        let mut new_lines = |lines: &[String]| {
            lines.iter().filter(|line| self.0.insert((*line).clone())).cloned().collect()
        };
        Notes { remarks: new_lines(&notes.remarks), warnings: new_lines(&notes.warnings) }
    }
}
