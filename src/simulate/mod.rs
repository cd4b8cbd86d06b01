//! Trials in, errors out: inputs, schedules, faults and the guard. Knows no threads or files.
//!
//! All state is held as its distance from the exact solution, c = O − u, which obeys
//! c ← A (I − v) + B c. Errors far below the rounding of O are then measured, not lost in it.
//! Faults and the guard act on O itself, that is, on u + c.

mod asynchronous;
mod faults;
mod input;
mod scenario;
mod simulator;
mod synchronous;
mod timeline;

pub use faults::{Corruption, Damage, Faults, OnLoss};
pub use input::{Input, Model};
pub use scenario::{Algorithm, Daemon, Grid, Interval, Order, Scenario, Schedule, Start};
pub use simulator::{Simulator, Tuning};
pub use synchronous::Space;
pub use timeline::{Observer, Sample};

/// Smaller errors become 0 every [`FLUSH_EVERY`] rounds, before they turn subnormal and slow.
const FLUSH_BELOW: f64 = 1e-290;
const FLUSH_EVERY: u64 = 16;

fn flushed(value: f64) -> f64 {
    if value.abs() < FLUSH_BELOW { 0.0 } else { value }
}

#[cfg(test)]
mod tests;
