//! Says when a run will be long, and how many trials would do.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::base::progress::{Progress, Spread};
use crate::base::wording::count;
use crate::cli::console::Console;
use crate::cli::progress::Bar;

const LONG: Duration = Duration::from_secs(60);
/// Before this, the pace so far says little.
const WARM_UP: Duration = Duration::from_secs(2);
/// After this, the time is told even if too few trials are done to judge their spread.
const PATIENCE: Duration = Duration::from_secs(20);
const FEWEST_TRIALS: u64 = 16;
/// The standard error aimed for, as a share of the mean.
const PRECISION: f64 = 0.01;

/// A progress bar that also forecasts.
pub struct Forecast {
    bar: Bar,
    console: Console,
    began: Instant,
    state: Mutex<Pace>,
}

#[derive(Default)]
struct Pace {
    work: f64,
    done: f64,
    spread: Option<Spread>,
    has_told_time: bool,
    has_told_trials: bool,
}

impl Forecast {
    /// For the `work` that is still to do.
    pub fn new(work: f64, console: Console) -> Self {
        let state = Mutex::new(Pace { work, ..Pace::default() });
        Self { bar: Bar::new(work, console), console, began: Instant::now(), state }
    }
}

impl Progress for Forecast {
    fn advance(&self, work: f64) -> bool {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.done += work;
        if let Some(news) = state.news(self.began.elapsed()) {
            self.bar.pause(|| self.console.say(news));
        }
        drop(state);
        self.bar.advance(work)
    }

    fn note_spread(&self, spread: Spread) {
        if spread.trials >= FEWEST_TRIALS && spread.anywhere > 0.0 {
            self.state.lock().unwrap_or_else(PoisonError::into_inner).spread = Some(spread);
        }
    }
}

impl Pace {
    fn news(&mut self, elapsed: Duration) -> Option<String> {
        if self.has_told_trials || elapsed < WARM_UP || self.done == 0.0 {
            return None;
        }
        let mut sentences = Vec::new();
        if !self.has_told_time {
            let seconds = elapsed.as_secs_f64() * self.work / self.done;
            if seconds <= LONG.as_secs_f64() || (self.spread.is_none() && elapsed < PATIENCE) {
                return None;
            }
            self.has_told_time = true;
            sentences.push(format!("At this pace the run takes about {}.", in_words(seconds)));
        }
        if let Some(spread) = self.spread {
            self.has_told_trials = true;
            sentences.push(advice(spread));
        }
        (!sentences.is_empty()).then(|| sentences.join(" "))
    }
}

fn in_words(seconds: f64) -> String {
    if seconds < 7200.0 {
        count((seconds / 60.0).round(), "minute")
    } else if seconds < 172_800.0 {
        count((seconds / 3600.0).round(), "hour")
    } else {
        count((seconds / 86_400.0).round(), "day")
    }
}

fn advice(spread: Spread) -> String {
    let for_all = trials_needed(spread.anywhere);
    let for_the_end = trials_needed(spread.at_the_end);
    let needed = if spread.at_the_end > 0.0 && for_the_end < for_all {
        format!(
            "{for_the_end} trials would already give the last round's means to 1%, and {for_all} every mean"
        )
    } else {
        format!("{for_all} trials would give every mean to 1%")
    };
    format!(
        "About {needed} (one standard error, judging by {} trials of one network); choose with --set trials=N.",
        spread.trials
    )
}

/// The standard error is the standard deviation over the root of this. It is rounded up to two digits.
fn trials_needed(share: f64) -> f64 {
    let trials = (share / PRECISION).powi(2).ceil().max(2.0);
    let unit = 10f64.powf(trials.log10().floor() - 1.0).max(1.0);
    (trials / unit).ceil() * unit
}

#[cfg(test)]
mod tests {
    use super::*;

    const SPREAD: Spread = Spread { trials: 16, anywhere: 0.5, at_the_end: 0.125 };

    fn after(state: &mut Pace, seconds: u64, done: f64) -> Option<String> {
        state.done = done;
        state.news(Duration::from_secs(seconds))
    }

    #[test]
    fn only_a_long_run_is_told_of_and_only_once() {
        let mut state = Pace { work: 100.0, spread: Some(SPREAD), ..Pace::default() };
        assert_eq!(after(&mut state, 1, 0.1), None);
        assert_eq!(after(&mut state, 5, 10.0), None);
        let news = after(&mut state, 60, 10.0).unwrap();
        // 50² is 2,500, and 12.5² is 156.25.
        for part in ["about 10 minutes", "About 160 trials would", "and 2500 every mean"] {
            assert!(news.contains(part), "{news}");
        }
        assert_eq!(after(&mut state, 70, 11.0), None);
    }

    #[test]
    fn slow_trials_are_advised_on_later() {
        let mut state = Pace { work: 1000.0, ..Pace::default() };
        assert_eq!(after(&mut state, 10, 1.0), None);
        assert_eq!(
            after(&mut state, 36, 2.0).unwrap(),
            "At this pace the run takes about 5 hours."
        );
        assert_eq!(after(&mut state, 54, 3.0), None);
        state.spread = Some(SPREAD);
        assert!(after(&mut state, 72, 4.0).unwrap().starts_with("About 160 trials"));
    }
}
