//! The program that a stream runs in.

pub trait Host: Sync {
    /// A line of a summary.
    fn say(&self, message: &str);
    fn warn(&self, message: &str);
    /// News that must be heard at once, however quiet the run.
    fn announce(&self, message: &str);
    /// Whether the user has asked to stop.
    fn should_stop(&self) -> bool;
}

/// The same host with nothing said, for a file that will be read again.
pub struct Quiet<'a>(pub &'a dyn Host);

impl Host for Quiet<'_> {
    fn say(&self, _: &str) {}

    fn warn(&self, _: &str) {}

    fn announce(&self, _: &str) {}

    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}
