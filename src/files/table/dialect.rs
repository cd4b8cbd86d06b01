//! Works out from a few lines what separates a table's fields.

use super::record::Separator;
use crate::files::text::number::{has_decimal_comma, is_number};

/// `line` without a comment at its end. A `#` within a name or before one is no comment.
pub fn without_comment(line: &str) -> &str {
    let separators = [',', ';', '\t'];
    for (at, _) in line.match_indices('#') {
        let before = &line[..at];
        let after = &line[at + 1..];
        let alone =
            before.ends_with([' ', '\t']) && (after.is_empty() || after.starts_with([' ', '\t']));
        if alone && before.matches('"').count().is_multiple_of(2) {
            // As in `Room # 1,Room # 2`.
            let names = !before.contains(separators)
                && after.contains(separators)
                && !before.split_whitespace().any(is_number);
            return if names { line } else { before };
        }
    }
    line
}

/// `line` with quoted text blanked out, and without separators at its end.
fn skeleton(line: &str) -> String {
    let parts: Vec<&str> = line.split('"').step_by(2).collect();
    parts.join("_").trim().trim_end_matches([',', ';', ' ', '\t']).to_owned()
}

pub fn separator<'a>(lines: impl Iterator<Item = &'a str>) -> Separator {
    // One field with only gaps after it, as in `08:00,,`, tells nothing.
    let telling = |line: &&str| {
        !line.ends_with([',', ';', '\t']) || skeleton(line).contains([',', ';', '\t', ' ', '|'])
    };
    let all: Vec<&str> = lines.collect();
    let lines: Vec<String> = all.iter().copied().filter(telling).map(skeleton).collect();
    if lines.is_empty() {
        return all
            .last()
            .and_then(|line| line.bytes().last())
            .filter(|byte| b",;\t".contains(byte));
    }
    // In a very short sample titles may outnumber the data, so its last line counts as most.
    let mostly = |test: &dyn Fn(&str) -> bool| {
        2 * lines.iter().filter(|line| test(line)).count() > lines.len()
            || (lines.len() <= 5 && lines.last().is_some_and(|line| test(line)))
    };
    let tabs = mostly(&|line| line.contains('\t') && !line.contains(",\t"));
    let numbers_apart =
        |field: &str| field.trim().contains(' ') && field.split_whitespace().all(is_number);
    // `1 21,5 23,0` has spaces between its fields and commas within them.
    let spaced_decimals = |line: &str| {
        let mut words = line.split_whitespace();
        words.clone().count() > 1 && words.all(|word| !word.contains(',') || is_inner_decimal(word))
    };
    // A mark is only text if the first line lacks it, and commas or tabs cut all lines alike.
    let count = |line: &str, mark: char| {
        line.split('"').step_by(2).map(|part| part.matches(mark).count()).sum::<usize>()
    };
    let cuts_alike = |mark: char| {
        count(all[0], mark) > 0 && all.iter().all(|line| count(line, mark) == count(all[0], mark))
    };
    let is_text = |mark: char| count(all[0], mark) == 0 && (cuts_alike(',') || cuts_alike('\t'));
    if mostly(&|line| line.contains(';')) && !is_text(';') {
        Some(b';')
    } else if tabs && !is_text('\t') {
        (!mostly(&|line| line.split('\t').any(numbers_apart))).then_some(b'\t')
    } else if mostly(&|line| line.contains(',') && !spaced_decimals(line)) {
        Some(b',')
    } else if mostly(&|line| line.contains('|')) && !lines.iter().all(|line| bars_in_names(line)) {
        Some(b'|')
    } else {
        None
    }
}

/// As in `a|x b|y`: two words, with as many bars inside each.
fn bars_in_names(line: &str) -> bool {
    let mut bars = line.split_whitespace().map(|word| word.trim_matches('|').matches('|').count());
    bars.next().is_some_and(|first| first > 0 && bars.next() == Some(first))
}

fn is_inner_decimal(word: &str) -> bool {
    let inner = !word.starts_with(',') && !word.ends_with(',') && !word.contains('.');
    inner && word.matches(',').count() == 1 && (has_decimal_comma(word) || is_number(word))
}

/// Whether a field begins with a quote that the line does not close.
pub fn has_open_quote(line: &str) -> bool {
    let bytes = line.as_bytes();
    let spaced = !line.contains([',', ';', '\t', '|']);
    let mut open = false;
    let mut closed_at = None;
    for at in memchr::memchr_iter(b'"', bytes) {
        let before = bytes[..at].iter().rev().find(|&&byte| spaced || byte != b' ');
        let begins = before.is_none_or(|byte| b",;\t| ".contains(byte));
        // A doubled quote closes and opens again.
        (open, closed_at) = (!open && (begins || closed_at == Some(at)), open.then_some(at + 1));
    }
    open
}
