//! The rounds and the δ that an error of at most some tolerance takes.
//!
//! The predicted rounds come from following an error, so they allow for growth on the way. They are an
//! estimate if B has mixed signs, or if the last rounds were reckoned from the rate. Where finding the
//! first guaranteed round would take too long, a later one is given.

use serde::Serialize;

use super::analysis::Analysis;
use super::contraction::Contraction;
use super::convergence::Convergence;
use super::dense::{peak, signed_probe};
use super::powers::Powers;
use super::regime::{Delivery, Regime, Timing};
use super::spectrum::Round;
use super::work_budget::WorkBudget;
use crate::numerics::network::System;

#[derive(Clone, Debug, Serialize)]
pub struct Budget {
    pub tolerance: f64,
    /// No trial starts further from u.
    pub start_distance: Option<f64>,
    pub rounds_guaranteed: Option<u64>,
    pub rounds_predicted: Option<u64>,
    pub rounds_predicted_estimated: bool,
    pub max_delta_guaranteed: Option<f64>,
    pub max_delta: Option<f64>,
}

/// What is asked: the tolerance, and the largest |O(0)| and |v|.
#[derive(Clone, Copy)]
pub struct ErrorTarget {
    pub tolerance: f64,
    pub start: f64,
    pub center: f64,
}

impl Budget {
    /// Promises nothing.
    pub fn none(tolerance: f64) -> Self {
        Self {
            tolerance,
            start_distance: None,
            rounds_guaranteed: None,
            rounds_predicted: None,
            rounds_predicted_estimated: false,
            max_delta_guaranteed: None,
            max_delta: None,
        }
    }

    /// What meets both.
    pub fn worse(self, other: Self) -> Self {
        let more = |a: Option<u64>, b: Option<u64>| Some(a?.max(b?));
        let less = |a: Option<f64>, b: Option<f64>| Some(a?.min(b?));
        Self {
            tolerance: self.tolerance,
            start_distance: self.start_distance.zip(other.start_distance).map(|(a, b)| a.max(b)),
            rounds_guaranteed: more(self.rounds_guaranteed, other.rounds_guaranteed),
            rounds_predicted: more(self.rounds_predicted, other.rounds_predicted),
            rounds_predicted_estimated: self.rounds_predicted_estimated
                || other.rounds_predicted_estimated,
            max_delta_guaranteed: less(self.max_delta_guaranteed, other.max_delta_guaranteed),
            max_delta: less(self.max_delta, other.max_delta),
        }
    }

    pub fn of(
        system: &System,
        regime: Regime,
        (convergence, analysis): (&Convergence, &Analysis),
        ErrorTarget { tolerance, start, center }: ErrorTarget,
        work_budget: &WorkBudget,
    ) -> Self {
        // Each of these gains is at least ‖W⁻¹‖.
        let worst_case =
            if analysis.worst_case_gain_estimated { None } else { analysis.worst_case_gain };
        let plain = regime.momentum == 0.0;
        let any_schedule = analysis.asynchronous_gain.or(if plain { system.c1() } else { None });
        let shrink = |gain: Option<f64>| {
            gain.map(|gain| tolerance.ln() - (start + gain * center).ln())
                .filter(|log| *log > f64::NEG_INFINITY)
        };
        let sure = worst_case.or(any_schedule);
        let likely = analysis.worst_case_gain;

        let reliable = regime.has_verdict && regime.delivery == Delivery::Reliable;
        let contraction = if reliable && plain { convergence.contraction.as_ref() } else { None };
        let rate = convergence.rate.filter(|rate| rate.is_below_one() == Some(true));
        let timing = regime.timing;
        let work = 0.5 * work_budget.left();
        let (guaranteed, predicted) = rayon::join(
            || guaranteed(contraction?, timing, shrink(sure)?, &WorkBudget::of(work)),
            || {
                predicted(
                    system,
                    regime,
                    rate?.value,
                    shrink(sure.or(likely))?,
                    &WorkBudget::of(work),
                )
            },
        );
        let gain = match (regime.delivery, regime.timing) {
            _ if !regime.has_verdict => None,
            (Delivery::Lacking, _) => None,
            (Delivery::Reliable, Timing::Synchronous) => sure,
            _ => any_schedule,
        };
        Self {
            tolerance,
            start_distance: sure.map(|gain| start + gain * center),
            rounds_guaranteed: guaranteed,
            rounds_predicted: predicted.map(|(rounds, _)| rounds.min(guaranteed.unwrap_or(rounds))),
            rounds_predicted_estimated: predicted
                .is_some_and(|(_, exact)| !exact || sure.is_none()),
            max_delta_guaranteed: if regime.has_bounds {
                system.c1().map(|c1| tolerance / c1)
            } else {
                None
            },
            max_delta: if regime.bounded_input { gain.map(|gain| tolerance / gain) } else { None },
        }
    }
}

/// The steps in which a factor of `rate` each takes off `log` or more.
fn steps_at(rate: f64, log: f64) -> Option<u64> {
    (rate < 1.0).then(|| ((log / -rate.ln()).ceil() as u64).max(u64::from(log > 0.0)))
}

/// The round from which the tight bound's decay stays at or below e ^ `shrink`. If that is too far
/// to follow, a later round that is sure.
fn guaranteed(
    contraction: &Contraction,
    timing: Timing,
    shrink: f64,
    work_budget: &WorkBudget,
) -> Option<u64> {
    let system = contraction.system;
    let n = contraction.system.len();
    let weights = contraction.weights();
    let start = if timing == Timing::Synchronous { vec![1.0; n] } else { weights.clone()? };
    let mut powers = Powers::new(system, start);
    let mut needed = 0;
    // The logarithm of a norm that no later power exceeds.
    let ceiling = |powers: &Powers, weights: &[f64]| {
        let within = peak(powers.shape.iter().zip(weights).map(|(x, w)| x / w));
        powers.log_scale + within.ln() + peak(weights.iter().copied()).ln()
    };
    while work_budget.spend((system.edges() + 3 * n) as f64) {
        if powers.log_norm() > shrink {
            needed = powers.exponent + 1;
        } else if powers.is_spent()
            || weights.as_ref().is_some_and(|w| ceiling(&powers, w) <= shrink)
        {
            return Some(timing.rounds_for(needed));
        }
        powers.step();
    }
    // For any positive x with |B|² x ≤ q x, two more rounds take off a factor q.
    let shape: Vec<f64> = powers.shape.iter().map(|x| x.max(1e-200)).collect();
    let by = |x: &[f64]| {
        let mut once = vec![0.0; n];
        let mut twice = vec![0.0; n];
        system.multiply_absolute(x, &mut once);
        system.multiply_absolute(&once, &mut twice);
        let odd = (peak(once.iter().copied()) / peak(x.iter().copied())).max(1.0).ln();
        let rate = peak(twice.iter().zip(x).map(|(later, x)| later / x));
        Some(steps_at(rate, ceiling(&powers, x) + odd - shrink)?.saturating_mul(2))
    };
    let by_norm = steps_at(system.norm_b(), powers.log_norm() - shrink);
    let more =
        [by(&shape), contraction.reach().and_then(by), by_norm].into_iter().flatten().min()?;
    Some(timing.rounds_for(if more == 0 { needed } else { powers.exponent.saturating_add(more) }))
}

/// The round from which an error of 1 everywhere has shrunk to e ^ `shrink`, and whether that is
/// exact. It is the worst start if B has no negative entry; otherwise a random one is tried too.
/// Rounds too many to follow are reckoned at `rate`.
fn predicted(
    system: &System,
    Regime { timing, momentum, .. }: Regime,
    rate: f64,
    shrink: f64,
    work_budget: &WorkBudget,
) -> Option<(u64, bool)> {
    let matrix = system.iteration_matrix();
    let n = system.len();
    let sweep = Round { matrix: &matrix, timing, momentum };
    let one_sign = system.has_sign(1.0) || (timing == Timing::Synchronous && system.has_sign(-1.0));
    let worst = one_sign && momentum == 0.0;
    let size = sweep.state_size();
    let random = || signed_probe(size, 0).into_iter().map(f64::signum).collect();
    let starts: Vec<Vec<f64>> =
        [vec![1.0; size]].into_iter().chain((!one_sign).then(random)).collect();
    // Unless B shrinks every vector, the error may dip below the goal and rise again.
    let safely = if system.norm_b() <= 1.0 && momentum == 0.0 { shrink } else { shrink - 20.0 };
    let follow = |mut state: Vec<f64>, work_budget: &WorkBudget| {
        let mut next = state.clone();
        let mut log_scale = 0.0;
        let mut needed = 0;
        for round in 0.. {
            let outputs = peak(state[..n].iter().copied());
            let whole = peak(state.iter().copied());
            if log_scale + outputs.ln() > shrink {
                needed = round + 1;
            }
            if log_scale + whole.ln() <= safely {
                return Some((needed, worst));
            } else if whole.is_infinite() {
                break;
            } else if !work_budget.spend((matrix.entry_count() + 4 * size) as f64) {
                let more = steps_at(rate, log_scale + outputs.ln() - shrink)?;
                return Some((if more > 0 { more.saturating_add(round) } else { needed }, false));
            }
            if !(1e-8..1e8).contains(&whole) || round % 64 == 63 {
                let scaled = |x: f64| if (x / whole).abs() < 1e-280 { 0.0 } else { x / whole };
                for x in state.iter_mut() {
                    *x = scaled(*x);
                }
                log_scale += whole.ln();
            }
            sweep.round(&state, &mut next);
            std::mem::swap(&mut state, &mut next);
        }
        None
    };
    let each = work_budget.left() / starts.len() as f64;
    let found: Option<Vec<_>> =
        starts.into_iter().map(|start| follow(start, &WorkBudget::of(each))).collect();
    found?.into_iter().max()
}
