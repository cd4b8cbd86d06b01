//! `measure.settle`: the rounds until the error is within the tolerance, and stays there.

use super::scenario::Measure;
use crate::numerics::kernel::Lanes;

pub struct Settling {
    tolerance: f64,
    /// The round of the latest start, fault or change.
    since: u64,
    /// By δ and trial: the rounds from then until the error last came within. NaN while it is outside.
    rounds: Vec<Lanes>,
}

impl Settling {
    /// `None` unless it is asked for.
    pub fn new(measure: &Measure, deltas: usize) -> Option<Self> {
        if !measure.settle {
            return None;
        }
        let rounds = vec![Lanes::splat(f64::NAN); deltas];
        Some(Self { tolerance: measure.tolerance?, since: 0, rounds })
    }

    pub fn rounds(&self) -> &[Lanes] {
        &self.rounds
    }

    /// Counts from `round` on. A trial that is within, and stays so, takes no rounds.
    pub fn restart(&mut self, round: u64) {
        self.since = round;
        for rounds in self.rounds.iter_mut().flat_map(|lanes| &mut lanes.0) {
            if !rounds.is_nan() {
                *rounds = 0.0;
            }
        }
    }

    /// Must see every round.
    pub fn note(&mut self, round: u64, errors: &[Lanes]) {
        let elapsed = (round - self.since) as f64;
        let all_rounds = self.rounds.iter_mut().flat_map(|lanes| &mut lanes.0);
        for (rounds, &error) in all_rounds.zip(errors.iter().flat_map(|lanes| &lanes.0)) {
            let is_within = error <= self.tolerance;
            if !is_within {
                *rounds = f64::NAN;
            } else if rounds.is_nan() {
                *rounds = elapsed;
            }
        }
    }
}
