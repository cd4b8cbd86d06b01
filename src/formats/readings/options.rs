//! What the user has said of a table of readings.

const GAPS: [&str; 8] = ["na", "n/a", "#n/a", "nan", "null", "none", "-", "\\n"];

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Markers of a missing reading, besides the usual ones.
    pub missing: Vec<String>,
    /// Whether there is a header; `None` to tell from the file.
    pub header: Option<bool>,
    pub skip_bad_lines: bool,
    /// Read no further than the step in hand needs.
    pub live: bool,
}

impl Options {
    pub(super) fn is_gap(&self, field: &str) -> bool {
        let mut markers = GAPS.into_iter().chain(self.missing.iter().map(String::as_str));
        field.is_empty() || markers.any(|marker| field.eq_ignore_ascii_case(marker))
    }
}
