//! Components and reachability.

use super::Csr;

/// A partition of the nodes.
#[derive(Debug)]
pub struct Components {
    /// Each node's component.
    pub label: Vec<u32>,
    pub sizes: Vec<usize>,
}

impl Components {
    pub fn isolated(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.label.len()).filter(|&node| self.sizes[self.label[node] as usize] == 1)
    }

    pub fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.sizes.len()];
        for (node, &label) in self.label.iter().enumerate() {
            members[label as usize].push(node);
        }
        members
    }
}

/// Components when the direction of edges is ignored, by union-find.
pub fn weak(links: &Csr) -> Components {
    fn root(parent: &mut [u32], mut node: u32) -> u32 {
        while parent[node as usize] != node {
            parent[node as usize] = parent[parent[node as usize] as usize];
            node = parent[node as usize];
        }
        node
    }
    let mut parent: Vec<u32> = (0..links.len() as u32).collect();
    for i in 0..links.len() {
        let mut own = root(&mut parent, i as u32);
        for &j in links.columns(i) {
            let other = root(&mut parent, j);
            parent[own.max(other) as usize] = own.min(other);
            own = own.min(other);
        }
    }
    // A parent precedes its children, so its label is final when they ask for it.
    let mut label = parent;
    let mut sizes = Vec::new();
    for node in 0..label.len() {
        label[node] = if label[node] as usize == node {
            sizes.push(0);
            sizes.len() as u32 - 1
        } else {
            label[label[node] as usize]
        };
        sizes[label[node] as usize] += 1;
    }
    Components { label, sizes }
}

/// Strongly connected components, by Tarjan's method. A node hears no label above its own.
pub fn strong(links: &Csr) -> Components {
    const NONE: u32 = u32::MAX;
    let n = links.len();
    let mut label = vec![NONE; n];
    let mut low = vec![NONE; n];
    let mut sizes = Vec::new();
    let mut open: Vec<usize> = Vec::new();
    // Node, its place in `open`, and the next edge to follow.
    let mut path: Vec<(usize, u32, usize)> = Vec::new();
    for first in 0..n {
        let mut entering = (low[first] == NONE).then_some(first);
        loop {
            if let Some(node) = entering.take() {
                low[node] = open.len() as u32;
                path.push((node, low[node], 0));
                open.push(node);
            }
            let Some((node, place, edge)) = path.last_mut() else { break };
            match links.columns(*node).get(*edge).map(|&j| j as usize) {
                Some(next) if low[next] == NONE => entering = Some(next),
                Some(next) => {
                    if label[next] == NONE {
                        low[*node] = low[*node].min(low[next]);
                    }
                    *edge += 1;
                }
                None => {
                    if low[*node] == *place {
                        let members = open.drain(*place as usize..);
                        sizes.push(members.len());
                        for member in members {
                            label[member] = sizes.len() as u32 - 1;
                        }
                    }
                    path.pop();
                }
            }
        }
    }
    Components { label, sizes }
}

/// The ordered pairs (i, j ≠ i) in which j's input reaches i; `None` if too costly to count.
pub fn reachable_pairs(links: &Csr) -> Option<u64> {
    const MOST_WORK: usize = 500_000_000;
    let components = strong(links);
    let Components { label, sizes } = &components;
    let inside: u64 = sizes.iter().map(|&size| size as u64 * (size as u64 - 1)).sum();
    let crossing = links.entries().map(|(i, j, _)| (label[i] as usize, label[j] as usize));
    let mut crossing: Vec<(usize, usize)> = crossing.filter(|(a, b)| a != b).collect();
    crossing.sort_unstable();
    crossing.dedup();
    if crossing.is_empty() {
        return Some(inside);
    }
    if sizes.len().saturating_mul(crossing.len() + sizes.len()) > MOST_WORK {
        return None;
    }
    let mut across = 0;
    for (source, &size) in sizes.iter().enumerate() {
        let mut reached = vec![false; sizes.len()];
        reached[source] = true;
        for &(listener, speaker) in &crossing {
            if reached[speaker] && !reached[listener] {
                reached[listener] = true;
                across += size as u64 * sizes[listener] as u64;
            }
        }
    }
    Some(inside + across)
}
