//! Trials in, errors out: the fast forms of [`crate::algorithm`]. Knows no threads or files.
//!
//! A [`Plan`] is made once from the scenario. The [`Simulator`] builds the engine that it names,
//! `synchronous` or `asynchronous`, and the engine follows the `timeline`. Between two changes the
//! network is an ordinary system, one of the `stages`.
//!
//! All state is held as its distance from the exact solution, c = O − u, which obeys
//! c ← A (I − v) + B c. Errors far below the rounding of O are then measured, not lost in it.
//! Faults and the guard act on O itself, that is, on u + c.

mod asynchronous;
mod faults;
mod guard;
mod input;
mod pass;
mod plan;
mod prepared;
mod scenario;
mod simulator;
mod stages;
mod strike;
mod synchronous;
mod timeline;

pub use asynchronous::Hub;
pub use faults::{Corruption, Damage, Faults, OnChange, OnLoss, Outage, Victims};
pub use plan::{Plan, Tuning};
pub use scenario::{
    Algorithm, Daemon, Grid, Input, Interval, Measure, Model, Norm, Order, Scenario, Schedule,
    Start,
};
pub use simulator::{Simulator, Workspace};
pub use stages::{Site, Stage};
pub use timeline::{NodeState, Observer, Process, Sample};

#[cfg(test)]
mod tests;
