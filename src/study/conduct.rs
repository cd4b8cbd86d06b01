//! Runs the jobs of a study: a long one on all threads, and short ones side by side.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use super::checkpoint::Keeper;
use super::findings::Findings;
use super::ledger::Ledger;
use super::per_trial::row_labels;
use super::survey::{Job, Survey};
use crate::error::Result;
use crate::progress::Progress;
use crate::simulate::Grid;
use crate::sweep::{Listener, Tally, Threads};

/// Runs every job, and saves nothing on the way.
pub fn run_whole(survey: &Survey, progress: &dyn Progress) -> Result<Findings> {
    let mut ledger = Ledger::default();
    conduct(survey, &mut ledger, &mut Keeper::new(None, None), progress)?;
    Ok(Findings { design: survey.design.clone(), tallies: ledger.tallies })
}

/// Runs the jobs that `ledger` lacks. After an error it holds the work that was finished.
pub fn conduct(
    survey: &Survey,
    ledger: &mut Ledger,
    keeper: &mut Keeper,
    progress: &dyn Progress,
) -> Result<()> {
    while ledger.done < survey.jobs.len() {
        let short =
            survey.jobs[ledger.done..].iter().take_while(|job| job.threads == Threads::One).count();
        if short > 0 && ledger.under_way.is_none() {
            side_by_side(survey, ledger.done + short, (ledger, keeper), progress)?;
        } else {
            alone(survey, ledger, keeper, progress)?;
        }
    }
    ledger.fill_up_to(survey, survey.design.points.len());
    Ok(())
}

/// Counts a job's rounds by their cost, so that one bar serves jobs of any size.
struct Weighted<'a>(&'a dyn Progress, f64);

impl Progress for Weighted<'_> {
    fn advance(&self, rounds: f64) -> bool {
        self.0.advance(rounds * self.1)
    }
}

/// Adds the trials that `tally` lacks to it.
fn run(
    survey: &Survey,
    job: &Job,
    tally: &mut Option<Tally>,
    progress: &dyn Progress,
    listener: &mut dyn Listener,
) -> Result<()> {
    let mut run = || {
        let experiment = survey.experiment(job.point, job.layout)?;
        let plan = experiment.plan(survey.options.tuning)?;
        let progress = Weighted(progress, plan.round_work());
        let sweep = experiment.sweep(plan, job.trials.clone(), job.threads)?;
        survey.engine.get_or_init(|| sweep.simulator.format());
        sweep.run(tally.get_or_insert_with(|| sweep.empty_tally()), &progress, listener)
    };
    run().map_err(|error| survey.design.at_point(job.point, error))
}

/// Hands the trials of a job that runs alone to the keeper.
struct Watch<'a, 'k> {
    keeper: &'a mut Keeper<'k>,
    finished: &'a [Tally],
    /// What its per-trial rows begin with.
    labels: Vec<String>,
    grid: &'a Grid,
}

impl Listener for Watch<'_, '_> {
    fn wants_errors(&self) -> bool {
        self.keeper.per_trial.is_some()
    }

    fn trial(&mut self, number: u64, errors: &[f64]) -> Result<()> {
        let writer = self.keeper.per_trial.as_mut();
        writer.map_or(Ok(()), |writer| writer.add(&self.labels, self.grid, number, errors))
    }

    fn merged(&mut self, tally: &Tally) -> Result<()> {
        self.keeper.save_if_due(self.finished, Some(tally))
    }
}

fn alone(
    survey: &Survey,
    ledger: &mut Ledger,
    keeper: &mut Keeper,
    progress: &dyn Progress,
) -> Result<()> {
    let (design, job) = (survey.design, &survey.jobs[ledger.done]);
    let labels = row_labels(design, job.point, job.seed);
    let grid = &design.points[job.point].scenario.sweep;
    run(
        survey,
        job,
        &mut ledger.under_way,
        progress,
        &mut Watch { keeper, finished: &ledger.tallies, labels, grid },
    )?;
    ledger.under_way.take().into_iter().for_each(|tally| ledger.enter(survey, tally));
    Ok(())
}

/// Gives each thread one job after another, up to the job `end`.
fn side_by_side(
    survey: &Survey,
    end: usize,
    books: (&mut Ledger, &mut Keeper),
    progress: &dyn Progress,
) -> Result<()> {
    let next = AtomicUsize::new(books.0.done);
    // With the jobs that finished before their turn, and the first failure.
    let shared = Mutex::new((books, BTreeMap::new(), Ok(())));
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            if index >= end {
                return;
            }
            let mut tally = None;
            let outcome = run(survey, &survey.jobs[index], &mut tally, progress, &mut ());
            let ((ledger, keeper), early, failure) =
                &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
            let outcome = outcome.and_then(|()| {
                early.extend(tally.map(|tally| (index, tally)));
                while let Some(tally) = early.remove(&ledger.done) {
                    ledger.enter(survey, tally);
                }
                keeper.save_if_due(&ledger.tallies, None)
            });
            if outcome.is_err() && failure.is_ok() {
                next.store(end, Ordering::Relaxed);
                *failure = outcome;
            }
        }
    };
    rayon::scope(|scope| (0..rayon::current_num_threads()).for_each(|_| scope.spawn(|_| work())));
    shared.into_inner().unwrap_or_else(PoisonError::into_inner).2
}
