//! One real node: a process that runs [`crate::node`], and talks to its neighbours over UDP.
//!
//! In each period, `process` sends the output to every neighbour, listens, and has the `sensor` update
//! it. The `station` holds the state. `wire` is the form of a datagram, and `link` tells a fresh one
//! from a replay.
//!
//! The program is self-stabilizing, as the algorithm is. Each variable is overwritten within a few
//! periods, or only ages, or fades as the algorithm's errors do. `tests.rs` starts from arbitrary values.

mod addresses;
mod input;
mod link;
mod log;
mod process;
mod sensor;
mod setup;
mod station;
mod wire;

pub use process::{NodeSettings, run};
pub use setup::Setup;
pub use wire::SharedKey;

#[cfg(test)]
mod tests;
