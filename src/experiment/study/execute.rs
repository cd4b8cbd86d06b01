//! Runs the jobs of a study: a long one on all threads, and short ones side by side.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use super::checkpoint::Checkpointer;
use super::per_trial::row_labels;
use super::run_plan::{Job, RunPlan};
use super::run_state::RunState;
use super::study_results::StudyResults;
use crate::base::error::Result;
use crate::base::progress::{Progress, Spread};
use crate::simulate::Grid;
use crate::simulate::sweep::{Listener, Tally, Threads};

/// Runs every job, and saves nothing on the way.
pub fn run_whole(run_plan: &RunPlan, progress: &dyn Progress) -> Result<StudyResults> {
    let mut run_state = RunState::default();
    execute(run_plan, &mut run_state, &mut Checkpointer::new(None, None), progress)?;
    Ok(StudyResults { design: run_plan.design.clone(), tallies: run_state.tallies })
}

/// Runs the jobs that `run_state` lacks. After an error it holds the work that was finished.
pub fn execute(
    run_plan: &RunPlan,
    run_state: &mut RunState,
    checkpointer: &mut Checkpointer,
    progress: &dyn Progress,
) -> Result<()> {
    while run_state.done < run_plan.jobs.len() {
        let short = run_plan.jobs[run_state.done..]
            .iter()
            .take_while(|job| job.threads == Threads::One)
            .count();
        if short > 0 && run_state.under_way.is_none() {
            side_by_side(run_plan, run_state.done + short, (run_state, checkpointer), progress)?;
        } else {
            alone(run_plan, run_state, checkpointer, progress)?;
        }
    }
    run_state.fill_up_to(run_plan, run_plan.design.points.len());
    Ok(())
}

/// Counts a job's rounds by their cost, so that one bar serves jobs of any size.
struct WeightedProgress<'a>(&'a dyn Progress, f64);

impl Progress for WeightedProgress<'_> {
    fn advance(&self, rounds: f64) -> bool {
        self.0.advance(rounds * self.1)
    }

    fn note_spread(&self, spread: Spread) {
        self.0.note_spread(spread);
    }
}

/// Adds the trials that `tally` lacks to it.
fn run(
    run_plan: &RunPlan,
    job: &Job,
    tally: &mut Option<Tally>,
    progress: &dyn Progress,
    listener: &mut dyn Listener,
) -> Result<()> {
    let mut run = || {
        let experiment = run_plan.experiment(job.point, job.layout)?;
        let plan = experiment.plan(run_plan.options.tuning)?;
        let progress = WeightedProgress(progress, plan.round_work());
        let sweep = experiment.sweep(plan, job.trials.clone(), job.threads)?;
        run_plan.engine.get_or_init(|| sweep.simulator.format());
        sweep.run(tally.get_or_insert_with(|| sweep.empty_tally()), &progress, listener)
    };
    run().map_err(|error| run_plan.design.at_point(job.point, error))
}

/// Hands the trials of a job that runs alone to the checkpointer.
struct JobListener<'a, 'k> {
    checkpointer: &'a mut Checkpointer<'k>,
    finished: &'a [Tally],
    /// What its per-trial rows begin with.
    labels: Vec<String>,
    grid: &'a Grid,
}

impl Listener for JobListener<'_, '_> {
    fn wants_errors(&self) -> bool {
        self.checkpointer.per_trial.is_some()
    }

    fn trial(&mut self, number: u64, errors: &[f64]) -> Result<()> {
        let writer = self.checkpointer.per_trial.as_mut();
        writer.map_or(Ok(()), |writer| writer.add(&self.labels, self.grid, number, errors))
    }

    fn merged(&mut self, tally: &Tally) -> Result<()> {
        self.checkpointer.save_if_due(self.finished, Some(tally))
    }
}

fn alone(
    run_plan: &RunPlan,
    run_state: &mut RunState,
    checkpointer: &mut Checkpointer,
    progress: &dyn Progress,
) -> Result<()> {
    let design = run_plan.design;
    let job = &run_plan.jobs[run_state.done];
    let labels = row_labels(design, job.point, job.seed);
    let grid = &design.points[job.point].scenario.sweep;
    run(
        run_plan,
        job,
        &mut run_state.under_way,
        progress,
        &mut JobListener { checkpointer, finished: &run_state.tallies, labels, grid },
    )?;
    if let Some(tally) = run_state.under_way.take() {
        run_state.enter(run_plan, tally);
    }
    Ok(())
}

/// Gives each thread one job after another, up to the job `end`.
fn side_by_side(
    run_plan: &RunPlan,
    end: usize,
    books: (&mut RunState, &mut Checkpointer),
    progress: &dyn Progress,
) -> Result<()> {
    let next = AtomicUsize::new(books.0.done);
    // The run's state, the jobs that finished before their turn, and the first failure.
    let shared = Mutex::new((books, BTreeMap::new(), Ok(())));
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            if index >= end {
                return;
            }
            let mut tally = None;
            let outcome = run(run_plan, &run_plan.jobs[index], &mut tally, progress, &mut ());
            let ((run_state, checkpointer), early, failure) =
                &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
            let outcome = outcome.and_then(|()| {
                early.extend(tally.map(|tally| (index, tally)));
                while let Some(tally) = early.remove(&run_state.done) {
                    run_state.enter(run_plan, tally);
                }
                checkpointer.save_if_due(&run_state.tallies, None)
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
