//! Gathers named nodes and edges into a graph, whatever format they came in.

use std::collections::{HashMap, HashSet};

use crate::base::limits;
use crate::base::wording::{count, quoted};
use crate::files::table::{Choices, Problem, names};
use crate::numerics::network::{Csr, Entry, Graph, Names};

/// Weights are read only if `weighted`, and are otherwise 1. `loops` keeps edges from a node to itself.
#[derive(Clone, Copy, Debug)]
pub struct EdgeOptions {
    /// `None` to go by the file, and where that does not tell, undirected.
    pub directed: Option<bool>,
    pub weighted: bool,
    pub loops: bool,
}

pub struct EdgeCollector {
    options: EdgeOptions,
    /// Numbered as they first appear.
    nodes: HashMap<String, u32>,
    edges: Vec<Entry>,
    lines: Vec<u64>,
    /// The first line with an edge that lacks a weight.
    unweighted: Option<u64>,
    /// The places of the edges that the file says go both ways, and whether it says that any goes one way.
    two_way: Vec<usize>,
    has_one_way: bool,
}

/// A graph, its size in words, and what is in doubt about it.
pub type Built = (Graph, String, Vec<Problem>);

impl EdgeCollector {
    pub fn new(options: EdgeOptions) -> Self {
        Self {
            options,
            nodes: HashMap::new(),
            edges: Vec::new(),
            lines: Vec::new(),
            unweighted: None,
            two_way: Vec::new(),
            has_one_way: false,
        }
    }

    /// The node's number. It is added if it is new.
    pub fn node(&mut self, name: &str) -> u32 {
        let name = names::plain(name);
        let next = self.nodes.len() as u32;
        match self.nodes.get(name.as_ref()) {
            Some(&number) => number,
            None => *self.nodes.entry(name.into_owned()).or_insert(next),
        }
    }

    /// Adds the nodes that a file declares, and returns their numbers. Those that differ stay apart, even as `1` and `1.0`.
    pub fn declare(&mut self, declared: &[String]) -> Vec<u32> {
        let distinct: HashSet<&String> = declared.iter().collect();
        let plain: HashSet<_> = declared.iter().map(|name| names::plain(name)).collect();
        let mut number = |name: &String| {
            if plain.len() == distinct.len() {
                return self.node(name);
            }
            let next = self.nodes.len() as u32;
            *self.nodes.entry(name.clone()).or_insert(next)
        };
        declared.iter().map(&mut number).collect()
    }

    /// For the notice, given where the weights are.
    pub fn describe_weight(&self, place: &str) -> String {
        let remark =
            if self.options.weighted { "" } else { " (unused, as weights.weighted is false)" };
        format!("weight = {place}{remark}")
    }

    pub fn has_one_way(&self) -> bool {
        self.has_one_way
    }

    pub fn has_node(&self, name: &str) -> bool {
        self.nodes.contains_key(names::plain(name).as_ref())
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Whether an edge touches the node that appeared `node`-th, besides the very first edge.
    pub fn recurs(&self, node: u32) -> bool {
        self.edges.iter().skip(1).any(|&(i, j, _)| i == node || j == node)
    }

    /// `is_one_way` is what the file says, if anything. `weight` is called only if the weight is needed.
    pub fn add(
        &mut self,
        line: u64,
        [i, j]: [u32; 2],
        is_one_way: Option<bool>,
        weight: impl FnOnce() -> Result<Option<f64>, String>,
    ) -> Result<(), Problem> {
        limits::check_size(self.nodes.len() as f64, self.edges.len() as f64)
            .map_err(|error| (line, error.to_string()))?;
        self.has_one_way |= is_one_way == Some(true);
        if i != j || self.options.loops {
            if is_one_way == Some(false) {
                self.two_way.push(self.edges.len());
            }
            let weight = if self.options.weighted {
                weight().map_err(|problem| (line, problem))?
            } else {
                Some(1.0)
            };
            self.unweighted = self.unweighted.or(weight.is_none().then_some(line));
            self.edges.push((i, j, weight.unwrap_or(1.0)));
            self.lines.push(line);
        }
        Ok(())
    }

    pub fn build(mut self) -> Result<Built, Problem> {
        let directed = self.options.directed.unwrap_or(self.has_one_way);
        if self.has_one_way {
            for &place in &self.two_way {
                let (i, j, weight) = self.edges[place];
                self.edges.push((j, i, weight));
                self.lines.push(self.lines[place]);
            }
        }
        let mut doubts = Vec::new();
        if self.nodes.is_empty() {
            return Err((0, "no nodes or edges; write one edge a line, as `i j [weight]`".into()));
        }
        if self.options.weighted {
            self.check_repeats(directed)?;
        }
        doubts.extend(
            self.unweighted.map(|line| {
                (line, "this edge has no weight; it, and any like it, weighs 1. topology.columns can say where the weights are".into())
            }),
        );
        let (names, place) = in_order(self.nodes);
        if let Some([one, other]) = names::lookalikes(&names).map(|pair| pair.map(quoted)) {
            doubts.push((
                0,
                format!(
                    "{one} and {other} are taken as two nodes; spell them alike if they are one"
                ),
            ));
        }
        for (i, j, _) in &mut self.edges {
            *i = place[*i as usize];
            *j = place[*j as usize];
        }
        let listed = self.edges.len();
        if !directed {
            self.edges.extend_from_within(..);
            for (i, j, _) in self.edges[listed..].iter_mut() {
                std::mem::swap(i, j);
            }
        }
        let adjacency = Csr::from_entries(names.len(), &self.edges, |first, _| first);
        let size = format!(
            "{}, {}",
            count(names.len(), "node"),
            count(listed, if directed { "directed edge" } else { "undirected edge" })
        );
        Ok((Graph { adjacency, names: Names::Given(names), positions: None }, size, doubts))
    }

    /// A repeated edge counts once, so its weights must agree.
    fn check_repeats(&self, directed: bool) -> Result<(), Problem> {
        let Self { edges, lines, .. } = self;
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
        let hint = if edges[first].0 == edges[second].0 {
            ""
        } else {
            ", or set topology.directed = true"
        };
        let was = edges[first].2;
        let now = edges[second].2;
        let message = format!(
            "this edge has weight {now} here but {was} on line {}; keep one{hint}",
            lines[first]
        );
        Err((lines[second], message))
    }
}

/// The attribute that `topology.columns` names as the weight, in a format whose edges name their own ends.
pub fn chosen_weight(choices: &Choices) -> Result<Option<&str>, Problem> {
    let names: Vec<&str> = choices.columns.iter().map(|column| column.0.as_str()).collect();
    match names[..] {
        _ if choices.header.is_some() => Err((0, "this format has no header; leave out topology.header".into())),
        [] | ["source", "target"] => Ok(None),
        ["source", "target", weight] => Ok(Some(weight)),
        _ => Err((0, "here topology.columns can only be source, target and the attribute that holds the weight".into())),
    }
}

/// The names in their final order, ascending if all are integers, and each number's place.
fn in_order(nodes: HashMap<String, u32>) -> (Vec<String>, Vec<u32>) {
    let mut nodes: Vec<(String, u32)> = nodes.into_iter().collect();
    let integers = nodes.iter().all(|(name, _)| name.parse::<i128>().is_ok());
    nodes.sort_by_cached_key(|(name, number)| {
        (if integers { name.parse::<i128>().ok() } else { None }, *number)
    });
    let mut place = vec![0; nodes.len()];
    for (k, (_, number)) in (0..).zip(&nodes) {
        place[*number as usize] = k;
    }
    (nodes.into_iter().map(|(name, _)| name).collect(), place)
}
