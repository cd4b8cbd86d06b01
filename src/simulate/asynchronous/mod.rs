//! Async-SS-Iterative in the shared-memory model, one trial at a time.
//!
//! Every trial has its own schedule, so the spread over trials is honest. What runs side by side
//! is the δ axis: N and R where the update is linear, and otherwise several δ.

mod adversary;
mod machine;
mod program;
mod schedule;
mod trial;

pub use program::Program;
use trial::Trial;

use super::timeline::Timeline;
use super::{Observer, Simulator};
use crate::error::Result;

pub const DELTAS_AT_ONCE: usize = 8;

pub fn run(
    simulator: &Simulator,
    program: &Program,
    trial: u64,
    solution: &[f64],
    observer: &mut impl Observer,
) -> Result<()> {
    let rounding = &[f64::EPSILON * solution.iter().fold(0.0, |size, u| u.abs().max(size))];
    for pass in &simulator.passes {
        let timeline =
            Timeline { scenario: simulator.scenario, deltas: pass.deltas.clone(), rounding };
        if pass.superposed {
            timeline.follow(
                &mut Trial::<2>::start(simulator, program, pass, trial, solution),
                observer,
            )?;
        } else if pass.deltas.len() == 1 {
            timeline.follow(
                &mut Trial::<1>::start(simulator, program, pass, trial, solution),
                observer,
            )?;
        } else {
            let mut trial =
                Trial::<DELTAS_AT_ONCE>::start(simulator, program, pass, trial, solution);
            timeline.follow(&mut trial, observer)?;
        }
    }
    Ok(())
}
