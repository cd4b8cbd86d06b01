//! W u = v by Jacobi iteration, with a stopping rule that says what it proves.

use crate::error::{Error, Result};

use crate::network::System;
use crate::theory::{Reference, Spectrum};
use crate::wording::short;

/// The default tolerance, relative to ‖u‖ for the error and to ‖v‖ for the residual.
const DEFAULT_TOLERANCE: f64 = 1e-12;
/// A change this many times the first is a reason to ask whether the iteration diverges.
const SUSPECT_GROWTH: f64 = 1e6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    /// ‖u − W⁻¹v‖ is at most this, rounding included.
    Certified(f64),
    /// ‖v − W u‖ / ‖v‖ is this. The error may be larger by W's condition number.
    Residual(f64),
}

#[derive(Debug)]
pub struct Solution {
    pub values: Vec<f64>,
    pub rounds: u64,
    pub stop: Stop,
}

/// ∞, unlike with `f64::max`, if any value is NaN.
fn norm(values: impl Iterator<Item = f64>) -> f64 {
    values
        .fold(0.0, |norm, value| if value.is_nan() { f64::INFINITY } else { norm.max(value.abs()) })
}

/// Iterates from zero. `tolerance` bounds the error if ‖B‖ < 1, and else the relative residual.
pub fn solve(
    system: &System,
    v: &[f64],
    tolerance: Option<f64>,
    max_rounds: u64,
) -> Result<Solution> {
    let n = system.len();
    let size = norm(v.iter().copied());
    let stop = |measure| {
        if system.c1().is_some() { Stop::Certified(measure) } else { Stop::Residual(measure) }
    };
    if size == 0.0 {
        return Ok(Solution { values: vec![0.0; n], rounds: 0, stop: stop(0.0) });
    }
    let (b, norm_b) = (system.iteration_matrix(), system.norm_b());
    let drive: Vec<f64> = (0..n).map(|i| system.gain(i) * v[i]).collect();
    let first_change = norm(drive.iter().copied());
    // A row of k terms is computed to within this share of its size, A's and B's rounding included.
    let unit = ((0..n).map(|i| b.span(i).len()).max().unwrap_or(0) + 4) as f64 * f64::EPSILON / 2.0;
    let (mut values, mut next) = (vec![0.0; n], vec![0.0; n]);
    let (mut spectrum, mut measure) = (None, f64::INFINITY);
    for rounds in 1..=max_rounds {
        b.multiply(&values, &mut next);
        next.iter_mut().zip(&drive).for_each(|(sum, drive)| *sum += drive);
        let change = norm(next.iter().zip(&values).map(|(new, old)| new - old));
        let (floor, scale);
        if system.c1().is_some() {
            scale = norm(next.iter().copied());
            floor = unit * (first_change + norm_b * (scale + change)) / (1.0 - norm_b);
            measure = norm_b * change / (1.0 - norm_b) + floor;
            std::mem::swap(&mut values, &mut next);
        } else {
            // A (v − W u) is the change that the round makes, so this is the residual of `values`.
            measure = norm((0..n).map(|i| (next[i] - values[i]) / system.gain(i))) / size;
            floor = (unit * norm((0..n).map(|i| values[i] / system.gain(i))) / size).min(1e-7);
            scale = 1.0;
        }
        let target = tolerance.unwrap_or((DEFAULT_TOLERANCE * scale).max(4.0 * floor));
        if measure <= target && measure.is_finite() {
            if system.c1().is_none() {
                // A small residual proves nothing if W u = v has many solutions.
                Reference::check(system)?;
            }
            return Ok(Solution { values, rounds, stop: stop(measure) });
        }
        if system.c1().is_none() {
            std::mem::swap(&mut values, &mut next);
        } else if floor > target && measure <= 4.0 * floor {
            return Err(Error::NotConverged(format!(
                "rounding keeps the certified error above {}; use a --tolerance of at least {}",
                short(floor),
                short(4.0 * floor)
            )));
        }
        let suspect =
            change > SUSPECT_GROWTH * first_change || (rounds == 100_000 && system.c1().is_none());
        if !change.is_finite()
            || (suspect
                && spectrum.get_or_insert_with(|| Spectrum::of(system)).converges == Some(false))
        {
            return Err(failure(system, spectrum, format!("gave up after {rounds} rounds")));
        }
    }
    let what = if system.c1().is_some() { "error bound" } else { "relative residual" };
    Err(failure(
        system,
        spectrum,
        format!("ran out of rounds: after {max_rounds} the {what} is still {}", short(measure)),
    ))
}

fn failure(system: &System, spectrum: Option<Spectrum>, what: String) -> Error {
    let spectrum = spectrum.unwrap_or_else(|| Spectrum::of(system));
    let radius = short(spectrum.radius);
    Error::NotConverged(match spectrum.converges {
        Some(false) => format!(
            "the iteration diverges: the spectral radius of B is {radius}, not below 1 ({what}); \
             if W is symmetric positive definite, a smaller --relaxation converges"
        ),
        _ => format!(
            "{what}; the spectral radius of B is {radius}, so try a larger --max-rounds or --tolerance, or rescale v if it overflowed"
        ),
    })
}
