//! The nodes that trimming cannot protect.

use super::liars::{Liars, lying};
use super::stages::Stage;
use crate::base::random::salt;
use crate::node::trim_for;

impl Stage<'_> {
    pub fn lying(&self, all: &[Liars], round: u64) -> Vec<bool> {
        lying(all, self.nodes.iter().copied().map(salt), round)
    }

    /// The honest nodes that hear more liars in `round` than they trim, by their numbers in the whole network.
    pub fn outnumbered(&self, all: &[Liars], trim: usize, round: u64) -> Vec<u32> {
        let lies = self.lying(all, round);
        let mut nodes = Vec::new();
        for (place, &node) in self.nodes.iter().enumerate().filter(|&(place, _)| !lies[place]) {
            let neighbours = self.system().links().columns(place);
            let liars = neighbours.iter().filter(|&&other| lies[other as usize]).count();
            if liars > trim_for(trim, neighbours.len()) {
                nodes.push(node);
            }
        }
        nodes
    }

    /// The nodes that have too few neighbours to clip `trim` values at each end.
    pub fn short_of_neighbours(&self, trim: usize) -> Vec<u32> {
        let degree = |place: usize| self.system().links().columns(place).len();
        let places = (0..self.nodes.len()).filter(|&place| trim_for(trim, degree(place)) < trim);
        places.map(|place| self.nodes[place]).collect()
    }
}
