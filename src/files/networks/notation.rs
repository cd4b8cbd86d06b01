//! Edges written with arrows or with Python's tuples, turned into plain fields.

use crate::files::text::number::is_number;

const ARROWS: [&str; 9] = ["<->", "<=>", "-->", "->", "=>", "→", "↔", "<-", "--"];

pub fn rewrite(line: &mut String) {
    let marked =
        line.starts_with('(') || line.contains(['>', '<', '→', '↔']) || line.contains("--");
    if let Some(fields) = marked.then(|| arrow(line).or_else(|| tuples(line))).flatten() {
        *line = fields;
    }
}

/// Whether the line is an edge with an arrow that points one way.
pub fn is_one_way(line: &str) -> bool {
    arrow(line).is_some()
        && !["<->", "<=>", "↔"].iter().any(|both| line.contains(both))
        && line.contains(['>', '<', '→'])
}

fn fields(ends: [&str; 2], rest: &str) -> String {
    let [from, to] = ends.map(|name| name.trim().trim_matches('"').replace('"', "\"\""));
    format!("\"{from}\" \"{to}\" {rest}")
}

/// `a -> b`, `a--b;` or `Room 1 -> Room 2: 0.5`.
fn arrow(line: &str) -> Option<String> {
    let line = line.trim().trim_end_matches(';');
    let (arrow, (left, right)) =
        ARROWS.iter().find_map(|arrow| Some((*arrow, line.split_once(arrow)?)))?;
    let spaced = left.ends_with([' ', '\t']) && right.starts_with([' ', '\t']);
    let (name, rest) = match right.find('{') {
        Some(at) => right.split_at(at),
        None => {
            let more_words = right.split_whitespace().count() > left.split_whitespace().count();
            let weighed = right.trim().rsplit_once([' ', '\t', ',']);
            weighed
                .filter(|(name, last)| {
                    is_number(last) && (more_words || name.ends_with([':', ',']) || !spaced)
                })
                .unwrap_or((right, ""))
        }
    };
    let name = name.trim().trim_end_matches([':', ',']);
    // An arrow within a name, as in `a->b,c`, is part of it.
    let is_name = |text: &str| {
        !text.trim().is_empty()
            && (spaced && text.trim().starts_with('(') || !text.trim().contains([',', ';', '\t']))
    };
    let alone = spaced
        || !(left.contains(' ') || name.contains(' ') || (arrow == "--" && !rest.is_empty()));
    let ends = if arrow == "<-" { [name, left] } else { [left, name] };
    (alone && is_name(left) && is_name(name)).then(|| fields(ends, rest))
}

/// `(0, 1) (1, 1) {}` joins two nodes named by tuples, and `(0, 1)` alone is an edge.
fn tuples(line: &str) -> Option<String> {
    let (first, rest) = tuple(line)?;
    match tuple(rest) {
        Some((second, rest)) => Some(fields([first, second], rest)),
        None if rest.is_empty() => {
            let inside = &first[1..first.len() - 1];
            tuples(inside).or_else(|| {
                let mut parts = inside.splitn(3, ',').map(|part| part.trim().trim_matches('\''));
                Some(fields([parts.next()?, parts.next()?], parts.next().unwrap_or("")))
            })
        }
        None => None,
    }
}

/// The bracketed text at the start, and what follows it.
fn tuple(text: &str) -> Option<(&str, &str)> {
    let mut depth = 0;
    text.strip_prefix('(')?;
    let end = text.bytes().position(|byte| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0
    })?;
    Some((&text[..=end], text[end + 1..].trim_start_matches([' ', '\t', ',', ';'])))
}
