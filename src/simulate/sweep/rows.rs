//! A tally as users see it.

use serde::Serialize;

use super::tally::{PAPER, Recovery, STRICT, TIGHT, Tally, is_zero};
use crate::simulate::Scenario;

/// The error at one δ and number of iterations, over all trials: a row of the results.
/// It is ‖O − u‖∞, unless the config's `[measure]` says otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// The bound on the input's deviation from its centre.
    pub delta: f64,
    /// Rounds run.
    pub iterations: u64,
    /// Trials run.
    pub trials: u64,
    /// The mean error; infinite if any trial overflowed or was poisoned.
    pub error_mean: f64,
    /// The sample standard deviation; 0 for one trial.
    pub error_sd: f64,
    /// The smallest error.
    pub error_min: f64,
    /// The largest error.
    pub error_max: f64,
    /// The mean of the bound that holds in every trial, where one applies.
    pub bound: Option<f64>,
    /// The mean of the bound as the paper gives it.
    pub paper_bound: Option<f64>,
    /// The mean of the tight bound, which holds in every trial if ρ(|B|) < 1.
    pub tight_bound: Option<f64>,
    /// Trials above either of their own bounds by more than rounding.
    pub violations: Option<u64>,
    /// The mean number of atomic steps, in an asynchronous run.
    pub atomic_steps: Option<f64>,
    /// With `topology.samples`, the layouts that the trials ran on.
    pub samples: Option<u64>,
    /// The sample standard deviation of the layouts' means, if there are several.
    pub error_sd_between: Option<f64>,
    /// The share of trials within `measure.tolerance` at this round.
    pub within_tolerance: Option<f64>,
    /// The mean of the first round at which each trial was within it, once all have been.
    pub rounds_to_tolerance: Option<f64>,
    /// With `measure.settle`: the mean rounds from the latest start, fault or change until the error
    /// was within the tolerance for good. `None` while any trial is outside it.
    pub rounds_to_settle: Option<f64>,
    /// With `measure.messages`: the mean number sent so far.
    pub messages: Option<f64>,
    /// Their bits, if `messages.bits` is set too.
    pub bits: Option<f64>,
    /// The standard error of `error_mean`, if there are several layouts.
    pub error_se: Option<f64>,
    /// The standard error of `rounds_to_tolerance`, if there are several trials.
    pub rounds_to_tolerance_se: Option<f64>,
    /// That of `rounds_to_settle`.
    pub rounds_to_settle_se: Option<f64>,
}

/// The standard error of a mean over `layouts` that all ran the same `trials_each` trials, whose luck
/// therefore does not average out. `between` and `sd` are `error_sd_between` and `error_sd`.
pub fn standard_error(between: f64, sd: f64, layouts: f64, trials_each: f64) -> f64 {
    // The squares themselves might overflow.
    let within = if sd > between { sd * (1.0 - (between / sd).powi(2)).sqrt() } else { 0.0 };
    (between / layouts.sqrt()).hypot(within / trials_each.sqrt())
}

impl Recovery {
    /// That of the mean rounds. With several `layouts` it allows for their differences, as `error_se` does.
    fn standard_error(&self, layouts: Option<u64>) -> Option<f64> {
        let squares = self.squares?;
        let trials = self.recovered as f64;
        let mean = self.mean_rounds();
        let sample_sd = |squares: f64, count: f64| {
            ((squares - count * mean * mean).max(0.0) / (count - 1.0)).sqrt()
        };
        let sd = sample_sd(squares.trials, trials);
        match layouts.unwrap_or(1) as f64 {
            _ if self.recovered < 2 => None,
            1.0 => Some(sd / trials.sqrt()),
            layouts => Some(standard_error(
                sample_sd(squares.layouts, layouts),
                sd,
                layouts,
                trials / layouts,
            )),
        }
    }
}

/// How long trials took to get all their state back within twice its error before a corruption or a change.
#[derive(Clone, Debug, Serialize)]
pub struct RecoveryReport {
    /// The corruption's place in the resolved config, from 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corruption: Option<usize>,
    /// Or else what changed, such as `crash`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub change: Option<String>,
    pub round: u64,
    pub delta: f64,
    /// Over the trials that recovered.
    pub mean_rounds: Option<f64>,
    pub worst_rounds: Option<u64>,
    pub not_recovered: u64,
    /// The trials whose error was still falling when it came, so that their level to return to is too easy.
    #[serde(skip_serializing_if = "is_zero")]
    pub not_settled_before: u64,
}

impl Tally {
    /// Empty if no trial was run. `each` is the number of trials that a layout gets.
    pub fn rows(&self, scenario: &Scenario, each: u64) -> Vec<Cell> {
        let trials = self.trials;
        let to_sample =
            |count: u64| (count > 1).then(|| (count as f64 / (count - 1) as f64).sqrt());
        let samples = (!self.between.is_empty()).then(|| trials.div_ceil(each));
        let arrival = |cell: usize, round: u64| {
            let arrival = self.arrivals.get(cell / scenario.sweep.iterations.len())?;
            (arrival.recovered == trials && arrival.worst_rounds <= round).then_some(arrival)
        };
        if trials == 0 {
            return Vec::new();
        }
        let cells = scenario.sweep.coordinates().zip(&self.cells).enumerate();
        let has = |cell: usize, kind: usize| {
            !self.lacking.contains(&(cell % scenario.sweep.iterations.len(), kind))
        };
        let strict = |cell: usize| self.bounded && has(cell, STRICT);
        let tight = |cell: usize| {
            if has(cell, TIGHT) { Some(self.tight_bounds.as_ref()?.get(cell)?.0) } else { None }
        };
        let sd = |cell: usize| self.cells[cell].spread * to_sample(trials).unwrap_or(1.0);
        let between = |cell: usize| Some(to_sample(samples?)? * self.between[cell].0);
        let messages = |cell: usize| self.messages.get(cell).map(|sent| sent.0);
        let numbers = scenario.formula().map_or(1, |formula| formula.heard.len()) as f64;
        let settling = |cell: usize| {
            let settling = self.settlings.get(cell)?;
            (settling.recovered == trials).then_some(settling)
        };
        cells
            .map(|(cell, ((delta, iterations), moments))| Cell {
                delta,
                iterations,
                trials,
                error_mean: moments.mean,
                error_sd: sd(cell),
                error_min: moments.min,
                error_max: moments.max,
                bound: strict(cell).then_some(moments.bound),
                paper_bound: (strict(cell) && has(cell, PAPER)).then_some(moments.paper_bound),
                tight_bound: tight(cell),
                violations: (strict(cell) || tight(cell).is_some()).then_some(moments.violations),
                atomic_steps: (!scenario.schedule.is_synchronous()).then_some(moments.steps),
                samples,
                error_sd_between: between(cell),
                error_se: between(cell).zip(samples).map(|(between, layouts)| {
                    standard_error(between, sd(cell), layouts as f64, each as f64)
                }),
                rounds_to_settle: settling(cell).map(Recovery::mean_rounds),
                rounds_to_settle_se: settling(cell).and_then(|waits| waits.standard_error(samples)),
                messages: messages(cell),
                bits: messages(cell)
                    .zip(scenario.messages.bits)
                    .map(|(sent, bits)| sent * f64::from(bits) * numbers),
                within_tolerance: self
                    .within
                    .get(cell)
                    .map(|&within| within as f64 / trials as f64),
                rounds_to_tolerance: arrival(cell, iterations).map(Recovery::mean_rounds),
                rounds_to_tolerance_se: arrival(cell, iterations)
                    .and_then(|waits| waits.standard_error(samples)),
            })
            .collect()
    }

    /// Over all cells, if there are trials and a bound to hold them against.
    pub fn violations(&self, scenario: &Scenario) -> Option<u64> {
        let columns = scenario.sweep.iterations.len();
        let unchecked = self.lacking.iter().filter(|&&(_, kind)| kind == STRICT).count();
        let checked = (self.bounded && unchecked < columns)
            || self.tight_bounds.as_ref().is_some_and(|means| !means.is_empty());
        (checked && self.trials > 0).then(|| self.cells.iter().map(|cell| cell.violations).sum())
    }

    /// For each corruption that struck and each change that came, and each δ.
    pub fn recovery(&self, scenario: &Scenario) -> Vec<RecoveryReport> {
        let deltas = &scenario.sweep.delta;
        let last = scenario.sweep.last_round();
        let changes = scenario.faults.changes();
        let reports = self.recoveries.iter().enumerate().map(|(index, recovery)| {
            let event = index / deltas.len();
            let corrupt = &scenario.faults.corrupt;
            let any = recovery.recovered > 0;
            let change = event.checked_sub(corrupt.len()).map(|change| &changes[change]);
            RecoveryReport {
                corruption: change.is_none().then_some(event),
                change: change.map(|(_, names)| names.clone()),
                round: change.map_or_else(|| corrupt[event].round, |&(round, _)| round),
                delta: deltas[index % deltas.len()],
                mean_rounds: any.then(|| recovery.mean_rounds()),
                worst_rounds: any.then_some(recovery.worst_rounds),
                not_settled_before: recovery.unsettled,
                not_recovered: self.trials.saturating_sub(recovery.recovered),
            }
        });
        reports.filter(|report| report.round + u64::from(report.change.is_some()) <= last).collect()
    }
}
