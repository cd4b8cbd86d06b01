//! Node names as files spell them.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

use unicode_normalization::UnicodeNormalization;

use super::pattern::{NamePattern, Named, cut};
use super::record::from_plain_text;
use crate::files::text::number::{self, Comma, is_number};

/// One spelling for names that differ only in how they were saved: `7.0` and `7.000e+00` are
/// `7`, and an accent is part of its letter.
pub fn plain(name: &str) -> Cow<'_, str> {
    if !name.is_ascii() {
        return name.nfc().collect::<String>().into();
    }
    let whole = name.split_once('.').is_some_and(|(_, rest)| rest == "0" || rest.contains("e+"));
    match whole.then(|| name.parse::<f64>()) {
        Some(Ok(number)) if number.fract() == 0.0 && number.abs() < 1e15 => {
            format!("{number}").into()
        }
        _ => name.into(),
    }
}

/// What is left of a name without its letter case, punctuation, leading zeros or thousands separators.
/// Punctuation between two digits stays, since `s1-12` is not `s11-2`.
fn folded(name: &str) -> String {
    let name = plain(from_plain_text(name));
    if !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_digit()) {
        return format!("{:0>1}", name.trim_start_matches('0'));
    }
    let is_grouped =
        name.matches(|c: char| !c.is_ascii_digit()).count() > 1 && !name.contains(['-', 'e']);
    match number::parse_finite(&name, Comma::Unknown) {
        Ok(value) if is_grouped => value.to_string(),
        _ if is_number(&name) || !name.contains(char::is_alphabetic) => name.into_owned(),
        _ => name.split(|c: char| !c.is_alphanumeric()).fold(String::new(), |joined, part| {
            let between_digits =
                joined.ends_with(char::is_numeric) && part.starts_with(char::is_numeric);
            joined + if between_digits { " " } else { "" } + &part.to_lowercase()
        }),
    }
}

/// Two names that are probably one, typed in two ways.
pub fn lookalikes(names: &[String]) -> Option<[&str; 2]> {
    let mut seen = HashMap::new();
    let mut words =
        names.iter().filter(|name| name.len() > 2 && name.contains(char::is_alphabetic));
    let key = |name: &str| {
        name.nfkc()
            .flat_map(char::to_lowercase)
            .collect::<String>()
            .trim_end_matches('.')
            .to_owned()
    };
    words.find_map(|name| seen.insert(key(name), name.as_str()).map(|other| [other, name.as_str()]))
}

/// Whether a row that begins with this is a spreadsheet's summary of the rows above.
pub fn is_total(label: &str) -> bool {
    ["total", "totals", "sum", "average", "mean"]
        .iter()
        .any(|word| label.eq_ignore_ascii_case(word))
}

/// A heading may carry a unit or a logger's label, as in `attic (°C)` or `Temp (S/N: 1, LBL: attic)`.
const HEADINGS: [&str; 6] =
    ["*LBL:{node})", "{node}(*", "{node}[*", "{node},*", "{node}°*", "{node}%*"];

/// The nodes by name.
pub struct NodeIndex {
    exact: HashMap<String, usize>,
    /// `None` where two nodes differ only by what is folded away.
    loose: HashMap<String, Option<usize>>,
}

impl NodeIndex {
    pub fn new(names: &[String]) -> Self {
        let mut loose = HashMap::new();
        for (node, name) in names.iter().enumerate() {
            loose.entry(folded(name)).and_modify(|found| *found = None).or_insert(Some(node));
        }
        loose.remove("");
        Self { exact: names.iter().cloned().zip(0..).collect(), loose }
    }

    /// Exactly, or else loosely if that leaves one candidate.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.exact.get(name).copied().or_else(|| *self.loose.get(&folded(name))?)
    }

    /// Each run of whole words in `text` that is a node's name, with that node. The longest is the last.
    pub fn find_within(&self, text: &str) -> Vec<(Range<usize>, usize)> {
        let class = |c: Option<char>| c.filter(|c| c.is_alphanumeric()).map(char::is_numeric);
        let sides =
            |at: usize| [class(text[..at].chars().next_back()), class(text[at..].chars().next())];
        let edges: Vec<usize> = (0..=text.len().min(100))
            .filter(|&at| text.is_char_boundary(at) && sides(at)[0] != sides(at)[1])
            .collect();
        let mut found = Vec::new();
        for &start in edges.iter().filter(|&&at| sides(at)[1].is_some()) {
            for &end in edges.iter().filter(|&&at| at > start && sides(at)[0].is_some()) {
                found.extend(self.find(&text[start..end]).map(|node| (start..end, node)));
            }
        }
        found.sort_by_key(|(range, _)| range.len());
        found
    }

    /// The pattern that finds a node in most of `texts`, with the number of those texts and of their nodes.
    pub fn suggest(&self, texts: &[&str]) -> Option<(NamePattern, usize, usize)> {
        let mut patterns = Vec::new();
        for text in texts.iter().take(8) {
            let Some((range, _)) = self.find_within(text).pop() else { continue };
            let before = &text[..range.start];
            let after = &text[range.end..];
            // A quantity keeps the punctuation that parts it from the node.
            let gap_before =
                &before[before.trim_end_matches(|c: char| !c.is_alphanumeric()).len()..];
            let gap_after = after.split(char::is_alphanumeric).next().unwrap_or("");
            patterns.push(format!("{before}{{node}}{after}"));
            if !gap_before.is_empty() && gap_before != before {
                patterns.push(format!("{{quantity}}{gap_before}{{node}}{after}"));
            }
            if !gap_after.is_empty() && gap_after != after {
                patterns.push(format!("{before}{{node}}{gap_after}{{quantity}}"));
            }
        }
        let score = |pattern: NamePattern| {
            let directory = Directory { index: self, pattern: Some(&pattern) };
            let nodes: Vec<usize> = texts.iter().filter_map(|text| directory.find(text)).collect();
            let distinct = nodes.iter().collect::<HashSet<_>>().len();
            (pattern, nodes.len(), distinct)
        };
        let valid = patterns.iter().filter_map(|pattern| pattern.parse().ok());
        valid.map(score).max_by_key(|&(_, texts, nodes)| (nodes, texts))
    }
}

/// The one way from a heading or a cell to a node and a quantity.
#[derive(Clone, Copy)]
pub struct Directory<'a> {
    pub index: &'a NodeIndex,
    pub pattern: Option<&'a NamePattern>,
}

impl Directory<'_> {
    fn cut<'t>(self, pattern: &str, text: &'t str) -> Option<Named<'t>> {
        cut(pattern, text, &|name| self.index.find(name))
    }

    /// By the pattern if that fits, and otherwise as a node's name alone.
    pub fn read<'t>(self, text: &'t str) -> Named<'t> {
        let by_pattern = self.pattern.and_then(|pattern| self.cut(&pattern.0, text));
        let named = by_pattern.unwrap_or_default();
        Named { node: named.node.or_else(|| self.index.find(text)), ..named }
    }

    pub fn find(self, text: &str) -> Option<usize> {
        self.read(text).node
    }

    pub fn find_heading(self, field: &str) -> Option<usize> {
        let node = self.find(field);
        if node.is_some() || is_number(field) {
            return node;
        }
        HEADINGS.iter().find_map(|pattern| self.cut(pattern, field)?.node)
    }
}
