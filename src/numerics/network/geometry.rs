//! Neighbour search among positions.
//!
//! Distances count as equal if they differ only by the rounding of the coordinates, so the origin and
//! the unit change no edge.

use std::collections::HashMap;
use std::f64::consts::FRAC_PI_2;

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::{Csr, Graph, Positions};
use crate::base::error::Result;
use crate::base::limits;

const EARTH_RADIUS_KM: f64 = 6371.0088;

/// Distances within this of `distance` count as equal to it, however the decimals of the coordinates
/// have rounded. So the origin and the unit do not matter.
fn slack(distance: f64, largest_coordinate: f64) -> f64 {
    1e-9 * distance + 4.0 * f64::EPSILON * largest_coordinate
}

fn largest_coordinate(points: &[[f64; 3]]) -> f64 {
    points.iter().flatten().fold(0.0, |largest, x| x.abs().max(largest))
}

/// Points whose straight-line distances rank as the layout's own distances do.
fn cartesian(positions: &Positions) -> Vec<[f64; 3]> {
    if !positions.geographic {
        return positions.points.clone();
    }
    let on_sphere = |&[longitude, latitude, _]: &[f64; 3]| {
        let east = longitude.to_radians();
        let north = latitude.to_radians();
        [north.cos() * east.cos(), north.cos() * east.sin(), north.sin()]
            .map(|x| x * EARTH_RADIUS_KM)
    };
    positions.points.iter().map(on_sphere).collect()
}

/// Joins nodes at most `radius` apart (great-circle km in a geographic layout).
///
/// Space is cut into strips one radius wide, each sorted along x. A node's neighbours lie in a
/// window that slides along each of the strips around its own.
pub fn within_radius(positions: &Positions, radius: f64) -> Result<Graph> {
    let chord =
        |arc: f64| 2.0 * EARTH_RADIUS_KM * (arc / 2.0 / EARTH_RADIUS_KM).min(FRAC_PI_2).sin();
    let points = cartesian(positions);
    let radius = if positions.geographic { chord(radius) } else { radius };
    let reach = radius + slack(radius, largest_coordinate(&points));
    let strip_of = |point: &[f64; 3]| [1, 2].map(|axis| (point[axis] / reach).floor() as i64);
    let mut sorted: Vec<Placed> = (0..).zip(points).map(|(i, p)| (strip_of(&p), p, i)).collect();
    sorted.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1[0].total_cmp(&b.1[0])));
    let strips: Vec<&[Placed]> = sorted.chunk_by(|a, b| a.0 == b.0).collect();
    let search =
        Search { by_place: strips.iter().map(|strip| (strip[0].0, *strip)).collect(), reach };

    // Counting the candidates is linear. Edges are counted only if they might be too many.
    let n = sorted.len();
    let candidates: usize = strips.par_iter().map(|strip| search.candidates(strip)).sum();
    if candidates > limits::EDGES {
        limits::check_size(n as f64, candidates as f64 / 8.0)?;
        let edges: usize = strips.par_iter().map(|strip| search.edges(strip)).sum();
        limits::check_size(n as f64, edges as f64)?;
    }

    let found: Vec<(Vec<u32>, Vec<usize>)> = strips.par_iter().map(|s| search.lists(s)).collect();
    let mut lists: Vec<&[u32]> = vec![&[]; n];
    for (strip, (neighbours, starts)) in strips.iter().zip(&found) {
        for (placed, span) in strip.iter().zip(starts.windows(2)) {
            lists[placed.2 as usize] = &neighbours[span[0]..span[1]];
        }
    }
    let edges = found.iter().map(|(neighbours, _)| neighbours.len()).sum();
    Ok(Graph::numbered(Csr::from_rows(n, edges, |i, row| {
        row.extend(lists[i].iter().map(|&j| (j, 1.0)));
    })))
}

/// Strip, position and node.
type Placed = ([i64; 2], [f64; 3], u32);

struct Search<'a> {
    by_place: HashMap<[i64; 2], &'a [Placed]>,
    reach: f64,
}

impl Search<'_> {
    /// Visits each node of `strip` with its window in each strip nearby.
    fn slide(&self, strip: &[Placed], mut visit: impl FnMut(&Placed, &[&[Placed]])) {
        let [y, z] = strip[0].0;
        let places =
            (0..9).filter_map(|k| Some([y.checked_add(k / 3 - 1)?, z.checked_add(k % 3 - 1)?]));
        let nearby: Vec<&[Placed]> =
            places.filter_map(|at| self.by_place.get(&at).copied()).collect();
        let mut spans = vec![0..0; nearby.len()];
        let mut windows = nearby.clone();
        for node in strip {
            let x = node.1[0];
            for ((other, span), window) in nearby.iter().zip(&mut spans).zip(&mut windows) {
                span.start +=
                    other[span.start..].iter().take_while(|p| p.1[0] < x - self.reach).count();
                span.end +=
                    other[span.end..].iter().take_while(|p| p.1[0] <= x + self.reach).count();
                *window = &other[span.clone()];
            }
            visit(node, &windows);
        }
    }

    fn joined(&self, a: &Placed, b: &Placed) -> bool {
        let squared: f64 = (0..3).map(|axis| (a.1[axis] - b.1[axis]).powi(2)).sum();
        (squared <= self.reach * self.reach) & (a.2 != b.2)
    }

    fn candidates(&self, strip: &[Placed]) -> usize {
        let mut count = 0;
        self.slide(strip, |_, windows| count += windows.iter().map(|w| w.len()).sum::<usize>());
        count
    }

    fn edges(&self, strip: &[Placed]) -> usize {
        let mut count = 0;
        self.slide(strip, |node, windows| {
            count +=
                windows.iter().copied().flatten().filter(|other| self.joined(node, other)).count();
        });
        count
    }

    /// The neighbours of the strip's nodes, end to end, and where each node's begin.
    fn lists(&self, strip: &[Placed]) -> (Vec<u32>, Vec<usize>) {
        let mut neighbours = Vec::new();
        let mut starts = vec![0];
        self.slide(strip, |node, windows| {
            for other in windows.iter().copied().flatten() {
                // Push and take back: the test is a coin toss, too costly as a branch.
                neighbours.push(other.2);
                neighbours.truncate(neighbours.len() - usize::from(!self.joined(node, other)));
            }
            starts.push(neighbours.len());
        });
        (neighbours, starts)
    }
}

/// Joins each node to its `count` nearest, in both directions. Ties go to the earlier node.
pub fn nearest(positions: &Positions, count: usize) -> Result<Graph> {
    /// Bounds the search where very many nodes share one point.
    const MOST_TIES: usize = 64;
    let points = cartesian(positions);
    let n = points.len();
    let largest = largest_coordinate(&points);
    let count = count.min(n - 1);
    limits::check_size(n as f64, 2.0 * n as f64 * count as f64)?;
    let tree = RTree::bulk_load((0..n).map(|i| GeomWithData::new(points[i], i)).collect());
    let pairs_of = |i: usize| {
        let mut found: Vec<(f64, usize)> = Vec::new();
        let others = tree.nearest_neighbor_iter_with_distance_2(points[i]);
        for (other, distance) in others.filter(|(other, _)| other.data != i).take(count + MOST_TIES)
        {
            let last = found.get(count.wrapping_sub(1)).map_or(f64::INFINITY, |last| last.0);
            if distance.sqrt() > last + slack(last, largest) {
                break;
            }
            found.push((distance.sqrt(), other.data));
        }
        let last = found.get(count.wrapping_sub(1)).map_or(0.0, |last| last.0);
        for tie in found.iter_mut().filter(|tie| tie.0 >= last - slack(last, largest)) {
            tie.0 = last;
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        found.into_iter().take(count).map(move |(_, j)| (i, j))
    };
    // In the order of the tree, each search finds the last one's nodes still in cache.
    let order: Vec<usize> = tree.iter().map(|point| point.data).collect();
    let pairs: Vec<(usize, usize)> = order.into_par_iter().flat_map_iter(pairs_of).collect();
    Ok(Graph::undirected(n, pairs))
}
