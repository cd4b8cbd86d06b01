//! The one search for a table's header. Each kind of table says only what its lines look like.

use super::layout::Layout;
use super::record::Record;

/// What a line near the top of a table is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Line {
    /// The first row. The search ends.
    Data,
    /// No row and no header. It is skipped, with a warning if it may have been meant as a row.
    Title { may_be_data: bool },
    /// The header, unless a later line is. A `doubt` ends the warning that it may be a row.
    Headings { doubt: Option<&'static str> },
    /// The header, by its words. The search ends.
    KnownHeadings,
}

/// Finds the header, and makes `layout` skip to the line after it.
///
/// `chosen` is whether the user said that there is one. `known` is a line that has the columns that the user
/// named, or headings that this kind of table knows. Without one, `classify` sees each of the `leading` lines,
/// with its place and the header so far.
pub fn find_header<'s>(
    layout: &mut Layout,
    chosen: Option<bool>,
    known: Option<&'s Record>,
    leading: &'s [Record],
    classify: impl Fn(usize, Option<&Record>) -> Line,
) -> Option<&'s Record> {
    if chosen == Some(false) {
        return None;
    }
    let header = known.or_else(|| search(layout, chosen.is_some(), leading, classify))?;
    layout.set_header(header);
    Some(header)
}

fn search<'s>(
    layout: &mut Layout,
    must_exist: bool,
    leading: &'s [Record],
    classify: impl Fn(usize, Option<&Record>) -> Line,
) -> Option<&'s Record> {
    let mut header = None;
    for (at, record) in leading.iter().enumerate() {
        match classify(at, header) {
            Line::Data if must_exist => return header.or(Some(record)),
            Line::Data => break,
            Line::KnownHeadings => return Some(record),
            Line::Title { may_be_data } => {
                layout.skip_title(record, may_be_data);
                header = None;
            }
            Line::Headings { doubt } => {
                if let Some(doubt) = doubt
                    && !must_exist
                {
                    let text = record.quoted();
                    layout
                        .doubts
                        .push((record.line, format!("{text} is taken as the header, but {doubt}")));
                }
                header = Some(record);
            }
        }
    }
    header
}
