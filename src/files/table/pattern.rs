//! How a heading, a cell or a file's name holds a node's name and a quantity's, as `--names` says it.

use std::fmt;
use std::str::FromStr;

/// Each wildcard multiplies the ways to cut a text, so both are limited.
const MOST_WILDCARDS: usize = 4;
const MOST_BYTES: usize = 256;
const WILDCARDS: [&str; 3] = ["{node}", "{quantity}", "*"];

/// Text in which `{node}`, `{quantity}` and `*` stand for any text. Letter case does not matter.
#[derive(Clone, Debug, PartialEq)]
pub struct NamePattern(pub String);

/// What a text names.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Named<'t> {
    pub node: Option<usize>,
    pub quantity: &'t str,
}

impl FromStr for NamePattern {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let [nodes, quantities, stars] = WILDCARDS.map(|wildcard| text.matches(wildcard).count());
        if nodes.max(quantities) != 1 || text.matches('{').count() != nodes + quantities {
            return Err(
                "give {node}, {quantity} or both, once each, as in '{node}_{quantity}'".into()
            );
        }
        if nodes + quantities + stars > MOST_WILDCARDS {
            return Err(format!(
                "at most {MOST_WILDCARDS} of {{node}}, {{quantity}} and * may be used"
            ));
        }
        Ok(Self(text.to_owned()))
    }
}

impl fmt::Display for NamePattern {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "--names '{}'", self.0)
    }
}

impl NamePattern {
    pub fn has_node(&self) -> bool {
        self.0.contains("{node}")
    }

    pub fn has_quantity(&self) -> bool {
        self.0.contains("{quantity}")
    }
}

/// Cuts `text` by `pattern`. `{node}` takes the longest name that `find` knows, and the others the least text.
pub fn cut<'t>(
    pattern: &str,
    text: &'t str,
    find: &dyn Fn(&str) -> Option<usize>,
) -> Option<Named<'t>> {
    let first =
        WILDCARDS.iter().filter_map(|wildcard| Some((pattern.find(wildcard)?, *wildcard))).min();
    let Some((at, wildcard)) = first else {
        return text.eq_ignore_ascii_case(pattern).then(Named::default);
    };
    if text.len() > MOST_BYTES || !text.get(..at)?.eq_ignore_ascii_case(&pattern[..at]) {
        return None;
    }
    let text = &text[at..];
    let rest = |end: usize| cut(&pattern[at + wildcard.len()..], text.get(end..)?, find);
    match wildcard {
        "*" => (0..=text.len()).find_map(rest),
        "{quantity}" => (1..=text.len())
            .find_map(|end| Some(Named { node: rest(end)?.node, quantity: text[..end].trim() })),
        _ => (1..=text.len()).rev().find_map(|end| {
            Some(Named { quantity: rest(end)?.quantity, node: Some(find(text[..end].trim())?) })
        }),
    }
}
