//! Edge lists: `i j [weight]`, with any node names.
//!
//! A name may be a tuple, such as `(0, 1)`, and may hold a `#`. Under an unknown header the ends come
//! first, after any column that numbers the edges. Gephi's `Directed` and `Undirected` are followed. A
//! first line that could be an edge, a header, or the counts of nodes and edges draws a warning.

use super::edge_layout::{ROLES, layout};
use super::edges::{EdgeCollector, EdgeOptions};
use super::foreign::{self, NetworkFormat};
use super::{matrix_layout, notation};
use crate::base::error::{Result, invalid};
use crate::base::wording::quoted;
use crate::files::notes::Notes;
use crate::files::table::{Choices, FirstLines, Flavor, Layout, Record, Role, Table};
use crate::files::text::Lines;
use crate::files::text::number::{self, Comma, is_error_cell, whole};
use crate::numerics::network::Graph;

pub fn read(
    mut lines: Lines,
    options: EdgeOptions,
    choices: &Choices,
    notes: &mut Notes,
) -> Result<Graph> {
    match foreign::recognise(&mut lines)? {
        NetworkFormat::Table
            if choices.columns.is_empty() && matrix_layout::is_adjacency(&mut lines)? =>
        {
            Err(invalid!(
                "{}: this is an adjacency matrix; set topology.kind = \"graph\". If it is a list of edges, name their columns with topology.columns",
                lines.path().display()
            ))
        }
        NetworkFormat::Table => read_table(lines, options, choices, notes),
        other => Err(other.refusal(lines.path())),
    }
}

pub(super) fn read_table(
    mut lines: Lines,
    options: EdgeOptions,
    choices: &Choices,
    notes: &mut Notes,
) -> Result<Graph> {
    let head = lines.head()?;
    if choices.columns.is_empty() {
        foreign::refuse_neighbour_lists(&mut lines)?;
    }
    let mut table = Table::new(lines, Flavor::Loose);
    table.rewrite = Some(notation::rewrite);
    let layout =
        table.settle(|sample| checked_layout(sample, options, choices).map(Some), notes)?;
    let [from, to, weight] = ROLES.map(|role| layout.column(role).unwrap_or(usize::MAX));
    let mut edges = EdgeCollector::new(options);
    let comma = table.comma;
    let add = |edges: &mut EdgeCollector, record: &Record| {
        if record.get(from).is_empty() || record.get(to).is_empty() {
            return Err((
                record.line,
                "an edge needs two nodes, `i j [weight]`; write a node with no edges as `i i`"
                    .into(),
            ));
        }
        let ends = [from, to].map(|end| edges.node(record.get(end)));
        let mut others =
            record.fields().enumerate().filter(|(column, _)| ![from, to].contains(column));
        let is_one_way = others.find_map(|(_, field)| direction(field));
        edges.add(record.line, ends, is_one_way, || weight_of(record.get(weight), comma))
    };
    let guessing = layout.header.is_none() && *choices == Choices::default();
    let mut record = Record::default();
    let mut first = None;
    let mut held = false;
    let mut rows = 0;
    let mut widest = 0;
    while table.read(&mut record)? {
        widest = widest.max(record.width());
        if first.is_none() {
            // It may give the counts of nodes and edges, which only the rest can show.
            held = guessing
                && record.fields().all(|field| whole(field).is_some_and(|count| count > 1));
            first = Some(record.clone());
            if held {
                continue;
            }
        }
        rows += 1;
        add(&mut edges, &record).map_err(|(line, problem)| table.error(line, problem))?;
    }
    if guessing && let Some(first) = first {
        let (is_edge, doubt) = judge_first(&first, held, &edges, rows, &layout);
        if held && is_edge {
            add(&mut edges, &first).map_err(|(line, problem)| table.error(line, problem))?;
        }
        let text = first.quoted();
        if let Some(doubt) = doubt {
            table.warn(first.line, format!("{text} {doubt}"), notes);
        }
    }
    if let Some((line, tag)) = table.tags.iter().find(|(_, tag)| edges.has_node(tag)) {
        let message = format!(
            "this looks like a comment, but {} is a node; put the name in double quotes",
            quoted(tag)
        );
        return Err(table.error(*line, message));
    }
    if let Some(at) =
        head.iter().position(|line| options.directed != Some(true) && notation::is_one_way(line))
    {
        let doubt = "arrows are read as edges both ways; for one way, set topology.directed = true";
        table.warn(at as u64 + 1, doubt, notes);
    }
    if options.directed == Some(false) && edges.has_one_way() {
        table.warn(0, "the file says that edges are directed, but they are read both ways; set topology.directed = true", notes);
    }
    let place = layout.describe_columns("", &[weight.min(widest)]).replace(" = ", "");
    let weights = if widest > weight { edges.describe_weight(&place) } else { String::new() };
    let (graph, size, doubts) =
        edges.build().map_err(|(line, problem)| table.error(line, problem))?;
    for (line, doubt) in doubts {
        table.warn(line, doubt, notes);
    }

    table.finish(&layout, &[size, layout.describe(&ROLES[..2]), weights], notes);
    Ok(graph)
}

fn checked_layout(
    sample: &FirstLines,
    options: EdgeOptions,
    choices: &Choices,
) -> std::result::Result<Layout, (u64, String)> {
    let mut layout = layout(sample, choices, options.weighted)?;
    // A word stands where a weight would, as in `Room 1 Room 2`.
    let weight = layout.column(Role::Weight).unwrap_or(usize::MAX);
    let worded =
        sample.body(&layout).iter().find(|row| row.get(weight).starts_with(char::is_alphabetic));
    if !options.weighted
        && sample.separator.is_none()
        && let Some(row) = worded
    {
        let advice = "if names hold spaces, quote them or separate them with commas";
        layout.doubts.push((row.line, format!("{} is ignored; {advice}", quoted(row.get(weight)))));
    }
    Ok(layout)
}

/// Whether the first row of a list with no header is an edge, now that the other `rows` are known,
/// and any doubt of that. If it was `held`, it is not among the `edges`.
fn judge_first(
    first: &Record,
    held: bool,
    edges: &EdgeCollector,
    rows: u64,
    layout: &Layout,
) -> (bool, Option<&'static str>) {
    const COUNTS: &str = "is taken as the counts of nodes and edges, but may be an edge; set topology.header = true or false";
    const MAY_COUNT: &str = "is taken as an edge, but may be the counts of nodes and edges; set topology.header = true or false";
    const MAY_HEAD: &str =
        "is taken as an edge, but may be a header; set topology.header = true or false";
    let numbers: Vec<u64> = first.fields().map_while(whole).collect();
    if held {
        let nodes = edges.node_count() as u64;
        return match numbers[..] {
            [n, m] if m == rows && n >= nodes && !edges.has_node(first.get(1)) => {
                (false, Some(COUNTS))
            }
            [n, again, m] if m == rows && n == again && n >= nodes => (false, Some(COUNTS)),
            [n, m] if m == rows && n >= nodes => (true, Some(MAY_COUNT)),
            _ => (true, None),
        };
    }
    // pandas heads unnamed columns 0, 1, …
    let numbered = layout.separator.is_some()
        && first.width() == numbers.len()
        && numbers.iter().copied().eq(0..numbers.len() as u64);
    let apart = !edges.recurs(0) && (numbered || (first.number_count() == 0 && !edges.recurs(1)));
    (
        true,
        (apart && rows > 3 - u64::from(!numbered) && first.get(0) != first.get(1))
            .then_some(MAY_HEAD),
    )
}

/// Whether an edge goes one way, if this cell says so, as Gephi's column `Type` does.
fn direction(field: &str) -> Option<bool> {
    let is = |word: &str| field.eq_ignore_ascii_case(word);
    (is("directed") || is("undirected") || is("mutual")).then(|| is("directed"))
}

/// A number, or NetworkX's `{'weight': 2}`, where `{}` means 1.
fn weight_of(field: &str, comma: Comma) -> std::result::Result<Option<f64>, String> {
    if field.is_empty()
        || direction(field).is_some()
        || (field.starts_with('#') && !is_error_cell(field))
    {
        return Ok(None);
    }
    let value = match field.split_once("'weight'").or_else(|| field.split_once("\"weight\"")) {
        _ if !field.starts_with('{') => field,
        None => return Ok(Some(1.0)),
        Some((_, rest)) => {
            let value = rest.split([',', '}', ')']).next().unwrap_or(rest);
            value.rsplit(['(', ':']).next().unwrap_or(value).trim_matches([' ', '\'', '"'])
        }
    };
    number::parse_finite(value, comma).map(Some).map_err(|problem| format!("the weight: {problem}"))
}
