//! Edge lists: `i j [weight]`, with any node names.

use std::collections::HashMap;

use super::matrix_market::refuse_as_table;
use crate::error::Result;
use crate::formats::table::{
    Flavor, Layout, MOST_TITLES, Record, Role, Sample, Table, heading, names,
};
use crate::formats::text::Lines;
use crate::formats::text::number::{self, is_error_cell, is_number};
use crate::limits;
use crate::network::{Csr, Entry, Graph, Names};
use crate::wording::quoted;

const ENDS: [[&str; 2]; 16] = [
    ["source", "target"],
    ["source", "destination"],
    ["source", "dest"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["i", "j"],
    ["u", "v"],
    ["node1", "node2"],
    ["nodea", "nodeb"],
    ["id1", "id2"],
    ["fromnode", "tonode"],
    ["fromid", "toid"],
    ["fromnodeid", "tonodeid"],
    ["sourceid", "targetid"],
    ["sender", "receiver"],
];
const WEIGHTS: [&str; 5] = ["weight", "w", "value", "strength", "cost"];

const ROLES: [Role; 3] = [Role::Source, Role::Target, Role::Weight];

/// Weights are read only if `weighted`, and are otherwise 1. `loops` keeps `i i w` lines.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub directed: bool,
    pub weighted: bool,
    pub loops: bool,
}

pub fn read(lines: Lines, options: Options, warnings: &mut Vec<String>) -> Result<Graph> {
    let mut table = Table::new(lines, Flavor::Loose);
    let layout = table.settle(|sample| Ok(Some(layout(sample, options))), warnings)?;
    refuse_as_table(&table)?;
    let [from, to, weight] = ROLES.map(|role| layout.column(role).unwrap_or(usize::MAX));
    let mut nodes = Nodes::default();
    let (mut edges, mut edge_lines): (Vec<Entry>, Vec<u64>) = (Vec::new(), Vec::new());
    let (mut record, mut unweighted) = (Record::default(), None);
    while table.read(&mut record)? {
        if record.get(from).is_empty() || record.get(to).is_empty() {
            let message =
                "an edge needs two nodes, `i j [weight]`; write a node with no edges as `i i`";
            return Err(table.error(record.line, message));
        }
        let (i, j) = (nodes.number(record.get(from)), nodes.number(record.get(to)));
        limits::check_size(nodes.0.len() as f64, edges.len() as f64)
            .map_err(|error| table.error(record.line, error))?;
        if i != j || options.loops {
            let weight =
                if options.weighted { weight_of(&table, &record, weight)? } else { Some(1.0) };
            unweighted = unweighted.or(weight.is_none().then_some(record.line));
            edges.push((i, j, weight.unwrap_or(1.0)));
            edge_lines.push(record.line);
        }
    }
    if nodes.0.is_empty() {
        return Err(table.file_error("no edges; write one a line, as `i j [weight]`"));
    }
    if let Some((line, tag)) = table.tags.iter().find(|(_, tag)| nodes.0.contains_key(tag)) {
        let message = format!(
            "this looks like a comment, but {} is a node; put the name in double quotes",
            quoted(tag)
        );
        return Err(table.error(*line, message));
    }
    if let Some(line) = unweighted {
        warnings.push(
            table.error(line, "this edge has no weight; it, and any like it, weighs 1").to_string(),
        );
    }
    let (names, place) = nodes.in_order();
    if let Some([one, other]) = names::lookalikes(&names).map(|pair| pair.map(quoted)) {
        warnings.push(
            table
                .file_error(format!(
                    "{one} and {other} are taken as two nodes; spell them alike if they are one"
                ))
                .to_string(),
        );
    }
    edges.iter_mut().for_each(|(i, j, _)| (*i, *j) = (place[*i as usize], place[*j as usize]));
    if options.weighted {
        check_repeats(&table, &edges, &edge_lines, options.directed)?;
    }
    if !options.directed {
        let listed = edges.len();
        edges.extend_from_within(..);
        edges[listed..].iter_mut().for_each(|(i, j, _)| std::mem::swap(i, j));
    }
    let adjacency = Csr::from_entries(names.len(), &edges, |first, _| first);
    Ok(Graph { adjacency, names: Names::Given(names), positions: None })
}

fn layout(sample: &Sample, options: Options) -> Layout {
    let mut layout = find_columns(&sample.records, sample.layout());
    // A word stands where a weight would, as in `Room 1 Room 2`.
    let weight = layout.column(Role::Weight).unwrap_or(usize::MAX);
    let worded =
        sample.body(&layout).iter().find(|row| row.get(weight).starts_with(char::is_alphabetic));
    if let Some(row) = worded.filter(|_| !options.weighted && sample.separator.is_none()) {
        let advice = "if names hold spaces, quote them or separate them with commas";
        layout.doubts.push((row.line, format!("{} is ignored; {advice}", quoted(row.get(weight)))));
    }
    layout
}

fn find_columns(sample: &[Record], mut layout: Layout) -> Layout {
    let recurs = |at: usize, column: usize| {
        let name = sample[at].get(column);
        sample[at + 1..].iter().any(|later| later.get(0) == name || later.get(1) == name)
    };
    for (at, record) in sample.iter().enumerate().take(MOST_TITLES) {
        let ends =
            ENDS.iter().find_map(|[from, to]| record.column(&[from]).zip(record.column(&[to])));
        let Some((from, to)) = ends.filter(|_| record.number_count() == 0) else { continue };
        // `i j` and `u v` may be an edge among nodes named by letters.
        let named = record.column(&WEIGHTS);
        let lettered = |other: &Record| other.get(0).len() == 1 && !is_number(other.get(0));
        let letters =
            heading(record.get(from)).len() == 1 && (at > 0 || sample.get(1).is_some_and(lettered));
        let above_is_data = (0..at)
            .any(|above| sample[above].width() > 1 && (recurs(above, 0) || recurs(above, 1)));
        if named.is_some() || !(letters || above_is_data || recurs(at, from) || recurs(at, to)) {
            let columns = [from, to, named.unwrap_or(from.max(to) + 1)];
            return layout.with_header(record).with(columns.into_iter().zip(ROLES));
        }
    }
    // Without a known header, a leading line is no edge if it is unlike the last and names no node.
    let numbered = |record: &Record| is_number(record.get(0)) && is_number(record.get(1));
    let body = &sample[sample.len() / 2..];
    let (all_numbered, all_weighted) =
        (body.iter().all(numbered), body.iter().all(|r| is_number(r.get(2))));
    let widest = body.iter().map(Record::width).max().unwrap_or(0);
    for (at, record) in
        sample.iter().enumerate().take(MOST_TITLES.min(sample.len().saturating_sub(1)))
    {
        let wordy = !is_number(record.get(2)) && !record.get(2).starts_with(['{', '#']);
        let unlike = record.width() < 2
            || (all_numbered && !is_number(record.get(0)))
            || (wordy && record.width() > 2 && (all_weighted || record.width() > widest));
        if !unlike || is_number(record.get(0)) || recurs(at, 0) || recurs(at, 1) {
            break;
        }
        layout.skip_title(record, !all_numbered || record.number_count() > 0);
    }
    layout.with((0..).zip(ROLES))
}

/// A number, or NetworkX's `{'weight': 2}`, where `{}` means 1.
fn weight_of(table: &Table, record: &Record, column: usize) -> Result<Option<f64>> {
    let field = record.get(column);
    if field.is_empty() || (field.starts_with('#') && !is_error_cell(field)) {
        return Ok(None);
    }
    if !field.starts_with('{') {
        return table.number(record, column).map(Some);
    }
    let Some((_, rest)) = field.split_once("'weight'").or_else(|| field.split_once("\"weight\""))
    else {
        return Ok(Some(1.0));
    };
    let value = rest.split([',', '}', ')']).next().unwrap_or(rest);
    let value = value.rsplit(['(', ':']).next().unwrap_or(value).trim_matches([' ', '\'', '"']);
    number::parse_finite(value, table.comma)
        .map(Some)
        .map_err(|problem| table.error(record.line, format!("the weight {problem}")))
}

/// A repeated edge counts once, so its weights must agree.
fn check_repeats(table: &Table, edges: &[Entry], lines: &[u64], directed: bool) -> Result<()> {
    let ends = |edge: usize| match edges[edge] {
        (i, j, _) if directed => (i, j),
        (i, j, _) => (i.min(j), i.max(j)),
    };
    let mut order: Vec<usize> = (0..edges.len()).collect();
    order.sort_by_key(|&edge| ends(edge));
    let clash = order
        .windows(2)
        .find(|pair| ends(pair[0]) == ends(pair[1]) && edges[pair[0]].2 != edges[pair[1]].2);
    let Some(&[first, second]) = clash else { return Ok(()) };
    let hint =
        if edges[first].0 == edges[second].0 { "" } else { ", or set topology.directed = true" };
    let (was, now) = (edges[first].2, edges[second].2);
    let message = format!(
        "this edge has weight {now} here but {was} on line {}; keep one{hint}",
        lines[first]
    );
    Err(table.error(lines[second], message))
}

/// Names, numbered as they first appear.
#[derive(Default)]
struct Nodes(HashMap<String, u32>);

impl Nodes {
    fn number(&mut self, name: &str) -> u32 {
        let (name, next) = (names::plain(name), self.0.len() as u32);
        match self.0.get(name.as_ref()) {
            Some(&number) => number,
            None => *self.0.entry(name.into_owned()).or_insert(next),
        }
    }

    /// The names in their final order, ascending if all are integers, and each number's place.
    fn in_order(self) -> (Vec<String>, Vec<u32>) {
        let mut nodes: Vec<(String, u32)> = self.0.into_iter().collect();
        let integers = nodes.iter().all(|(name, _)| name.parse::<i128>().is_ok());
        nodes.sort_by_cached_key(|(name, number)| {
            (name.parse::<i128>().ok().filter(|_| integers), *number)
        });
        let mut place = vec![0; nodes.len()];
        (0..).zip(&nodes).for_each(|(k, (_, number))| place[*number as usize] = k);
        (nodes.into_iter().map(|(name, _)| name).collect(), place)
    }
}
