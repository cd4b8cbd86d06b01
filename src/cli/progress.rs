//! Progress, shown only on a terminal.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use super::console::Console;
use super::interrupt;
use crate::base::progress::Progress;

const SHARES: f64 = 1e6;

/// Clears itself when dropped.
pub struct Bar(ProgressBar);

impl Bar {
    /// For the `work` that is still to do.
    pub fn new(work: f64, console: Console) -> Self {
        if console.quiet {
            return Self(ProgressBar::hidden());
        }
        let style =
            ProgressStyle::with_template("{wide_bar} {percent:>3}%  {elapsed} gone, {eta} left");
        let bar = ProgressBar::new(work as u64);
        Self(
            bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
                .with_finish(ProgressFinish::AndClear),
        )
    }

    /// For work that tells the share that is done.
    pub fn of_shares(console: Console) -> Self {
        Self::new(SHARES, console)
    }

    /// Returns whether to go on.
    pub fn reach(&self, share: f64) -> bool {
        self.0.set_position(self.0.position().max((share * SHARES) as u64));
        !interrupt::requested()
    }

    /// Keeps out of the way of what `print` writes.
    pub fn pause(&self, print: impl FnOnce()) {
        self.0.suspend(print);
    }
}

impl Progress for Bar {
    fn advance(&self, rounds: f64) -> bool {
        self.0.inc(rounds as u64);
        !interrupt::requested()
    }
}

/// For work of unknown length. It shows only after a second, and then keeps moving by itself.
pub struct Spinner(ProgressBar);

impl Spinner {
    pub fn during<T>(stage: &'static str, console: Console, work: impl FnOnce(&Self) -> T) -> T {
        let style = ProgressStyle::with_template("{spinner} {prefix}{msg}  {elapsed} gone");
        let bar = ProgressBar::hidden().with_prefix(stage);
        let spinner =
            Self(bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner())));
        let (working, done) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let bar = &spinner.0;
            scope.spawn(move || {
                let waited = |millis| {
                    done.recv_timeout(Duration::from_millis(millis))
                        == Err(RecvTimeoutError::Timeout)
                };
                if !console.quiet && waited(1000) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    while waited(100) {
                        let rounds = Some(bar.position()).filter(|&rounds| rounds > 0);
                        bar.set_message(
                            rounds.map(|rounds| format!(", round {rounds}")).unwrap_or_default(),
                        );
                        bar.tick();
                    }
                    bar.finish_and_clear();
                }
            });
            let _working = working;
            work(&spinner)
        })
    }

    /// Keeps out of the way of what `print` writes.
    pub fn pause(&self, print: impl FnOnce()) {
        self.0.suspend(print);
    }

    pub fn stage(&self, stage: &'static str) {
        self.0.set_prefix(stage);
    }
}

impl Progress for Spinner {
    fn advance(&self, rounds: f64) -> bool {
        self.0.inc(rounds as u64);
        true
    }
}
