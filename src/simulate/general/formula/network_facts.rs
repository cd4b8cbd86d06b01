//! What a node is given of its network.

use super::Surroundings;
use super::neighbourhoods::Neighbourhoods;
use crate::rules::formula::{Given, Scope};

pub struct NetworkFacts<'a> {
    around: Surroundings<'a>,
    neighbourhoods: &'a Neighbourhoods,
    /// The edges, sorted by writer; and each node's first among them, with the end of the last node's.
    written: Vec<u32>,
    first_written: Vec<usize>,
}

impl<'a> NetworkFacts<'a> {
    pub fn new(around: Surroundings<'a>, neighbourhoods: &'a Neighbourhoods) -> Self {
        let writer = |&edge: &u32| around.edges[edge as usize].writer as usize;
        let mut written: Vec<u32> = (0..around.edges.len() as u32).collect();
        written.sort_by_key(writer);
        let first_of = |node| written.partition_point(|edge| writer(edge) < node);
        let first_written = (0..=around.salts.len()).map(first_of).collect();
        Self { around, neighbourhoods, written, first_written }
    }

    /// Of the nodes, or of the edges.
    pub fn count(&self, scope: Scope) -> usize {
        if scope == Scope::Edge { self.around.edges.len() } else { self.around.salts.len() }
    }

    /// Those that `node` reads, in the order of their writers in the whole network.
    pub fn edges_in_order(&self, node: usize) -> &[u32] {
        &self.neighbourhoods.edges_in_order[self.neighbourhoods.edges_of(node..node + 1)]
    }

    pub fn edges_from(&self, node: usize) -> &[u32] {
        &self.written[self.first_written[node]..self.first_written[node + 1]]
    }

    pub fn given(&self, given: Given, node: usize, edge: usize) -> f64 {
        let system = self.around.system;
        let links = system.links();
        let entry = || links.values(node)[edge - links.span(node).start];
        match given {
            Given::Nodes => self.around.whole_size as f64,
            Given::Diagonal => system.diagonal()[node],
            Given::InputWeight => 1.0 / system.diagonal()[node],
            Given::Degree => links.span(node).len() as f64,
            Given::OutDegree => self.edges_from(node).len() as f64,
            Given::Entry => entry(),
            Given::Weight => -entry() / system.diagonal()[node],
            Given::TheirDegree => links.span(self.around.edges[edge].writer as usize).len() as f64,
            Given::Input | Given::Round | Given::Fresh => f64::NAN,
        }
    }
}
