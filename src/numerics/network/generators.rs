//! The built-in topologies. Each takes time in proportion to its edges.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::{Csr, Graph, Positions, geometry};
use crate::base::error::Result;
use crate::base::limits;
use crate::base::random::{Purpose, Sequence, Stream};

#[derive(Clone, Debug, PartialEq)]
pub enum Generator {
    Ring { n: usize },
    Path { n: usize },
    Star { n: usize },
    Complete { n: usize },
    Grid { rows: usize, cols: usize },
    Torus { rows: usize, cols: usize },
    UnitDisc { n: usize, side: f64, radius: f64, seed: u64 },
    ErdosRenyi { n: usize, p: f64, seed: u64 },
    BarabasiAlbert { n: usize, m: usize, seed: u64 },
}

impl Generator {
    /// Refuses a graph whose expected size is over the limits.
    pub fn check_size(&self) -> Result<()> {
        let (nodes, degree) = match *self {
            Self::Ring { n } | Self::Path { n } | Self::Star { n } => (n as f64, 2.0),
            Self::Complete { n } => (n as f64, n as f64 - 1.0),
            Self::Grid { rows, cols } | Self::Torus { rows, cols } => {
                (rows as f64 * cols as f64, 4.0)
            }
            Self::UnitDisc { n, side, radius, .. } => {
                // The chance that two points of a unit square lie within r ≤ 1 of each other.
                let r = (radius / side).min(1.0);
                (n as f64, n as f64 * r * r * (PI - 8.0 / 3.0 * r + r * r / 2.0))
            }
            Self::ErdosRenyi { n, p, .. } => (n as f64, n as f64 * p),
            Self::BarabasiAlbert { n, m, .. } => (n as f64, 2.0 * m as f64),
        };
        limits::check_size(nodes, nodes * degree)
    }

    /// The seed of a random graph.
    pub fn seed_mut(&mut self) -> Option<&mut u64> {
        match self {
            Self::UnitDisc { seed, .. }
            | Self::ErdosRenyi { seed, .. }
            | Self::BarabasiAlbert { seed, .. } => Some(seed),
            _ => None,
        }
    }

    pub fn build(&self) -> Result<Graph> {
        let random = |seed| Stream::new(seed, 0, Purpose::Topology).sequence();
        Ok(match *self {
            Self::Ring { n } => Graph::undirected(n, (0..n).map(|i| (i, (i + 1) % n))),
            Self::Path { n } => Graph::undirected(n, (1..n).map(|i| (i - 1, i))),
            Self::Star { n } => Graph::undirected(n, (1..n).map(|i| (0, i))),
            Self::Complete { n } => complete(n),
            Self::Grid { rows, cols } => grid(rows, cols),
            Self::Torus { rows, cols } => Graph::undirected(rows * cols, lattice(rows, cols)),
            Self::UnitDisc { n, side, radius, seed } => unit_disc(n, side, radius, random(seed))?,
            Self::ErdosRenyi { n, p, seed } => erdos_renyi(n, p, random(seed)),
            Self::BarabasiAlbert { n, m, seed } => barabasi_albert(n, m, random(seed)),
        })
    }
}

fn complete(n: usize) -> Graph {
    Graph::numbered(Csr::from_rows(n, n * (n - 1), |i, row| {
        row.extend((0..n).filter(|&j| j != i).map(|j| (j as u32, 1.0)));
    }))
}

/// Each node with the next in its row and in its column, wrapping round.
fn lattice(rows: usize, cols: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..rows * cols)
        .flat_map(move |i| [(i, i - i % cols + (i + 1) % cols), (i, (i + cols) % (rows * cols))])
}

fn grid(rows: usize, cols: usize) -> Graph {
    let points = (0..rows * cols).map(|i| [(i % cols) as f64, (i / cols) as f64, 0.0]).collect();
    let graph = Graph::undirected(rows * cols, lattice(rows, cols).filter(|(i, j)| i < j));
    Graph { positions: Some(Positions { points, ..Positions::default() }), ..graph }
}

/// Nodes are numbered along horizontal strips, which puts neighbours close together in memory.
fn unit_disc(n: usize, side: f64, radius: f64, mut random: Sequence) -> Result<Graph> {
    let place = |_| {
        let [x, y] = [side * random.unit(), side * random.unit()];
        // The bits of non-negative floats sort as the floats do.
        ((y / radius) as u64, x.to_bits(), y.to_bits())
    };
    let mut placed: Vec<(u64, u64, u64)> = (0..n).map(place).collect();
    placed.par_sort_unstable();
    let points =
        placed.into_iter().map(|(_, x, y)| [f64::from_bits(x), f64::from_bits(y), 0.0]).collect();
    let positions = Positions { points, ..Positions::default() };
    let graph = geometry::within_radius(&positions, radius)?;
    Ok(Graph { positions: Some(positions), ..graph })
}

/// Jumps from one edge to the next by a geometric number of pairs.
fn erdos_renyi(n: usize, p: f64, mut random: Sequence) -> Graph {
    let mut pairs = Vec::new();
    let mut i = 1;
    let mut j = 0_usize;
    while p > 0.0 && i < n {
        j = j.saturating_add(((1.0 - random.unit()).ln() / (-p).ln_1p()) as usize);
        while i < n && j >= i {
            j -= i;
            i += 1;
        }
        if i < n {
            pairs.push((i, j));
            j += 1;
        }
    }
    Graph::undirected(n, pairs)
}

/// Starts from a star on m + 1 nodes; each later node picks m others in proportion to degree.
fn barabasi_albert(n: usize, m: usize, mut random: Sequence) -> Graph {
    let mut pairs: Vec<(usize, usize)> = (1..=m).map(|leaf| (0, leaf)).collect();
    let mut chosen_by = vec![0; n];
    for node in m + 1..n {
        let earlier = pairs.len();
        while pairs.len() < earlier + m {
            let end = random.below(2 * earlier);
            let target = if end.is_multiple_of(2) { pairs[end / 2].0 } else { pairs[end / 2].1 };
            if chosen_by[target] != node {
                chosen_by[target] = node;
                pairs.push((node, target));
            }
        }
    }
    Graph::undirected(n, pairs)
}
