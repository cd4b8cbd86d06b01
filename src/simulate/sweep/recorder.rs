//! Turns what one block of trials shows into its tally.

use super::sketch::Sketch;
use super::tally::{Mean, Moments, STRICT, Tally, mean};
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::numerics::kernel::Lanes;
use crate::numerics::theory::{Bound, Bounds};
use crate::simulate::{Observer, Plan, Sample};

/// Work between reports of progress, in nodes and edges visited: well under a millisecond.
const REPORT_EVERY: usize = 300_000;

pub struct Recorder<'a> {
    pub tally: Tally,
    /// By trial, then cell; empty unless asked for.
    pub errors: Vec<f64>,
    plan: &'a Plan<'a>,
    deltas: &'a [f64],
    tolerance: Option<f64>,
    bounds: &'a [Bounds],
    progress: &'a dyn Progress,
    rounds_per_report: f64,
    unreported: f64,
    /// The rounds of this pass that have been counted.
    counted: f64,
}

impl<'a> Recorder<'a> {
    pub fn new(
        plan: &'a Plan,
        bounds: &'a [Bounds],
        trials: u64,
        keep_errors: bool,
        progress: &'a dyn Progress,
    ) -> Self {
        let Plan { scenario, system, .. } = *plan;
        Self {
            tally: Tally { trials, ..Tally::empty(scenario, bounds) },
            errors: vec![
                0.0;
                if keep_errors { trials as usize * scenario.sweep.cells() } else { 0 }
            ],
            plan,
            deltas: &scenario.sweep.delta,
            tolerance: scenario.measure.tolerance,
            bounds,
            progress,
            rounds_per_report: (REPORT_EVERY / (system.len() + system.edges())) as f64,
            unreported: 0.0,
            counted: 0.0,
        }
    }

    pub fn report(&mut self) -> Result<()> {
        let rounds = std::mem::take(&mut self.unreported) * self.tally.trials as f64;
        if self.progress.advance(rounds) { Ok(()) } else { Err(Error::Interrupted) }
    }
}

impl Observer for Recorder<'_> {
    fn sample(&mut self, sample: &Sample) {
        let trials = self.tally.trials as usize;
        let cells = self.tally.cells.len();
        let Bounds { strict, paper, tight } = self.bounds[sample.column];
        for (k, row) in sample.deltas.clone().enumerate() {
            let delta = self.deltas[row];
            let cell = row * self.bounds.len() + sample.column;
            let [errors, largest, distances] =
                [sample.errors, sample.largest, sample.distances].map(|all| &all[k][..trials]);
            let mut moments = Moments { steps: sample.steps as f64, ..Moments::of(errors) };
            // The tight bound is never the higher of the two.
            if let Some(lowest) = tight.or(strict) {
                let allowance = sample.allowances.get(k);
                let is_broken = |&lane: &usize| {
                    let excused = allowance
                        .map_or(0.0, |allowed| allowed.floor[lane] + allowed.rounding[lane]);
                    lowest.is_broken_by(largest[lane] - excused, delta, distances[lane])
                };
                moments.violations = (0..trials).filter(is_broken).count() as u64;
                // A bound is linear in δ and z, so its mean needs only theirs.
                let mean_of = |values: &Lanes| match sample.units {
                    None => mean(&values[..trials]),
                    Some(units) => {
                        mean(&Lanes::from_fn(|lane| values[lane] / units[lane])[..trials])
                    }
                };
                let unit = if sample.units.is_some() { mean_of(&Lanes::splat(1.0)) } else { 1.0 };
                let distance = mean_of(&sample.distances[k]);
                let mut floor = allowance.map_or(0.0, |allowance| mean_of(&allowance.floor));
                if floor.is_nan() {
                    self.tally.lacking.insert((sample.column, STRICT));
                    floor = 0.0;
                }
                let value =
                    |bound: Bound| bound.value(delta * unit, distance) + bound.floor * unit + floor;
                [moments.bound, moments.paper_bound] =
                    [strict, paper].map(|bound| bound.map_or(0.0, value));
                if let Some((means, tight)) = self.tally.tight_bounds.as_mut().zip(tight) {
                    means[cell] = Mean(value(tight));
                }
            }
            if let Some(tolerance) = self.tolerance {
                self.tally.within[cell] =
                    errors.iter().filter(|&&error| error <= tolerance).count() as u64;
            }
            if let Some(rounds) = sample.rounds_to_settle.get(k) {
                for &rounds in rounds[..trials].iter().filter(|rounds| !rounds.is_nan()) {
                    self.tally.settlings[cell].add(rounds as u64);
                }
            }
            if let Some(messages) = self.tally.messages.get_mut(cell) {
                let round = self.plan.scenario.sweep.iterations[sample.column];
                messages.0 = match sample.messages.get(k) {
                    Some(sent) => sent[..trials].iter().sum::<f64>() / trials as f64,
                    None => self.plan.messages_by(round),
                };
            }
            if let Some(sketch) = self.tally.sketches.get_mut(cell) {
                *sketch = Sketch::of(errors);
            }
            self.tally.cells[cell] = moments;
            for (trial, &error) in self.errors.chunks_exact_mut(cells).zip(errors) {
                trial[cell] = error;
            }
        }
    }

    fn recovered(&mut self, event: usize, delta: usize, rounds: u64) {
        self.tally.recoveries[event * self.deltas.len() + delta].add(rounds);
    }

    fn struck_unsettled(&mut self, event: usize, delta: usize) {
        self.tally.recoveries[event * self.deltas.len() + delta].unsettled += 1;
    }

    fn reached(&mut self, delta: usize, round: u64) {
        self.tally.arrivals[delta].add(round);
    }

    fn got_to(&mut self, rounds: f64) -> Result<()> {
        self.unreported += (rounds - std::mem::replace(&mut self.counted, rounds)).max(0.0);
        let is_within_a_round = rounds != rounds as u64 as f64;
        if is_within_a_round || self.unreported > self.rounds_per_report {
            self.report()
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulate::Tuning;
    use crate::testing::{from_rows, scenario, site};

    /// With ‖B‖ = ½, c₁ = 1, δ = 1 and z = 3, the bound after one round is ½ + 1½.
    #[test]
    fn trials_above_their_own_bound_are_counted() {
        let system = from_rows([[2.0, -1.0], [-1.0, 2.0]]);
        let scenario = scenario("sweep = { delta = 1, iterations = 1 }");
        let plan = Plan::new(site(&system), &scenario, Tuning::default()).unwrap();
        let bounds = plan.bounds();
        let mut recorder = Recorder::new(&plan, &bounds, 4, false, &());
        let errors = [Lanes::from_fn(|lane| [1.0, 2.0 + 1e-14, 2.001, f64::INFINITY][lane % 4])];
        recorder.sample(&Sample {
            deltas: 0..1,
            column: 0,
            errors: &errors,
            largest: &errors,
            units: None,
            distances: &[Lanes::splat(3.0)],
            rounds_to_settle: &[],
            allowances: &[],
            messages: &[],
            steps: 0,
        });
        let cell = recorder.tally.cells[0];
        assert_eq!((cell.violations, cell.bound, cell.paper_bound), (2, 2.0, 2.5));
    }
}
