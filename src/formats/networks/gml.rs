//! GML: nested lists of keys and values.

use std::collections::{HashMap, HashSet};

use super::edges::{Built, Edges};
use crate::formats::table::Problem;
use crate::formats::text::number::{self, Comma};
use crate::wording::quoted;

/// A `node` or an `edge`, with its own plain values.
struct Item<'a> {
    line: u64,
    values: Vec<(&'a str, &'a str)>,
}

impl<'a> Item<'a> {
    fn get(&self, key: &str) -> Option<&'a str> {
        self.values
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(key))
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

/// Undoes `&#233;` and the named entities of XML.
fn unescaped(text: &str) -> String {
    let mut parts = text.split('&');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |plain, part| {
        let known = part.split_once(';').and_then(|(entity, rest)| {
            let named = ["amp", "quot", "lt", "gt", "apos"]
                .into_iter()
                .zip("&\"<>'".chars())
                .find(|&(name, _)| name == entity);
            let c = named
                .map(|(_, c)| c)
                .or_else(|| char::from_u32(entity.strip_prefix('#')?.parse().ok()?))?;
            Some(format!("{c}{rest}"))
        });
        plain + &known.unwrap_or_else(|| format!("&{part}"))
    })
}

pub fn read(text: &str, mut edges: Edges) -> Result<Built, Problem> {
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
            (["graph"], flag) if key == "directed" => directed = flag != "0",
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
    let mut numbers = HashMap::new();
    for node in &nodes {
        if numbers.insert(node.need("id")?, edges.node(&unescaped(node.need(name)?))).is_some() {
            return Err((node.line, "this node's id is repeated; give each its own".into()));
        }
    }
    for link in &links {
        let end = |key| {
            let id = link.need(key)?;
            numbers
                .get(id)
                .copied()
                .ok_or_else(|| (link.line, format!("no node has the id {}", quoted(id))))
        };
        let weight = link.get("weight").or(link.get("value"));
        edges.add(link.line, [end("source")?, end("target")?], || {
            weight.map(|text| number::parse_finite(text, Comma::Unknown)).transpose()
        })?;
    }
    edges.build(directed)
}
