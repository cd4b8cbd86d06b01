//! How far a run has come. Jobs are entered in order, so that the sums do not depend on the threads.

use super::run_plan::{Job, RunPlan};
use super::shard::Shard;
use crate::simulate::sweep::Tally;

#[derive(Default)]
pub struct RunState {
    /// For each point that has begun, the sum of its finished jobs.
    pub tallies: Vec<Tally>,
    /// Some of the trials of the next job.
    pub under_way: Option<Tally>,
    /// The jobs that are finished.
    pub done: usize,
}

impl RunState {
    /// From what a checkpoint stored. `None` if that is no state of this run.
    pub fn restored(
        run_plan: &RunPlan,
        tallies: Vec<Tally>,
        under_way: Option<Tally>,
    ) -> Option<Self> {
        let points = &run_plan.design.points;
        let shard = run_plan.options.shard.unwrap_or(Shard::WHOLE);
        let mut done = 0;
        for (index, tally) in tallies.iter().enumerate() {
            let point = points.get(index)?;
            let last = index + 1 == tallies.len();
            let (layouts, trials) = shard.share(point);
            let jobs = tally.trials.checked_div(trials.end - trials.start).unwrap_or(1);
            let begun =
                last && jobs < layouts.end - layouts.start && jobs * point.trials == tally.trials;
            (tally.fits(&point.scenario) && (begun || tally.trials == shard.trials(point)))
                .then_some(())?;
            done += jobs as usize;
        }
        let fits = |tally: &Tally| {
            let next = run_plan.jobs.get(done);
            next.is_some_and(|job| {
                tally.fits(&points[job.point].scenario) && tally.trials <= job.trial_count()
            })
        };
        under_way.as_ref().is_none_or(fits).then_some(Self { tallies, under_way, done })
    }

    /// Enters all the trials of the next job.
    pub fn enter(&mut self, run_plan: &RunPlan, tally: Tally) {
        let Job { point: index, .. } = run_plan.jobs[self.done];
        let point = &run_plan.design.points[index];
        let tally = if point.samples.is_some() { tally.into_layout() } else { tally };
        self.fill_up_to(run_plan, index);
        match self.tallies.get_mut(index) {
            Some(sum) => sum.merge(&tally),
            None => self.tallies.push(tally),
        }
        self.done += 1;
        let is_last = run_plan.jobs.get(self.done).is_none_or(|next| next.point != index);
        if is_last && run_plan.options.shard.is_none() {
            self.tallies[index].settle(&point.scenario.measure.quantiles);
        }
    }

    /// Gives an empty tally to the points before `end` that a shard has no layout of.
    pub fn fill_up_to(&mut self, run_plan: &RunPlan, end: usize) {
        let skipped = run_plan.design.points[..end].iter().skip(self.tallies.len());
        self.tallies.extend(skipped.map(|point| Tally::empty(&point.scenario, &[])));
    }

    pub fn trials(&self) -> u64 {
        self.tallies
            .iter()
            .chain(&self.under_way)
            .fold(0, |sum, tally| sum.saturating_add(tally.trials))
    }

    /// As [`RunPlan::work`] counts it.
    pub fn work_left(&self, run_plan: &RunPlan) -> f64 {
        let left = &run_plan.jobs[self.done..];
        let begun =
            self.under_way.iter().zip(left).map(|(tally, job)| job.work * tally.trials as f64);
        left.iter().map(|job| job.work * job.trial_count() as f64).sum::<f64>() - begun.sum::<f64>()
    }
}
