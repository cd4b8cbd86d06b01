//! GML: nested lists of keys and values.

use std::collections::{HashMap, HashSet};

use super::edges::EdgeCollector;
use crate::base::wording::quoted;
use crate::files::table::Problem;
use crate::files::text::number::{self, Comma};

/// A `node` or an `edge`, with its own plain values.
struct Item<'a> {
    line: u64,
    values: Vec<(&'a str, &'a str)>,
}

impl<'a> Item<'a> {
    fn get(&self, key: &str) -> Option<&'a str> {
        let exact = self.values.iter().find(|(name, _)| *name == key);
        exact
            .or_else(|| self.values.iter().find(|(name, _)| name.eq_ignore_ascii_case(key)))
            .map(|&(_, value)| value.trim_matches('"'))
    }

    fn need(&self, key: &str) -> Result<&'a str, Problem> {
        self.get(key).ok_or_else(|| (self.line, format!("this item has no `{key}`")))
    }
}

/// Words, brackets and quoted text, each with its line.
fn tokens(mut text: &str) -> impl Iterator<Item = (u64, &str)> {
    let mut line = 1;
    std::iter::from_fn(move || {
        loop {
            let first = text.chars().next()?;
            let length = match first {
                '#' => text.find('\n'),
                '"' => text[1..].find('"').map(|at| at + 2),
                _ if first.is_whitespace() || "[]".contains(first) => Some(first.len_utf8()),
                _ => text.find(|c: char| c.is_whitespace() || "[]".contains(c)),
            };
            let (token, began);
            (token, text) = text.split_at(length.unwrap_or(text.len()));
            began = line;
            line += token.matches('\n').count() as u64;
            if first != '#' && !first.is_whitespace() {
                return Some((began, token));
            }
        }
    })
}

/// Whether the text is keys and plain values, up to `graph [`.
pub fn is_gml(text: &str) -> bool {
    let mut tokens = tokens(text).map(|(_, token)| token);
    while let Some((key, value)) = tokens.next().zip(tokens.next()) {
        let is_plain = value.starts_with('"') || number::is_number(value);
        if !is_plain || !key.starts_with(char::is_alphabetic) {
            return key.eq_ignore_ascii_case("graph") && value == "[";
        }
    }
    false
}

/// Ids are integers, however they are spelt.
fn id_of(text: &str) -> String {
    text.parse::<i64>().map_or(text.to_owned(), |id| id.to_string())
}

/// Adds the file's nodes and edges. `weight` names the key, if the user has. Returns how they were read.
pub fn read(
    text: &str,
    weight: Option<&str>,
    edges: &mut EdgeCollector,
) -> Result<Vec<String>, Problem> {
    let mut nodes = Vec::<Item>::new();
    let mut links = Vec::<Item>::new();
    let mut directed = false;
    let mut graphs = 0;
    let mut tokens = tokens(text);
    let mut path = Vec::new();
    while let Some((line, key)) = tokens.next() {
        if key == "]" {
            path.pop().ok_or((line, "this bracket closes nothing".to_owned()))?;
            continue;
        }
        let (_, value) = tokens.next().ok_or_else(|| {
            (line, format!("{} has no value; was the file cut short?", quoted(key)))
        })?;
        if value == "[" {
            path.push(key);
        }
        match (&path[..], value) {
            (["graph"], "[") if graphs > 0 => {
                return Err((line, "a second graph; keep one".into()));
            }
            (["graph"], "[") => graphs += 1,
            (["graph"], flag) if key == "directed" => {
                directed = !["0", "false"].contains(&flag.trim_matches('"').to_lowercase().as_str())
            }
            (["graph", kind @ ("node" | "edge")], _) => {
                let items = if *kind == "node" { &mut nodes } else { &mut links };
                match items.last_mut() {
                    Some(item) if value != "[" => item.values.push((key, value)),
                    _ => items.push(Item { line, values: Vec::new() }),
                }
            }
            _ => {}
        }
    }
    if !path.is_empty() {
        return Err((0, "a bracket is never closed; was the file cut short?".into()));
    }
    let names_all = |key: &&str| {
        nodes.iter().filter_map(|node| node.get(key)).collect::<HashSet<_>>().len() == nodes.len()
    };
    let name = ["label", "name"].into_iter().find(names_all).unwrap_or("id");
    let names = nodes
        .iter()
        .map(|node| Ok(html_escape::decode_html_entities(node.need(name)?).into_owned()));
    let names: Vec<String> = names.collect::<Result<_, Problem>>()?;
    let mut numbers = HashMap::new();
    for (node, number) in nodes.iter().zip(edges.declare(&names)) {
        let earlier = numbers.insert(id_of(node.need("id")?), number);
        if earlier.is_some() {
            return Err((node.line, "this node's id is repeated; give each its own".into()));
        }
    }
    let keys = weight.map_or(vec!["weight", "value"], |weight| vec![weight]);
    let used = keys.iter().find(|key| links.iter().any(|link| link.get(key).is_some()));
    if let Some(weight) = weight
        && used.is_none()
    {
        return Err((
            0,
            format!("topology.columns: no edge has {}; name one of their keys", quoted(weight)),
        ));
    }
    for link in &links {
        let end = |key| {
            let id = link.need(key)?;
            numbers
                .get(&id_of(id))
                .copied()
                .ok_or_else(|| (link.line, format!("no node has the id {}", quoted(id))))
        };
        let weight = keys.iter().find_map(|key| link.get(key));
        edges.add(link.line, [end("source")?, end("target")?], Some(directed), || {
            weight.map(|text| number::parse_finite(text, Comma::Unknown)).transpose()
        })?;
    }
    Ok([format!("nodes by {name}")]
        .into_iter()
        .chain(used.map(|key| edges.describe_weight(&quoted(key))))
        .collect())
}
