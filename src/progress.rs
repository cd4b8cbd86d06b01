//! How long work tells its caller that it is getting on, and learns that it should stop.

/// Called often, from any thread.
pub trait Progress: Sync {
    /// `work` more is done: rounds of single trials, which a study weighs by their cost.
    /// Returns whether to go on.
    fn advance(&self, work: f64) -> bool;
}

impl Progress for () {
    fn advance(&self, _: f64) -> bool {
        true
    }
}
