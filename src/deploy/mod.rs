//! One real node: a process that runs [`crate::node`] or a formula, and talks to its neighbours over UDP.
//!
//! In each period, `process` sends a datagram to every neighbour, listens, and has the `sensor` or the `formula_node` update
//! its output. The `station` holds the state. `wire` is the form of a datagram, and `link` tells a fresh one
//! from a replay.
//!
//! The program is self-stabilizing, if its rule is. Each of its own variables is overwritten within a few
//! periods, or only ages, or fades as the algorithm's errors do. `tests.rs` starts from arbitrary values.

mod addresses;
mod formula_node;
mod input;
mod link;
mod log;
mod outlet;
mod process;
mod sensor;
mod setup;
mod station;
mod wire;

pub use input::InputRules;
pub use process::{NodeSettings, run};
pub use setup::Setup;
pub use wire::SharedKey;

#[cfg(test)]
mod tests;
