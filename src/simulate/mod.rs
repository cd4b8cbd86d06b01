//! Trials in, errors out. Knows no threads or files.
//!
//! The `general` engine runs [`crate::node`] under any scenario. The `fast` engines do the same for
//! the few scenarios that `shortcuts` allows them. A [`Plan`] chooses once, the [`Simulator`] starts
//! the engine, and the engine follows the `timeline`. Between two changes the network is an ordinary
//! system, one of the `stages`.
//!
//! Every value is held as its error, that is, its distance from the exact solution u. The errors
//! c = O − u obey the same update as the outputs O, with I − v for the input. Errors far below the
//! rounding of O are then measured, not lost in it. Faults and the guard act on O itself.
//! Features that are not linear, and inputs that move, hold O itself; see `general::goal`.

mod engine;
mod exposure;
mod fast;
mod faults;
mod general;
mod guard;
mod hub;
mod input;
mod liars;
mod motion;
mod pass;
mod plan;
mod prepared;
mod process;
mod recovery;
mod rule_checks;
mod scenario;
mod settling;
mod shortcuts;
mod simulator;
mod stages;
mod strike;
pub mod sweep;
mod timeline;
#[cfg(feature = "pictures")]
pub mod trace;

pub use faults::{
    Corruption, Damage, Faults, Liar, Lie, OnChange, OnLoss, Outage, RecurringCorruption, Victims,
};
pub use guard::BoxWidth;
pub use hub::Hub;
pub use motion::Recording;
pub use plan::{Plan, Tuning};
pub use process::{NodeState, Observer, Process, Sample};
pub use rule_checks::check_exists;
pub use scenario::{
    Algorithm, Daemon, Grid, Input, InputModel, Interval, Jump, Measure, Messages, Motion, Norm,
    Order, RecordingFile, Rounding, Scenario, Schedule, Start,
};
pub use shortcuts::{Shortcut, Shortcuts};
pub use simulator::{Simulator, Workspace};
pub use stages::{Site, Stage};

#[cfg(test)]
mod tests;
