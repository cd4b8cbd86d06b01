//! Async-SS-Iterative in the shared-memory model, one trial at a time.
//!
//! Every trial has its own schedule, so the spread over trials is honest. The lanes are R and N in a
//! superposed pass, and otherwise several δ.

mod adversary;
mod machine;
mod program;
mod schedule;
mod solutions;
mod trial;

pub use adversary::{Adversary, further};
pub use machine::Machine;
pub use program::{Access, Program};
pub use schedule::{Lottery, Picker, RoundRobin, Scheduler};
pub use solutions::Solutions;
pub use trial::{DELTAS_AT_ONCE, Steps, trial_bytes};
