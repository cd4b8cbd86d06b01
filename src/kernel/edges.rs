//! A system laid out edge by edge, for the rounds that the [`super::Operator`] cannot do.

use fearless_simd::Simd;

use super::Drive;
use super::wide::Wide;
use crate::network::System;
use crate::random::{WORD_SCALE, edge_salt};

#[derive(Clone, Copy)]
pub struct Edge {
    pub sender: u32,
    pub salt: u32,
    pub(super) weight: f64,
}

pub struct Row {
    /// Of its edges.
    end: u32,
    salt: u32,
    gain: f64,
}

pub struct Edges {
    /// In the order of B's entries.
    pub all: Vec<Edge>,
    rows: Vec<Row>,
    /// B's diagonal.
    pub(super) keep: f64,
    /// The nodes that send on none.
    pub(super) unheard: Vec<usize>,
    /// The reads and writes of one loop of every node. A node with none counts for one.
    pub steps: u64,
}

impl Edges {
    pub fn new(system: &System, salts: &[u32]) -> Self {
        let (links, nodes) = (system.links(), 0..system.len());
        let of_row = |i: usize| {
            system.row(i).map(move |(j, weight)| Edge {
                sender: j as u32,
                salt: edge_salt(salts[i], salts[j]),
                weight,
            })
        };
        let all: Vec<Edge> = nodes.clone().flat_map(of_row).collect();
        let mut is_heard = vec![false; system.len()];
        all.iter().for_each(|edge| is_heard[edge.sender as usize] = true);
        let unheard: Vec<usize> = nodes.clone().filter(|&i| !is_heard[i]).collect();
        let isolated = unheard.iter().filter(|&&i| links.span(i).is_empty()).count();
        let row =
            |i: usize| Row { end: links.span(i).end as u32, salt: salts[i], gain: system.gain(i) };
        Self {
            steps: (2 * all.len() + isolated) as u64,
            rows: nodes.map(row).collect(),
            keep: system.keep(),
            all,
            unheard,
        }
    }

    /// Each row, with the place of its first edge and its edges.
    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = (&Row, usize, &[Edge])> {
        let mut next = 0;
        self.rows.iter().map(move |row| {
            let first = std::mem::replace(&mut next, row.end as usize);
            (row, first, &self.all[first..next])
        })
    }
}

impl Row {
    /// Its value of A I, if it is row `i`.
    #[inline(always)]
    pub(super) fn driven<S: Simd>(&self, simd: S, i: usize, drive: Drive) -> Wide<S> {
        match drive {
            Drive::Zero => Wide::splat(simd, 0.0),
            Drive::Uniform { keys, scale } => {
                keys.words(simd, self.salt) * (self.gain * (scale * WORD_SCALE))
            }
            Drive::Given { input, scale } => Wide::load(simd, &input[i]) * (self.gain * scale),
        }
    }
}
