//! How soon the response to the noise forgets what it was.

use super::contraction::Contraction;
use super::powers::Powers;
use super::regime::Timing;

/// The rounds after which two runs on the same inputs differ by at most a `share` of what they did at first.
/// `None` if that takes more than `most`.
///
/// Their difference is a run with no input, so the tight bound's second term holds it.
pub fn rounds_to_forget(
    contraction: &Contraction,
    timing: Timing,
    share: f64,
    most: u64,
) -> Option<u64> {
    let system = contraction.system;
    let enough = share.ln();
    let mut powers = Powers::new(system, contraction.weights()?);
    // One more, since a node that writes first leaves its older value in its registers.
    let rounds = |powers: &Powers| timing.rounds_for(powers.exponent) + 1;
    while powers.log_norm() > enough && rounds(&powers) <= most {
        powers.step();
    }
    Some(rounds(&powers)).filter(|&rounds| rounds <= most && powers.log_norm() <= enough)
}
