//! GraphML, as NetworkX, igraph, Gephi and yEd write it.

use std::collections::{HashMap, HashSet};

use roxmltree::{Document, Node, ParsingOptions};

use super::edges::{Built, Edges};
use crate::formats::table::Problem;
use crate::formats::text::number::{self, Comma};
use crate::wording::quoted;

pub fn read(text: &str, mut edges: Edges) -> Result<Built, Problem> {
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text.trim_start(), options).map_err(|error| {
        (u64::from(error.pos().row), format!("not well-formed XML ({error}); was it cut short?"))
    })?;
    let breaks: Vec<usize> = memchr::memchr_iter(b'\n', text.trim_start().as_bytes()).collect();
    let line = |element: Node| 1 + breaks.partition_point(|&at| at < element.range().start) as u64;
    let all = |name: &'static str| {
        document.descendants().filter(move |element| element.tag_name().name() == name)
    };
    if let Some(element) = all("graph").nth(1).or_else(|| all("hyperedge").next()) {
        return Err((
            line(element),
            "several or nested graphs, and hyperedges, are not read; save one flat graph".into(),
        ));
    }
    let key = |owner: &str, names: &[&str]| {
        all("key").find(|key| {
            key.attribute("for").is_none_or(|of| of == owner || of == "all")
                && key
                    .attribute("attr.name")
                    .is_some_and(|name| names.contains(&name.to_lowercase().as_str()))
        })
    };
    let needed = |element: Node<'_, '_>, attribute: &str| {
        let missing =
            || (line(element), format!("this {} has no `{attribute}`", element.tag_name().name()));
        element.attribute(attribute).map(str::to_owned).ok_or_else(missing)
    };

    // igraph numbers its nodes n0, n1, …, and keeps their names as data.
    let label = key("node", &["name"]).or_else(|| key("node", &["label"]));
    let numbered =
        all("node").enumerate().all(|(k, node)| node.attribute("id") == Some(&format!("n{k}")));
    let labels: HashSet<&str> = all("node").filter_map(|node| datum(node, label?)).collect();
    let label = if numbered && labels.len() == all("node").count() { label } else { None };
    let mut numbers = HashMap::new();
    for node in all("node") {
        let id = needed(node, "id")?;
        let number = edges.node(label.and_then(|label| datum(node, label)).unwrap_or(&id));
        numbers.insert(id, number);
    }

    // NetworkX declares the key once for each type of value.
    let weights: Vec<Node> = all("key")
        .filter(|key| {
            key.attribute("for") != Some("node")
                && key
                    .attribute("attr.name")
                    .is_some_and(|name| name.eq_ignore_ascii_case("weight"))
        })
        .collect();
    let by_default = all("graph").any(|graph| graph.attribute("edgedefault") == Some("directed"));
    let is_directed =
        |edge: Node| edge.attribute("directed").map_or(by_default, |flag| flag == "true");
    let directed = all("edge").any(is_directed);
    for edge in all("edge") {
        let end = |attribute| {
            let id = needed(edge, attribute)?;
            numbers
                .get(&id)
                .copied()
                .ok_or_else(|| (line(edge), format!("no node has the id {}", quoted(&id))))
        };
        let [i, j] = [end("source")?, end("target")?];
        let weight = || {
            let default = || {
                weights
                    .iter()
                    .flat_map(Node::children)
                    .find(|child| child.tag_name().name() == "default")?
                    .text()
            };
            let given = weights.iter().find_map(|&key| datum(edge, key)).or_else(default);
            given.map(|text| number::parse_finite(text.trim(), Comma::Unknown)).transpose()
        };
        edges.add(line(edge), [i, j], weight)?;
        if directed && !is_directed(edge) {
            edges.add(line(edge), [j, i], weight)?;
        }
    }
    edges.build(directed)
}

fn datum<'a>(element: Node<'a, '_>, key: Node) -> Option<&'a str> {
    element
        .children()
        .find(|child| child.has_attribute("key") && child.attribute("key") == key.attribute("id"))?
        .text()
}
