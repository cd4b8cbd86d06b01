//! |B| of a large graph whose edges all weigh the same, laid out for many products.
//!
//! One row's sum is a chain of additions, whose end the processor cannot foresee. So rows of the same length
//! go four at a time, and the weights are not read at all.

use std::ops::Range;

use rayon::prelude::*;

use crate::numerics::network::System;

const ABREAST: usize = 4;
/// The rows that are sorted by length, and that one thread takes.
const TILE: usize = 1024;
/// With fewer edges than this, the plain product takes no time that matters.
const LEAST_EDGES: usize = 1_000_000;

struct Group {
    /// Places in the tile. A short group repeats its last.
    rows: [u16; ABREAST],
    terms: Range<usize>,
}

pub struct Unweighted<'a> {
    system: &'a System,
    edge_size: f64,
    tiles: Vec<Vec<Group>>,
    terms: Vec<[u32; ABREAST]>,
}

impl<'a> Unweighted<'a> {
    pub fn if_it_pays(system: &'a System) -> Option<Self> {
        (system.edges() >= LEAST_EDGES).then(|| Self::new(system))?
    }

    fn new(system: &'a System) -> Option<Self> {
        let n = system.len();
        let links = system.links();
        let mut sizes = (0..n).flat_map(|row| links.values(row)).map(|w| w.abs());
        let edge_size = sizes.next().filter(|&first| sizes.all(|size| size == first))?;
        let mut terms = Vec::with_capacity(system.edges() / (ABREAST - 1));
        let tile = |first: usize| {
            let columns = |place: u16| links.columns(first + usize::from(place));
            let mut places: Vec<u16> = (0..TILE.min(n - first) as u16).collect();
            places.sort_by_cached_key(|&place| columns(place).len());
            let group = |places: &[u16]| {
                let rows = std::array::from_fn(|k| places[k.min(places.len() - 1)]);
                let start = terms.len();
                let columns = rows.map(columns);
                terms.extend((0..columns[0].len()).map(|k| columns.map(|row| row[k])));
                Group { rows, terms: start..terms.len() }
            };
            let alike = places.chunk_by(|&a, &b| columns(a).len() == columns(b).len());
            alike.flat_map(|places| places.chunks(ABREAST)).map(group).collect()
        };
        let tiles = (0..n).step_by(TILE).map(tile).collect();
        Some(Self { system, edge_size, tiles, terms })
    }

    /// `product` = |B| `vector`.
    pub fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        let keep = self.system.keep().abs();
        product.par_chunks_mut(TILE).zip(&self.tiles).enumerate().for_each(
            |(tile, (out, groups))| {
                for Group { rows, terms } in groups {
                    let mut sums = [0.0; ABREAST];
                    for nodes in &self.terms[terms.clone()] {
                        for (sum, &node) in sums.iter_mut().zip(nodes) {
                            *sum += vector[node as usize];
                        }
                    }
                    for (&row, sum) in rows.iter().zip(sums) {
                        out[usize::from(row)] = sum;
                    }
                }
                for (out, node) in out.iter_mut().zip(tile * TILE..) {
                    *out = *out * (self.system.gain(node).abs() * self.edge_size)
                        + keep * vector[node];
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, from_rows, generated, random};

    #[test]
    fn it_is_the_plain_product() {
        let keys = "weights = { rule = 'laplacian', coupling = 0.3 }\nalgorithm.relaxation = 1.2";
        let system = generated("kind = 'unit-disc', n = 2051, side = 45", keys);
        let mut random = random(7);
        let vector: Vec<f64> = (0..system.len()).map(|_| random.unit()).collect();
        let mut plain = vector.clone();
        let mut fast = vector.clone();
        system.multiply_absolute(&vector, &mut plain);
        Unweighted::new(&system).unwrap().multiply(&vector, &mut fast);
        for (&fast, plain) in fast.iter().zip(plain) {
            assert_close(fast, plain, 1e-14);
        }
        assert!(Unweighted::new(&from_rows([[4.0, 1.0], [2.0, 4.0]])).is_none());
    }
}
