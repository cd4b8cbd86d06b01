//! Under a random schedule a node gets one step in n, so all wait for the one with the longest loop.

use crate::numerics::network::System;
use crate::simulate::scenario::Daemon;

/// A hub is worth a word once it makes a round this many times as long as all the nodes' loops, and this long.
const MANY_TIMES: f64 = 50.0;
const MANY_STEPS: f64 = 1e6;

pub struct Hub {
    pub node: usize,
    /// The steps of its loop, and about those of a round.
    pub loop_steps: usize,
    pub round_steps: f64,
}

impl Hub {
    pub fn that_slows(system: &System, daemon: Daemon) -> Option<Self> {
        let (Daemon::Random | Daemon::Stragglers { .. }) = daemon else { return None };
        let links = system.links();
        let mut loops: Vec<usize> = (0..links.len()).map(|node| links.span(node).len()).collect();
        for (_, sender, _) in links.entries() {
            loops[sender] += 1;
        }
        let (node, &loop_steps) = loops.iter().enumerate().max_by_key(|&(_, steps)| steps)?;
        let round_steps = loop_steps as f64 * loops.len() as f64;
        let usual = (2 * system.edges() + loops.len()) as f64;
        (round_steps > (MANY_TIMES * usual).max(MANY_STEPS)).then_some(Self {
            node,
            loop_steps,
            round_steps,
        })
    }
}
