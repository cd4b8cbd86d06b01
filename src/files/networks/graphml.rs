//! GraphML, as NetworkX, igraph, Gephi and yEd write it. Nested graphs are flattened.

use std::collections::{HashMap, HashSet};

use roxmltree::{Document, Node, ParsingOptions};

use super::edges::EdgeCollector;
use crate::base::limits::LINE_BYTES;
use crate::base::wording::{listed, quoted};
use crate::files::table::Problem;
use crate::files::text::number::{self, Comma};

/// The parser follows at most so many references within one.
const MOST_NESTED_REFERENCES: usize = 255;

/// Refuses entities that might expand past the limit on the file itself.
fn check_entities(text: &str) -> Result<(), Problem> {
    let (prolog, body) = text.split_at(text.rfind("<graphml").unwrap_or(0));
    let nesting = if prolog.contains('&') { MOST_NESTED_REFERENCES } else { 1 };
    let longest = prolog.len().saturating_mul(nesting);
    if text.contains("<!ENTITY") && body.matches('&').count().saturating_mul(longest) > LINE_BYTES {
        let limit = LINE_BYTES >> 20;
        return Err((
            0,
            format!(
                "its entities may expand past the limit of {limit} MB; write them out, as `xmllint --noent` does"
            ),
        ));
    }
    Ok(())
}

/// All the text within an element, without comments.
fn text_of(element: Node) -> String {
    element.descendants().filter(Node::is_text).filter_map(|text| text.text()).collect()
}

fn datum<'a, 'i>(element: Node<'a, 'i>, key: &str) -> Option<Node<'a, 'i>> {
    element.children().find(|child| child.attribute("key") == Some(key))
}

/// Adds the file's nodes and edges. `weight` names the attribute, if the user has. Returns how they were read.
pub fn read(
    text: &str,
    weight: Option<&str>,
    edges: &mut EdgeCollector,
) -> Result<Vec<String>, Problem> {
    let text = text.trim_start();
    check_entities(text)?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text, options).map_err(|error| {
        (u64::from(error.pos().row), format!("not well-formed XML ({error}); was it cut short?"))
    })?;
    let breaks: Vec<usize> = memchr::memchr_iter(b'\n', text.as_bytes()).collect();
    let line = |element: Node| 1 + breaks.partition_point(|&at| at < element.range().start) as u64;
    let is = |element: &Node, name: &str| element.tag_name().name() == name;
    // What a `data` element holds is its writer's own, whatever it is called.
    let all = |name: &'static str| {
        document.descendants().filter(move |element| {
            is(element, name) && !element.ancestors().any(|above| is(&above, "data"))
        })
    };
    let second_graph = all("graph")
        .filter(|graph| graph.parent().is_some_and(|parent| is(&parent, "graphml")))
        .nth(1);
    if let Some(element) = second_graph.or(all("hyperedge").next()) {
        return Err((
            line(element),
            "several graphs, and hyperedges, are not read; save one graph of plain edges".into(),
        ));
    }
    let needed = |element: Node<'_, '_>, attribute: &str| {
        let missing =
            || (line(element), format!("this {} has no `{attribute}`", element.tag_name().name()));
        element.attribute(attribute).map(str::to_owned).ok_or_else(missing)
    };
    // NetworkX declares a key once for each type of value, and trusts no key's `for`.
    let keys_called = |name: &str| {
        let called = |same: fn(&str, &str) -> bool| -> Vec<Node> {
            all("key")
                .filter(|key| key.attribute("attr.name").is_some_and(|other| same(other, name)))
                .collect()
        };
        Some(called(|a, b| a == b))
            .filter(|keys| !keys.is_empty())
            .unwrap_or(called(str::eq_ignore_ascii_case))
    };
    let value = |element: Node, keys: &[Node]| {
        keys.iter().find_map(|key| datum(element, key.attribute("id")?)).map(text_of)
    };

    // A node that holds a graph is only a group, unless an edge ends at it.
    let ends: HashSet<&str> = all("edge")
        .flat_map(|edge| ["source", "target"].map(|end| edge.attribute(end)))
        .flatten()
        .collect();
    let is_group = |node: &Node| {
        node.children().any(|child| is(&child, "graph"))
            && !ends.contains(node.attribute("id").unwrap_or(""))
    };
    let nodes: Vec<Node> = all("node").filter(|node| !is_group(node)).collect();
    let ids: Vec<String> =
        nodes.iter().map(|&node| needed(node, "id")).collect::<Result<_, _>>()?;
    let mut remarks = Vec::from_iter(all("graph").nth(1).map(|_| "groups flattened".to_owned()));

    // igraph and yEd number their nodes n0, n1, …, and keep the names as data.
    let is_numbered = |id: &String| {
        id.split("::")
            .all(|part| part.strip_prefix('n').is_some_and(|number| number.parse::<u64>().is_ok()))
    };
    let labels_by = |keys: &[Node]| {
        nodes.iter().map(|&node| value(node, keys)).collect::<Option<Vec<String>>>()
    };
    let drawn_label = |node: &Node| {
        node.descendants()
            .find(|part| is(part, "NodeLabel"))
            .map(|label| text_of(label).trim().to_owned())
    };
    let labels = labels_by(&keys_called("name")).or_else(|| labels_by(&keys_called("label")));
    let labels = labels.or_else(|| nodes.iter().map(drawn_label).collect());
    let are_names = |labels: &Vec<String>| {
        ids.iter().all(is_numbered)
            && labels.iter().filter(|label| !label.is_empty()).collect::<HashSet<_>>().len()
                == nodes.len()
    };
    let labels = labels.filter(are_names);
    remarks.push(format!("nodes by {}", if labels.is_some() { "label" } else { "id" }));
    let numbers: HashMap<&String, u32> =
        ids.iter().zip(edges.declare(labels.as_ref().unwrap_or(&ids))).collect();

    let weight_name = weight.unwrap_or("weight");
    let weights = keys_called(weight_name);
    if weights.is_empty() {
        let others = all("key")
            .filter(|key| key.attribute("for") != Some("node"))
            .filter_map(|key| key.attribute("attr.name"));
        let others = listed(others.map(quoted));
        if weight.is_some() {
            return Err((
                0,
                format!(
                    "topology.columns: no attribute is called {}; edges have {others}",
                    quoted(weight_name)
                ),
            ));
        }
        remarks.extend(
            (!others.is_empty())
                .then(|| format!("no `weight`, but topology.columns can name one of {others}")),
        );
    } else {
        remarks.push(edges.describe_weight(&quoted(weight_name)));
    }
    let for_edges = weights
        .iter()
        .filter(|key| key.attribute("for").is_none_or(|owner| owner == "edge" || owner == "all"));
    let default =
        for_edges.flat_map(Node::children).find(|child| is(child, "default")).map(text_of);
    for edge in all("edge") {
        let end = |attribute| {
            let id = needed(edge, attribute)?;
            numbers
                .get(&id)
                .copied()
                .ok_or_else(|| (line(edge), format!("no node has the id {}", quoted(&id))))
        };
        let said = edge
            .attribute("directed")
            .or_else(|| edge.ancestors().find_map(|graph| graph.attribute("edgedefault")));
        let is_one_way = match said.unwrap_or("undirected").trim().to_lowercase().as_str() {
            "true" | "1" | "directed" => true,
            "false" | "0" | "undirected" => false,
            other => {
                return Err((
                    line(edge),
                    format!("{} is no direction; write true or false", quoted(other)),
                ));
            }
        };
        edges.add(line(edge), [end("source")?, end("target")?], Some(is_one_way), || {
            let given =
                value(edge, &weights).filter(|text| !text.trim().is_empty()).or(default.clone());
            given.map(|text| number::parse_finite(text.trim(), Comma::Unknown)).transpose()
        })?;
    }
    Ok(remarks)
}
