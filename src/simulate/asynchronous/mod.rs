//! Async-SS-Iterative in the shared-memory model, one trial at a time.
//!
//! Every trial has its own schedule, so the spread over trials is honest. What runs side by side
//! is the δ axis: N and R where the update is linear, and otherwise several δ.

mod adversary;
mod batch;
mod forgetting;
mod hub;
mod machine;
mod program;
mod schedule;
mod solutions;
mod tournament;
mod trial;
mod whole_loops;

pub use hub::Hub;
pub use program::Program;
pub use solutions::Solutions;
pub use trial::{DELTAS_AT_ONCE, Steps, bytes};
