//! How long work tells its caller that it is getting on, and learns that it should stop.

use std::sync::{Mutex, PoisonError};

/// Called often, from any thread.
pub trait Progress: Sync {
    /// `work` more is done: rounds of single trials, which a study weighs by their cost.
    /// Returns whether to go on.
    fn advance(&self, work: f64) -> bool;

    /// Some trials of one network are done.
    fn note_spread(&self, _spread: Spread) {}
}

/// How much trials differ: the standard deviation of their errors, as a share of the mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    pub trials: u64,
    /// The largest of any cell, and of the cells of the last round.
    pub anywhere: f64,
    pub at_the_end: f64,
}

impl Progress for () {
    fn advance(&self, _: f64) -> bool {
        true
    }
}

/// Tells a function the share of the work that is done.
pub struct ShareReporter<F> {
    work: f64,
    done: Mutex<f64>,
    report: F,
}

impl<F> ShareReporter<F> {
    pub fn of(work: f64, report: F) -> Self {
        Self { work: work.max(f64::MIN_POSITIVE), done: Mutex::new(0.0), report }
    }
}

impl<F: Fn(f64) -> bool + Sync> Progress for ShareReporter<F> {
    fn advance(&self, work: f64) -> bool {
        // The lock is held during the call, so that the shares that are reported never fall.
        let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
        *done += work;
        (self.report)(f64::min(*done / self.work, 1.0))
    }
}
