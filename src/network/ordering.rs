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
    let (order, place) = breadth_first(links);
    (long_edges(&|node| place[node] as usize) < before * 3 / 4).then_some(order)
}

/// The node in each place, and the place of each node.
pub fn breadth_first(links: &Csr) -> (Vec<u32>, Vec<u32>) {
    let n = links.len();
    let mut order: Vec<u32> = Vec::with_capacity(n);
    let mut place = vec![u32::MAX; n];
    let mut next = 0;
    for first in 0..n as u32 {
        let mut found: &[u32] = &[first];
        loop {
            for &node in found {
                if place[node as usize] == u32::MAX {
                    place[node as usize] = order.len() as u32;
                    order.push(node);
                }
            }
            let Some(&node) = order.get(next) else { break };
            found = links.columns(node as usize);
            next += 1;
        }
    }
    (order, place)
}
