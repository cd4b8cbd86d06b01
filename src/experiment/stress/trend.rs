//! Reads from a cell's errors where they are going.
//!
//! The last three quarters of the run are cut into windows. If the windows' levels move one way, the ratio
//! of each move to the one before says whether they come to rest, and how far away.

use super::card::Verdict;
use super::faults::{LARGEST_FAULT, LAST_EVENT};
use crate::base::wording::rounded;
use crate::simulate::sweep::Cell;

/// An error beyond this has run away.
pub const VAST: f64 = 1e6;
const WINDOWS: usize = 6;
/// A smaller change, as a share of the error, is rounding.
const ROUNDING: f64 = 1e-9;
/// An error that turns this often in all the windows is noisy, or swings.
const ROUGH_TURNS: usize = 8;
/// The share of the error that may still be to come, if it is to count as steady: falling, and rising.
const STILL_TO_FALL: f64 = 0.01;
const STILL_TO_RISE: f64 = 0.05;
/// Moves that shrink more slowly than this are not known to add up to anything finite.
const UNABATED: f64 = 0.99;
/// A rough error has risen, or fallen, if its last windows are beyond these multiples of its first.
const RISEN: f64 = 1.5;
const FALLEN: f64 = 0.8;

/// The verdict on the `rows` of one δ, and what a reader should know beside it.
pub fn read(rows: &[Cell], tolerance: f64) -> (Verdict, Option<String>) {
    let verdict = verdict(rows, tolerance);
    let [first, .., last] = rows else { return (verdict, None) };
    let is_rising = last.error_mean > peak(&errors_of(&rows[..rows.len() * 3 / 4]));
    let is_amplified = last.error_mean > 2.0 * first.error_mean.max(LARGEST_FAULT);
    if verdict == Verdict::Undecided && is_rising && is_amplified {
        let note = format!(
            "the error is {} and still grows, but ever more slowly; --rounds shows whether it levels off",
            rounded(last.error_mean, 2)
        );
        return (Verdict::Diverges, Some(note));
    }
    (verdict, sudden_failure(rows))
}

/// As when a formula comes to divide 0 by 0.
fn sudden_failure(rows: &[Cell]) -> Option<String> {
    let last_finite = rows.iter().rposition(|row| row.error_mean.is_finite())?;
    let before = &rows[last_finite];
    let is_sudden = before.iterations > 2 * LAST_EVENT && before.error_mean < VAST;
    (is_sudden && last_finite + 1 < rows.len()).then(|| {
        format!(
            "the error was {} in round {}, and then not finite; a number in the rule may have overflowed, or shrunk to 0",
            rounded(before.error_mean, 2),
            before.iterations
        )
    })
}

fn errors_of(rows: &[Cell]) -> Vec<f64> {
    rows.iter().map(|row| row.error_mean).collect()
}

fn verdict(rows: &[Cell], tolerance: f64) -> Verdict {
    let Some(last) = rows.last() else { return Verdict::Undecided };
    let first_round = LAST_EVENT + (last.iterations - LAST_EVENT) / 4;
    let late = &rows[rows.partition_point(|row| row.iterations < first_round)..];
    let means = errors_of(late);
    if !last.error_mean.is_finite() {
        return Verdict::Diverges;
    }
    if last.rounds_to_settle.is_none() {
        return trend(&means);
    }
    // All are within the tolerance now, but perhaps only in passing.
    let has_left = |pair: &[Cell]| pair[0].error_max <= tolerance && pair[1].error_max > tolerance;
    if late[late.len() * 2 / 3..].windows(2).any(has_left) {
        return trend(&means);
    }
    let [earlier, later] = [&means[..means.len() / 2], &means[means.len() / 2..]].map(peak);
    if later > 100.0 * earlier && later > 1e-4 * tolerance {
        return Verdict::Diverges;
    }
    Verdict::Recovers
}

fn peak(errors: &[f64]) -> f64 {
    errors.iter().copied().fold(0.0, f64::max)
}

fn mean(errors: &[f64]) -> f64 {
    errors.iter().map(|error| error / errors.len() as f64).sum()
}

/// Of errors that have not settled within the tolerance.
fn trend(errors: &[f64]) -> Verdict {
    let size = errors.len() / WINDOWS;
    if size == 0 {
        return Verdict::Undecided;
    }
    let errors = &errors[errors.len() - size * WINDOWS..];
    if !errors.iter().all(|error| error.is_finite()) {
        return Verdict::Diverges;
    }
    let is_rough = turns(errors) >= ROUGH_TURNS;
    let [means, peaks] =
        [mean, peak].map(|level| errors.chunks(size).map(level).collect::<Vec<f64>>());
    if is_steady(&means, ROUNDING) || is_steady(&peaks, ROUNDING) && is_rough {
        return Verdict::Off;
    }
    for levels in [&means, &peaks] {
        let moves: Vec<f64> = levels.windows(2).map(|pair| pair[1] - pair[0]).collect();
        if moves.iter().all(|&change| change > 0.0) || moves.iter().all(|&change| change < 0.0) {
            return of_one_way(&moves, levels[WINDOWS - 1], is_rough);
        }
    }
    let change = mean(&means[WINDOWS - 2..]) / mean(&means[..2]);
    if is_rough && change > RISEN {
        Verdict::Diverges
    } else if is_rough && change > FALLEN || is_steady(&means, 1e-4) {
        Verdict::Off
    } else {
        Verdict::Undecided
    }
}

/// Whether the later half of the `levels` differ by no more than this `share`.
fn is_steady(levels: &[f64], share: f64) -> bool {
    let last = levels[WINDOWS - 1];
    levels[WINDOWS / 2..].iter().all(|level| (level - last).abs() <= share * last)
}

/// How often the errors go from rising to falling, or back.
fn turns(errors: &[f64]) -> usize {
    let is_a_move = |pair: &&[f64]| (pair[1] - pair[0]).abs() > ROUNDING * pair[1];
    let mut rises: Vec<bool> =
        errors.windows(2).filter(is_a_move).map(|pair| pair[1] > pair[0]).collect();
    rises.dedup();
    rises.len().saturating_sub(1)
}

/// The `moves` from window to window all have one sign, and end at `level`.
fn of_one_way(moves: &[f64], level: f64, is_rough: bool) -> Verdict {
    let &[.., first, second, third, last] = moves else { return Verdict::Undecided };
    // A slow change may be coming out from under a fast one, so the slowest ratio counts.
    let ratio = (third / second).max(last / third);
    let is_at_rest = |share: f64| ratio < 0.8 && last.abs() * ratio / (1.0 - ratio) < share * level;
    if last < 0.0 {
        // One that has only just begun to slow down may be such a change.
        let is_slowing = last / third > 1.2 * third / second;
        return if is_at_rest(STILL_TO_FALL) && !is_slowing {
            Verdict::Off
        } else {
            Verdict::Undecided
        };
    }
    if is_at_rest(STILL_TO_RISE) {
        Verdict::Off
    } else if is_rough || (third + last) / (first + second) > UNABATED {
        Verdict::Diverges
    } else {
        Verdict::Undecided
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random;

    #[test]
    fn curves_whose_fate_is_known() {
        type Curve = fn(f64) -> f64;
        let curves: [(Curve, Verdict); 14] = [
            (|_| 0.3, Verdict::Off),
            (|t| 0.3 + (-t / 60.0).exp(), Verdict::Off),
            (|t| 9.5 - 9.0 * (-t / 200.0).exp(), Verdict::Off),
            (|t| (t / 3.0).sin().abs(), Verdict::Off),
            (|t| t % 2.0, Verdict::Off),
            (|t| (-t / 1e7).exp(), Verdict::Undecided),
            (|t| (-t / 1e6).exp() + (-t / 70.0).exp(), Verdict::Undecided),
            (|t| t.powf(-0.1), Verdict::Undecided),
            (|t| (-t / 1e4).exp() * (t / 3.0).sin().abs(), Verdict::Undecided),
            (|t| 9.5 - 9.0 * (-t / 5e3).exp(), Verdict::Undecided),
            (|t| 1.0 + t / 1e6, Verdict::Diverges),
            (|t| (t / 1e5).exp(), Verdict::Diverges),
            (|t| (t / 1e4).exp() * (t / 3.0).sin().abs(), Verdict::Diverges),
            (|t| (t / 2.0).exp(), Verdict::Diverges),
        ];
        for (index, (curve, expected)) in curves.into_iter().enumerate() {
            let errors: Vec<f64> = (250..=1000).map(|round| curve(f64::from(round))).collect();
            assert_eq!(trend(&errors), expected, "curve {index}");
        }
    }

    #[test]
    fn steady_noise_is_hardly_ever_taken_for_a_trend() {
        let mut random = random(5);
        let noise = |_| (0..750).map(|_| 1.0 + random.unit()).collect::<Vec<f64>>();
        let misread = (0..500).map(noise).filter(|errors| trend(errors) != Verdict::Off).count();
        assert!(misread <= 6, "{misread}");
    }
}
