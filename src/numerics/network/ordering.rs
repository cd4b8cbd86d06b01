//! An order of the nodes that keeps neighbours close together in memory.

use super::Csr;

/// A block of trials over this many nodes fits in a core's own cache.
const NEAR: usize = 4096;

/// Breadth-first order, if it has far fewer long edges than the order the nodes came in.
pub fn for_locality(links: &Csr) -> Option<Vec<u32>> {
    let n = links.len();
    let long_edges = |place: &dyn Fn(usize) -> usize| -> usize {
        let long = |i| links.row(i).filter(|&(j, _)| place(i).abs_diff(place(j)) > NEAR).count();
        (0..n).step_by(17).map(long).sum()
    };
    let before = long_edges(&|node| node);
    if before * 17 <= links.entry_count() / 10 {
        return None;
    }
    let (order, place) = breadth_first(&[links]);
    (long_edges(&|node| place[node] as usize) < before * 3 / 4).then_some(order)
}

/// An order that keeps every entry near the diagonal.
pub struct Band {
    /// How far from it the furthest is.
    pub reach: usize,
    pub order: Vec<u32>,
    pub place: Vec<u32>,
}

impl Band {
    /// The narrower of the given order and breadth-first order along edges of either direction.
    pub fn of(links: &Csr) -> Self {
        let with_reach = |(order, place): (Vec<u32>, Vec<u32>)| {
            let reach = links.entries().map(|(i, j, _)| place[i].abs_diff(place[j])).max();
            Self { reach: reach.unwrap_or(0) as usize, order, place }
        };
        let given: Vec<u32> = (0..links.len() as u32).collect();
        let given = with_reach((given.clone(), given));
        let searched = with_reach(breadth_first(&[links, &links.transposed()]));
        if searched.reach < given.reach { searched } else { given }
    }
}

/// The node in each place, and the place of each node.
fn breadth_first(links: &[&Csr]) -> (Vec<u32>, Vec<u32>) {
    let n = links[0].len();
    let mut order: Vec<u32> = Vec::with_capacity(n);
    let mut place = vec![u32::MAX; n];
    let mut next = 0;
    for first in 0..n as u32 {
        let mut add = |order: &mut Vec<u32>, node: u32| {
            if place[node as usize] == u32::MAX {
                place[node as usize] = order.len() as u32;
                order.push(node);
            }
        };
        add(&mut order, first);
        while let Some(&node) = order.get(next) {
            for &j in links.iter().flat_map(|links| links.columns(node as usize)) {
                add(&mut order, j);
            }
            next += 1;
        }
    }
    (order, place)
}
