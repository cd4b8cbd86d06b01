//! Which edges each node has, in the form that the evaluator's loops want.

use std::ops::Range;

use super::Surroundings;
use crate::numerics::network::Csr;
use crate::rules::formula::Scope;

/// A chunk has at most so many nodes, and so many edges unless one node has more. Its temporary values
/// then stay in the first-level cache.
const CHUNK: usize = 64;
/// The edges of a chunk, where none of them has a temporary value.
const LONG_CHUNK: usize = 256;

/// The most nodes or edges that a chunk has.
pub fn chunk_size(largest_degree: usize) -> usize {
    CHUNK.max(largest_degree)
}

fn chunks(links: &Csr, most_edges: usize) -> Vec<Range<usize>> {
    let mut chunks: Vec<Range<usize>> = Vec::new();
    for node in 0..links.len() {
        match chunks.last_mut() {
            Some(chunk)
                if chunk.len() < CHUNK
                    && links.span(node).end - links.span(chunk.start).start <= most_edges =>
            {
                chunk.end += 1;
            }
            _ => chunks.push(node..node + 1),
        }
    }
    chunks
}

pub struct Neighbourhoods {
    pub chunks: Vec<Range<usize>>,
    pub long_chunks: Vec<Range<usize>>,
    /// Each node's first edge, and the end of the last node's.
    pub first_edges: Vec<u32>,
    pub largest_degree: usize,
    pub salts: Vec<u32>,
    pub edge_salts: Vec<u32>,
    /// By edge.
    pub readers: Vec<u32>,
    /// Each node's edges, sorted by their writers' numbers in the whole network.
    pub edges_in_order: Vec<u32>,
    /// 0, 1, 2 and so on, for every node and every edge.
    pub counting: Vec<u32>,
    /// As many as a chunk has nodes or edges.
    pub zeros: Vec<u32>,
}

impl Neighbourhoods {
    pub fn new(Surroundings { system, salts, edges, numbers, .. }: Surroundings) -> Self {
        let links = system.links();
        let mut first_edges = vec![0];
        let mut edges_in_order: Vec<u32> = (0..edges.len() as u32).collect();
        let mut largest_degree = 0;
        for node in 0..system.len() {
            let span = links.span(node);
            first_edges.push(span.end as u32);
            largest_degree = largest_degree.max(span.len());
            edges_in_order[span].sort_by_key(|&edge| numbers[edges[edge as usize].writer as usize]);
        }
        Self {
            chunks: chunks(links, CHUNK),
            long_chunks: chunks(links, LONG_CHUNK),
            first_edges,
            largest_degree,
            salts: salts.to_vec(),
            edge_salts: edges.iter().map(|edge| edge.salt).collect(),
            readers: edges.iter().map(|edge| edge.reader).collect(),
            edges_in_order,
            counting: (0..edges.len().max(system.len()) as u32).collect(),
            zeros: vec![0; LONG_CHUNK.max(largest_degree)],
        }
    }

    /// Those that some consecutive `nodes` read.
    #[inline(always)]
    pub fn edges_of(&self, nodes: Range<usize>) -> Range<usize> {
        self.first_edges[nodes.start] as usize..self.first_edges[nodes.end] as usize
    }

    /// The slots that a temporary value takes.
    pub fn room_for(&self, scope: Scope) -> usize {
        match scope {
            Scope::Node => CHUNK,
            Scope::Edge => chunk_size(self.largest_degree),
        }
    }
}
