//! A system laid out edge by edge, for the rounds that the [`super::Operator`] cannot do.

use fearless_simd::Simd;

use super::Drive;
use super::wide::Wide;
use crate::base::random::{WORD_SCALE, edge_salt};
use crate::numerics::network::System;

#[derive(Clone, Copy)]
pub struct Edge {
    pub sender: u32,
    pub salt: u32,
    pub(super) weight: f64,
}

struct RowHeader {
    /// The place after its last edge.
    end: u32,
    salt: u32,
    gain: f64,
}

pub struct Edges {
    /// In the order of B's entries.
    pub all: Vec<Edge>,
    rows: Vec<RowHeader>,
    /// B's diagonal.
    pub(super) keep: f64,
    /// The nodes that no other node hears.
    pub(super) unheard: Vec<usize>,
    /// The reads and writes of one loop of every node. A node with none counts for one.
    pub steps: u64,
}

impl Edges {
    pub fn new(system: &System, salts: &[u32]) -> Self {
        let links = system.links();
        let nodes = 0..system.len();
        let of_row = |i: usize| {
            system.row(i).map(move |(j, weight)| Edge {
                sender: j as u32,
                salt: edge_salt(salts[i], salts[j]),
                weight,
            })
        };
        let all: Vec<Edge> = nodes.clone().flat_map(of_row).collect();
        let mut is_heard = vec![false; system.len()];
        for edge in all.iter() {
            is_heard[edge.sender as usize] = true;
        }
        let unheard: Vec<usize> = nodes.clone().filter(|&i| !is_heard[i]).collect();
        let isolated = unheard.iter().filter(|&&i| links.span(i).is_empty()).count();
        let row = |i: usize| RowHeader {
            end: links.span(i).end as u32,
            salt: salts[i],
            gain: system.gain(i),
        };
        Self {
            steps: (2 * all.len() + isolated) as u64,
            rows: nodes.map(row).collect(),
            keep: system.keep(),
            all,
            unheard,
        }
    }

    /// The place of each row's first edge, and its edges.
    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = (usize, &[Edge])> {
        let all = &self.all[..];
        let mut next = 0;
        self.rows.iter().map(move |row| {
            let first = std::mem::replace(&mut next, row.end as usize);
            (first, &all[first..next])
        })
    }

    /// Calls `work` for each row in order, with its number, the place of its first edge, its edges and its A I.
    #[inline(always)]
    pub(super) fn each_row<S: Simd>(
        &self,
        simd: S,
        drive: Drive,
        mut work: impl FnMut(usize, usize, &[Edge], Wide<S>),
    ) {
        let rows = self.rows.iter().zip(self.rows()).enumerate();
        match drive {
            Drive::Zero => {
                for (i, (_, (first, edges))) in rows {
                    work(i, first, edges, Wide::splat(simd, 0.0));
                }
            }
            Drive::Uniform { keys: &keys } => {
                for (i, (row, (first, edges))) in rows {
                    work(i, first, edges, keys.words(simd, row.salt) * (row.gain * WORD_SCALE));
                }
            }
            Drive::Given { input } => {
                for (i, (row, (first, edges))) in rows {
                    work(i, first, edges, Wide::load(simd, &input[i]) * row.gain);
                }
            }
        }
    }
}
