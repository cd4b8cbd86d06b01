//! How long work tells its caller that it is getting on, and learns that it should stop.

/// Called often, from any thread.
pub trait Progress: Sync {
    /// `rounds` more rounds of single trials are done. Returns whether to go on.
    fn advance(&self, rounds: u64) -> bool;
}

impl Progress for () {
    fn advance(&self, _: u64) -> bool {
        true
    }
}
