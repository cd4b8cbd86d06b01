//! Who listens to whom, before a weight rule makes a system of it.

use super::{Csr, Entry};

#[derive(Debug)]
pub struct Graph {
    /// Entry (i, j) is the weight with which i listens to j; 1 in an unweighted graph.
    pub adjacency: Csr,
    pub names: Names,
    pub positions: Option<Positions>,
}

impl Graph {
    /// An unweighted, undirected graph. Self-loops are ignored and repeats count once.
    pub fn undirected(n: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let entries: Vec<Entry> = pairs
            .into_iter()
            .filter(|(i, j)| i != j)
            .flat_map(|(i, j)| [(i as u32, j as u32, 1.0), (j as u32, i as u32, 1.0)])
            .collect();
        Self::numbered(Csr::from_entries(n, &entries, |first, _| first))
    }

    pub fn numbered(adjacency: Csr) -> Self {
        Self { adjacency, names: Names::Numbers { first: 0 }, positions: None }
    }
}

/// What users call the nodes.
#[derive(Clone, Debug, PartialEq)]
pub enum Names {
    /// Generated nodes count from 0, the rows of a matrix file from 1.
    Numbers {
        first: usize,
    },
    Given(Vec<String>),
}

impl Names {
    pub fn get(&self, node: usize) -> String {
        match self {
            Self::Numbers { first } => (first + node).to_string(),
            Self::Given(names) => names[node].clone(),
        }
    }

    /// The node as a message names it: `row 3` or `node kitchen`.
    pub fn describe(&self, node: usize) -> String {
        let noun = if matches!(self, Self::Numbers { first: 1 }) { "row" } else { "node" };
        format!("{noun} {}", self.get(node))
    }
}

/// Where the nodes are.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Positions {
    /// x, y, z; or longitude and latitude in degrees, and 0.
    pub points: Vec<[f64; 3]>,
    pub geographic: bool,
    /// In any unit, with NaN where it is not given. Empty if none is.
    pub altitudes: Vec<f64>,
}

impl Positions {
    /// With node `order[k]` in place k.
    pub fn reordered(&self, order: &[u32]) -> Self {
        let nodes = || order.iter().map(|&node| node as usize);
        Self {
            points: nodes().map(|node| self.points[node]).collect(),
            geographic: self.geographic,
            altitudes: nodes().filter_map(|node| self.altitudes.get(node).copied()).collect(),
        }
    }
}
