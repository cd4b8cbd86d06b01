//! The progress bar, shown only on a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::console::Console;
use super::interrupt;
use crate::progress::Progress;
use crate::sweep::Sweep;

/// Clears itself when dropped.
pub struct Bar(ProgressBar);

impl Bar {
    /// For the `trials` that are still to run.
    pub fn new(sweep: &Sweep, trials: u64, console: Console) -> Self {
        if console.quiet {
            return Self(ProgressBar::hidden());
        }
        let style =
            ProgressStyle::with_template("{wide_bar} {percent:>3}%  {elapsed} gone, {eta} left");
        let bar = ProgressBar::new(trials.saturating_mul(sweep.plan().rounds_per_trial()));
        Self(
            bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
                .with_finish(ProgressFinish::AndClear),
        )
    }
}

impl Progress for Bar {
    fn advance(&self, rounds: u64) -> bool {
        self.0.inc(rounds);
        !interrupt::requested()
    }
}
