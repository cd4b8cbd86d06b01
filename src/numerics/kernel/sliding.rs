//! Equal-weight rows that share one running sum.
//!
//! Nodes close together have nearly the same neighbours. The rows are visited in an order where
//! each neighbourhood (the node included) differs little from the last, and only the difference
//! is added and taken away. On the paper's unit disc that is about a third of the terms.

use std::ops::Range;

use fearless_simd::Simd;

use super::equal::row_weight;
use super::state::{State, Terms};
use super::wide::Wide;
use crate::numerics::network::System;

/// With fewer neighbours than this, on average, the saving does not repay the bookkeeping.
const LEAST_DEGREE: usize = 14;
/// The sum starts afresh after this many changes, so that rounding cannot build up.
const MOST_CHANGES: usize = 256;
/// The rows compared when choosing the next.
const CANDIDATES: usize = 32;

struct Visit {
    /// The row's place in the tile.
    place: u32,
    afresh: bool,
    /// The terms are this many pairs of (joins, leaves), then those that only join or only leave.
    swaps: u32,
    joins: u32,
    leaves: u32,
    weight: f64,
    /// B's diagonal, less the weight that the node gets as part of its own neighbourhood.
    own_weight: f64,
}

pub struct Sliding {
    first: usize,
    visits: Vec<Visit>,
    terms: Terms,
}

impl Sliding {
    /// `None` unless it saves a third of the rows' `plain_terms`.
    pub fn new(system: &System, rows: Range<usize>, plain_terms: usize) -> Option<Self> {
        // Cancellation costs accuracy relative to the largest value, which only a contraction
        // is sure not to amplify.
        if plain_terms < LEAST_DEGREE * rows.len() || system.c1().is_none() {
            return None;
        }
        let first = rows.start;
        let sets: Vec<Vec<u32>> = rows.map(|node| neighbourhood(system, node)).collect();
        let mut visits = Vec::new();
        let mut terms = Vec::new();
        let mut visited = vec![false; sets.len()];
        let mut held: &[u32] = &[];
        let mut changes: usize = 0;
        while let Some(row) = closest(&sets, &visited, held, first) {
            visited[row] = true;
            let mut joining = missing(&sets[row], held);
            let mut leaving = missing(held, &sets[row]);
            let cost = joining.len() + leaving.len();
            changes += cost;
            let afresh = cost >= sets[row].len() || changes > MOST_CHANGES;
            if afresh {
                joining = sets[row].clone();
                leaving = Vec::new();
                changes = 0;
            }
            let swaps = joining.len().min(leaving.len());
            terms
                .extend(joining.iter().zip(&leaving).flat_map(|(&joins, &leaves)| [joins, leaves]));
            terms.extend(joining[swaps..].iter().chain(&leaving[swaps..]));
            let weight = row_weight(system, first + row);
            visits.push(Visit {
                place: row as u32,
                afresh,
                swaps: swaps as u32,
                joins: (joining.len() - swaps) as u32,
                leaves: (leaving.len() - swaps) as u32,
                weight,
                own_weight: system.keep() - weight,
            });
            held = &sets[row];
        }
        let worthwhile = 3 * (terms.len() + sets.len()) < 2 * plain_terms;
        worthwhile.then(|| Self { first, visits, terms: Terms::new(terms) })
    }

    #[inline(always)]
    pub fn multiply<S: Simd>(&self, state: State<S>, mut finish: impl FnMut(usize, Wide<S>)) {
        let simd = state.simd;
        let mut sum = state.zero();
        let mut terms = state.read(&self.terms);
        for visit in &self.visits {
            if visit.afresh {
                sum = state.zero();
            }
            for [joins, leaves] in terms.groups(visit.swaps) {
                sum = sum + (Wide::load(simd, joins) - Wide::load(simd, leaves));
            }
            for [joins] in terms.groups(visit.joins) {
                sum = sum + Wide::load(simd, joins);
            }
            for [leaves] in terms.groups(visit.leaves) {
                sum = sum - Wide::load(simd, leaves);
            }
            let place = visit.place as usize;
            finish(
                place,
                state.get(self.first + place).mul_add(visit.own_weight, sum * visit.weight),
            );
        }
    }
}

fn neighbourhood(system: &System, node: usize) -> Vec<u32> {
    let mut set = system.links().columns(node).to_vec();
    set.insert(set.partition_point(|&other| (other as usize) < node), node as u32);
    set
}

/// The members of the sorted `set` that the sorted `other` lacks.
fn missing(set: &[u32], other: &[u32]) -> Vec<u32> {
    let mut other = other.iter().peekable();
    let lacks = |node: &u32| {
        while other.next_if(|&member| member < node).is_some() {}
        other.peek() != Some(&node)
    };
    set.iter().copied().filter(lacks).collect()
}

/// The unvisited row, among the nodes in `held`, that differs least from it; or else any.
fn closest(sets: &[Vec<u32>], visited: &[bool], held: &[u32], first: usize) -> Option<usize> {
    let rows = held.iter().filter_map(|&node| (node as usize).checked_sub(first));
    let mut best = None;
    for row in rows.filter(|&row| visited.get(row) == Some(&false)).take(CANDIDATES) {
        let difference = 2 * missing(&sets[row], held).len() + held.len() - sets[row].len();
        if best.is_none_or(|(least, _)| difference < least) {
            best = Some((difference, row));
        }
        if difference == 0 {
            break;
        }
    }
    best.map(|(_, row)| row).or_else(|| visited.iter().position(|&seen| !seen))
}
