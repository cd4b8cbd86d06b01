//! The network that a formula runs on.

use crate::numerics::network::System;
use crate::simulate::general::messages::Edge;

#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub system: &'a System,
    pub salts: &'a [u32],
    pub edges: &'a [Edge],
    /// Each node's number in the whole network, and the size of that.
    pub numbers: &'a [u32],
    pub whole_size: usize,
}
