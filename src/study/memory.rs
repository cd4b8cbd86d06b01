//! Refuses a run that the machine cannot hold.

use crate::error::{Result, invalid};
use crate::memory::Room;
use crate::simulate::Plan;
use crate::sweep::{Kept, memory_needed};
use crate::wording::in_units;

/// Returns about the bytes that the run needs.
pub fn check_memory(plan: &Plan, trials: u64, kept: Kept) -> Result<f64> {
    let needed = memory_needed(plan, trials, kept);
    match Room::least().filter(|room| needed > room.bytes) {
        Some(room) => Err(invalid!(
            "this run needs about {} of memory, and {room}; lower --threads, or use a smaller network or sweep",
            in_units(needed)
        )),
        None => Ok(needed),
    }
}
