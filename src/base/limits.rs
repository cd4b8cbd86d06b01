//! The largest inputs accepted. Sizes are checked before memory is taken for them.

use crate::base::error::{Result, invalid};
use crate::base::memory::Room;
use crate::base::wording::in_units;

pub const NODES: usize = 50_000_000;
/// Directed edges, that is, non-zeros of B.
pub const EDGES: usize = 200_000_000;
pub const CELLS: usize = 1_000_000;
/// Combinations of settings in a study.
pub const POINTS: usize = 100_000;
/// The cells of all of a study's points.
pub const ROWS: usize = 5_000_000;
/// The layouts of all of a study's points.
pub const SAMPLES: u64 = 1_000_000;
/// Crashes and cuts in one config; and likewise its liars, and its jumps.
pub const OUTAGES: usize = 1_000;
/// The rounds that a message may be under way.
pub const DELAY: u64 = 1_000;
/// The numbers that a rule may keep in each node.
pub const RULE_MEMORY: usize = 1_000;
/// The bytes of a formula's `start`, `send`, `update` or `output`.
pub const FORMULA_BYTES: usize = 16_000;
/// The operations that one expression may nest.
pub const FORMULA_DEPTH: usize = 100;
/// The names that a formula's `start` may set.
pub const FORMULA_MEMORY: usize = 100;
/// The numbers in a formula's message.
pub const MESSAGE_NUMBERS: usize = 32;
pub const QUANTILES: usize = 20;
pub const TRIALS: u64 = 1_000_000_000_000;
pub const ROUNDS: u64 = 1_000_000_000_000;
/// The parts of a dotted key.
pub const KEY_PARTS: usize = 16;
pub const LINE_BYTES: usize = 64 << 20;
/// The most nodes for which n × n matrices are inverted and squared.
pub const DENSE_NODES: usize = 4_000;

/// Counts are `f64` so that products of sizes cannot overflow on the way here.
pub fn check_size(nodes: f64, edges: f64) -> Result<()> {
    if nodes > NODES as f64 {
        return Err(invalid!(
            "{nodes:.0} nodes is over the limit of {NODES}; use a smaller network"
        ));
    }
    if edges > EDGES as f64 {
        return Err(invalid!(
            "about {edges:.0} edges is over the limit of {EDGES}; use a smaller or sparser network"
        ));
    }
    // Building a network holds its edges three times over.
    check_memory(32.0 * nodes + 44.0 * edges)
}

pub fn check_memory(needed: f64) -> Result<()> {
    check_memory_for("building this network", needed, "use a smaller one")
}

pub fn check_memory_for(work: &str, needed: f64, fix: &str) -> Result<()> {
    // Finding the room takes longer than work of this size.
    if needed < 1e6 {
        return Ok(());
    }
    match Room::least() {
        Some(room) if needed > room.bytes => {
            Err(invalid!("{work} needs about {} of memory, and {room}; {fix}", in_units(needed)))
        }
        _ => Ok(()),
    }
}
