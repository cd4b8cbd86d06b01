//! How long work tells its caller that it is getting on, and learns that it should stop.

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
