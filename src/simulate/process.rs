//! What the timeline asks of an engine, and what it tells whoever is watching.

use std::ops::Range;

use super::scenario::Norm;
use super::strike::ScheduledFault;
use crate::base::error::Result;
use crate::numerics::kernel::Lanes;

/// Some trials at some δ, under way. Measures give a [`Lanes`] for each δ, a lane for each trial.
pub trait Process {
    /// Performs `round`, which counts from 1. A long one takes several calls.
    fn advance(&mut self, round: u64) -> Advance;
    /// Moves on from `round`, leaving out what nobody sees and what would be forgotten by `stop`. Returns the round that it got to,
    /// which is before `stop`.
    fn skip(&mut self, round: u64, _stop: u64) -> u64 {
        round
    }
    /// ‖O − u‖.
    fn errors(&self, norm: Norm, out: &mut [Lanes]);
    /// The distance of everything that the nodes remember from a solution.
    fn memory_errors(&self, from: Origin, out: &mut [Lanes]);
    /// The z of the bounds.
    fn distances(&self, out: &mut [Lanes]) {
        self.memory_errors(Origin::RestingPoint, out);
    }
    fn corrupt(&mut self, index: usize, fault: &ScheduledFault);
    /// Goes over to the next stage, after `round`.
    fn change(&mut self, round: u64) -> Result<()>;
    /// Liars begin or end after `round`, or the centres jump. Measures speak of the next round from now on.
    fn turn(&mut self, _round: u64) {}
    /// For each δ, what this trial's own u adds to the bound. Empty if that is nothing.
    fn allowances(&self) -> Vec<Allowance> {
        Vec::new()
    }
    /// For each δ, the messages sent so far. Empty if every edge carries one in each round.
    fn messages(&self) -> Vec<Lanes> {
        Vec::new()
    }
    /// Applies the guard, if there is one, to everything that the nodes remember.
    fn apply_guard(&mut self);
    /// Atomic steps so far; 0 in synchronous rounds.
    fn steps(&self) -> u64 {
        0
    }
    /// ‖u‖∞.
    fn solution_size(&self) -> Lanes;
    /// What errors are divided by, if they are relative.
    fn units(&self) -> Option<&Lanes>;
    /// Visits the live nodes of the first trial, at the first δ.
    fn each_node(&self, visit: &mut dyn FnMut(NodeState));
}

#[derive(Clone, Copy)]
pub struct Allowance {
    /// For rounded messages and for trimming. NaN where the bound does not apply.
    pub floor: Lanes,
    /// For the rounding of the outputs themselves. It is no part of the bound, and only excuses a violation.
    pub rounding: Lanes,
}

/// The two differ only if the weights in use are off.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// u.
    TrueSolution,
    /// û, where the iteration comes to rest.
    RestingPoint,
}

pub enum Advance {
    Done,
    /// About this share of the round is.
    Partly(f64),
}

#[derive(Clone, Copy, Debug)]
pub struct NodeState {
    /// Its number in the whole network.
    pub node: usize,
    pub solution: f64,
    /// The output less the solution.
    pub error: f64,
}

impl NodeState {
    /// NaN counts as infinitely far.
    pub fn error_size(&self) -> f64 {
        if self.error.is_nan() { f64::INFINITY } else { self.error.abs() }
    }
}

/// The state at one requested number of iterations.
pub struct Sample<'a> {
    /// Places on the two axes of the sweep.
    pub deltas: Range<usize>,
    pub column: usize,
    /// As the scenario measures them.
    pub errors: &'a [Lanes],
    /// ‖O − u‖∞, which the bounds speak of.
    pub largest: &'a [Lanes],
    /// What each trial's error was divided by, if it is relative.
    pub units: Option<&'a Lanes>,
    /// The distances at the start, or at the last corruption or change.
    pub distances: &'a [Lanes],
    /// With `measure.settle`. NaN for a trial that is outside the tolerance.
    pub rounds_to_settle: &'a [Lanes],
    pub allowances: &'a [Allowance],
    pub messages: &'a [Lanes],
    pub steps: u64,
}

pub trait Observer {
    fn sample(&mut self, _sample: &Sample) {}
    /// All of one trial's state was back within twice its earlier error `rounds` after an event:
    /// one of the corruptions, or after those one of the changes.
    fn recovered(&mut self, _event: usize, _delta: usize, _rounds: u64) {}
    /// One trial's error was still falling when an event came.
    fn struck_unsettled(&mut self, _event: usize, _delta: usize) {}
    /// One trial's error was within the tolerance for the first time.
    fn reached(&mut self, _delta: usize, _round: u64) {}
    /// So many rounds of the pass are behind. An error ends the trials.
    fn got_to(&mut self, _rounds: f64) -> Result<()> {
        Ok(())
    }
    /// Sees each round that is run, from 0, as a sample would. An error ends the trials.
    fn round_done(&mut self, _round: u64, _process: &dyn Process) -> Result<()> {
        Ok(())
    }
}
