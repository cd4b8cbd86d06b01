//! What is wrong with a formula, and where.

use std::ops::Range;

use super::code::Section;

/// The most characters of a line that are shown on each side of the mark's start.
const CONTEXT: usize = 60;

#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub section: Section,
    /// Bytes of the section's text.
    pub span: Range<usize>,
    /// Ends with the fix.
    pub message: String,
}

impl Problem {
    pub fn new(section: Section, span: Range<usize>, message: impl Into<String>) -> Self {
        Self { section, span, message: message.into() }
    }

    /// From 0, in the section's `text`.
    pub fn line_index(&self, text: &str) -> usize {
        text[..self.span.start].matches('\n').count()
    }

    /// The line of the section's `text`, and a mark under the place.
    pub fn excerpt(&self, text: &str) -> String {
        let line_start = text[..self.span.start].rfind('\n').map_or(0, |end| end + 1);
        let shown = |c: char| if c.is_control() || c.is_whitespace() { ' ' } else { c };
        let mut before: Vec<char> =
            text[line_start..self.span.start].trim_start().chars().map(shown).collect();
        if before.len() > CONTEXT {
            before.splice(..before.len() - CONTEXT, ['…']);
        }
        let rest = text[self.span.start..].lines().next().unwrap_or("").trim_end();
        let mut after: Vec<char> = rest.chars().map(shown).collect();
        if after.len() > CONTEXT {
            after.splice(CONTEXT.., ['…']);
        }
        let marked = text[self.span.clone()].chars().count().min(after.len()).max(1);
        let line: String = before.iter().chain(&after).collect();
        format!("    {line}\n    {}{}", " ".repeat(before.len()), "^".repeat(marked))
    }
}
