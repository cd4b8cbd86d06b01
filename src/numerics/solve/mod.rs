//! W u = v by Jacobi iteration, with a stopping rule that says what it proves.
//!
//! Only B and A v are used, so scaling a row of W and of v changes nothing. Each round is first a
//! plain one, and is certified as that; momentum only chooses where the next one starts.
//!
//! Momentum is raised as the rounds show how slow the system is, so no eigenvalues are needed. If the
//! error then grows, the solver goes back to an earlier state with less momentum, and in the end with
//! none.

mod certificate;
mod momentum_tuner;
pub mod report;

use crate::base::error::{Error, Result, invalid};
use crate::base::progress::Progress;
use crate::base::wording::short;
use crate::numerics::network::System;
use crate::numerics::theory::{Contraction, Radius, Reference, Spectrum, WorkBudget, peak};
use certificate::{Certifier, Round};
use momentum_tuner::{Advice, MomentumTuner};

/// The default tolerance, relative to ‖u‖ for the error and to ‖A v‖ for the residual.
const DEFAULT_TOLERANCE: f64 = 1e-12;
/// The default is raised to what rounding allows, but no further than this.
const LOOSEST_DEFAULT: f64 = 1e-6;
/// A change this many times the first is a reason to ask whether the iteration diverges.
const SUSPECT_GROWTH: f64 = 1e6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    /// ‖u − W⁻¹v‖ is at most this, rounding included.
    Certified(f64),
    /// ‖A (v − W u)‖ / ‖A v‖ is at most this. The error may be larger by A W's condition number.
    Residual(f64),
}

#[derive(Debug)]
pub struct Solution {
    pub values: Vec<f64>,
    pub rounds: u64,
    pub stop: Stop,
    /// The momentum of the last round.
    pub momentum: f64,
}

#[derive(Clone, Copy)]
pub struct SolveSettings {
    /// It bounds the error if ρ(|B|) < 1, and else the relative residual.
    pub tolerance: Option<f64>,
    pub max_rounds: u64,
    /// `None` tunes the momentum while the rounds run.
    pub momentum: Option<f64>,
}

/// Iterates from zero.
pub fn solve(
    system: &System,
    v: &[f64],
    SolveSettings { tolerance, max_rounds, momentum }: SolveSettings,
    progress: &dyn Progress,
) -> Result<Solution> {
    let n = system.len();
    let b = system.iteration_matrix();
    let drive: Vec<f64> = (0..n).map(|i| system.gain(i) * v[i]).collect();
    let first_change = peak(drive.iter().copied());
    let contraction = Contraction::of(system);
    let underflows = first_change < 1e-290 && peak(v.iter().copied()) > 0.0;
    if underflows || first_change.is_infinite() {
        return Err(invalid!(
            "v divided by the diagonal is out of the range of a float; rescale v"
        ));
    }
    let mut certifier = Certifier::new(system, contraction.as_ref(), &drive);
    let stop = if certifier.bounds_the_error() { Stop::Certified } else { Stop::Residual };
    let what = if certifier.bounds_the_error() { "error bound" } else { "relative residual" };
    let mut values = vec![0.0; n];
    let mut next = vec![0.0; n];
    let mut previous = vec![0.0; n];
    let mut marked = vec![0.0; n];
    let mut momentum_tuner = MomentumTuner::new(momentum);
    let mut radius = None;
    let mut measure = f64::INFINITY;
    // Momentum amplifies rounding. Once that is all that is left, half steps damp it. This keeps the momentum that was.
    let mut polishing = None;
    let find_radius = || Spectrum::of(system, &WorkBudget::usual(system)).signed;
    for rounds in 1..=max_rounds {
        b.multiply(&values, &mut next);
        for (sum, drive) in next.iter_mut().zip(&drive) {
            *sum += drive;
        }
        let round = Round::new(rounds, &values, &next);
        let beta = momentum_tuner.momentum;
        let noise = f64::EPSILON * round.size;
        match momentum_tuner.observe(round.change, noise) {
            Advice::GoOn => {}
            Advice::Mark => marked.copy_from_slice(&values),
            Advice::GoBack => {
                values.copy_from_slice(&marked);
                previous.copy_from_slice(&marked);
                continue;
            }
        }
        if round.change.is_infinite() && beta > 0.0 {
            return Err(Error::NotConverged(format!(
                "the iteration diverges with momentum {beta}: it overflowed after {rounds} rounds; use --momentum auto, or 0"
            )));
        }
        let suspect = contraction.is_none()
            && (round.change > SUSPECT_GROWTH * first_change || rounds == 100_000);
        if round.change.is_infinite()
            || (suspect && radius.get_or_insert_with(find_radius).is_below_one() == Some(false))
        {
            let what = if round.change.is_infinite() { "overflowed" } else { "gave up" };
            return Err(failure(
                radius.unwrap_or_else(find_radius),
                format!("{what} after {rounds} rounds"),
            ));
        }
        let unit = if certifier.bounds_the_error() { round.size } else { 1.0 };
        let target = tolerance.unwrap_or(DEFAULT_TOLERANCE * unit);
        let at_floor;
        (measure, at_floor) = certifier.measure(&round, target);
        if measure <= target
            || (at_floor && beta == 0.0 && tolerance.is_none() && measure <= LOOSEST_DEFAULT * unit)
        {
            if contraction.is_none() {
                // A small residual proves nothing if W u = v has many solutions.
                Reference::check(system)?;
            }
            let values = if certifier.bounds_the_error() { next } else { values };
            return Ok(Solution {
                values,
                rounds,
                stop: stop(measure),
                momentum: polishing.unwrap_or(beta),
            });
        }
        if at_floor && beta > 0.0 {
            momentum_tuner = MomentumTuner::new(Some(0.0));
            certifier = certifier.afresh(rounds);
            polishing = Some(beta);
        } else if at_floor {
            return Err(Error::NotConverged(format!(
                "rounding keeps the {what} at about {}; use a --tolerance of at least {}",
                short(measure),
                short(2.0 * measure)
            )));
        }
        if beta > 0.0 {
            for (new, old) in next.iter_mut().zip(&previous) {
                *new += beta * (*new - old);
            }
        } else if polishing.is_some() {
            for (new, old) in next.iter_mut().zip(&values) {
                *new = old + (*new - old) / 2.0;
            }
        }
        std::mem::swap(&mut previous, &mut values);
        std::mem::swap(&mut values, &mut next);
        if rounds.is_multiple_of(16) && !progress.advance(16.0) {
            return Err(Error::Interrupted);
        }
    }
    let what =
        format!("ran out of rounds: after {max_rounds} the {what} is still {}", short(measure));
    Err(failure(radius.unwrap_or_else(find_radius), what))
}

fn failure(radius: Radius, what: String) -> Error {
    Error::NotConverged(match radius.is_below_one() {
        Some(false) => format!(
            "the iteration diverges: the spectral radius of B is {radius}, not below 1 ({what}); \
             if W is symmetric positive definite, a smaller --relaxation converges"
        ),
        Some(true) => format!(
            "{what}; the spectral radius of B is {radius}, so try a larger --max-rounds or --tolerance, or rescale v if it overflowed"
        ),
        None => format!(
            "{what}; the spectral radius of B is {radius}, and it is not known whether the iteration converges; try a smaller --relaxation"
        ),
    })
}
