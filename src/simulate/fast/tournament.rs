//! The node with the largest error, as errors change. A heap would do, but its branches are mispredicted.

use std::hint::select_unpredictable;

/// A tree with a leaf for each node, in order. Every other entry is the better of its two children, and entry 1 is
/// the root. An entry is a rank, which is 0 for no node, and a node.
#[derive(Clone, Default)]
pub struct Tournament(Vec<(u64, usize)>);

fn rank(error: f64) -> u64 {
    error.abs().to_bits() + 1
}

impl Tournament {
    pub fn start(&mut self, errors: &[f64]) {
        let tree = &mut self.0;
        let leaves = errors.len().next_power_of_two();
        tree.resize(leaves, (0, 0));
        tree.extend(errors.iter().enumerate().map(|(node, &error)| (rank(error), node)));
        tree.resize(2 * leaves, (0, 0));
        for at in (1..leaves).rev() {
            tree[at] = tree[2 * at + usize::from(tree[2 * at + 1].0 > tree[2 * at].0)];
        }
    }

    /// Of nodes with the same error, the first.
    pub fn leader(&self) -> Option<usize> {
        let (rank, node) = self.0[1];
        (rank > 0).then_some(node)
    }

    /// Removes the leader and says so, unless its `error` has fallen. Then it only gets its new place.
    #[inline(always)]
    pub fn confirm(&mut self, leader: usize, error: f64) -> bool {
        let tree = &mut self.0[..];
        let holds = rank(error) >= tree[1].0;
        let mut at = tree.len() / 2 + leader;
        let mut best = if holds { 0 } else { rank(error) };
        let mut node = leader;
        while at > 1 {
            let (rival, other) = tree[at ^ 1];
            tree[at] = (best, node);
            node = select_unpredictable(rival + (at as u64 & 1) > best, other, node);
            best = best.max(rival);
            at /= 2;
        }
        tree[1] = (best, node);
        holds
    }
}
