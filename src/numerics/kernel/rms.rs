//! Root-mean-square norms of a block, one for each trial. A trial with any non-finite value has norm ∞.
//!
//! Values are taken as shares of the largest, so that their squares neither overflow nor vanish.
//! Sums run on one thread, in order, so that they do not depend on the threads.

use super::wide::Wide;
use super::{Cpu, Lanes, norms, vectorized};

/// Each trial's largest magnitude, and what brings that to about 1.
fn scale(cpu: Cpu, block: &[Lanes]) -> (Lanes, Lanes) {
    let peak = Lanes(norms::peak(cpu, block).map(|peak| peak.max(f64::MIN_POSITIVE)));
    (peak, Lanes(peak.map(f64::recip)))
}

/// The mean over the nodes of (p a + q b) · (r a + s b), for the factors `[p, q]` and `[r, s]`.
fn mean_product(cpu: Cpu, a: &[Lanes], b: &[Lanes], factors: [[&Lanes; 2]; 2]) -> Lanes {
    vectorized!(cpu, simd => {
            let [[p, q], [r, s]] = factors;
            let p = Wide::load(simd, p);
    let q = Wide::load(simd, q);
    let r = Wide::load(simd, r);
    let s = Wide::load(simd, s);
            let mut sum = Wide::splat(simd, 0.0);
            for (a, b) in a.iter().zip(b) {
                let a = Wide::load(simd, a);
    let b = Wide::load(simd, b);
                sum = sum + (p * a + q * b) * (r * a + s * b);
            }
            (sum * (1.0 / a.len() as f64)).to_lanes()
        })
}

fn or_infinite(norm: f64) -> f64 {
    if norm.is_nan() { f64::INFINITY } else { norm }
}

pub fn of(cpu: Cpu, block: &[Lanes]) -> Lanes {
    let (peak, inverse) = scale(cpu, block);
    let squares = mean_product(cpu, block, block, [[&inverse, &Lanes::ZERO]; 2]);
    Lanes::from_fn(|lane| or_infinite(peak[lane] * squares[lane].sqrt()))
}

/// The norm of δ `noise` + `rest` for each δ. `noise` plays no part where δ is 0.
///
/// `rest` is split into a multiple of `noise` and a part at right angles to it. Then three passes
/// serve every δ, and no digits are lost where the two nearly cancel.
pub fn superposed(cpu: Cpu, deltas: &[f64], noise: &[Lanes], rest: &[Lanes], out: &mut [Lanes]) {
    let (noise_peak, to_noise) = scale(cpu, noise);
    let (rest_peak, to_rest) = scale(cpu, rest);
    let of_noise = [&to_noise, &Lanes::ZERO];
    let of_rest = [&Lanes::ZERO, &to_rest];
    let squares = mean_product(cpu, noise, rest, [of_noise; 2]);
    let shared = mean_product(cpu, noise, rest, [of_noise, of_rest]);
    let along = Lanes::from_fn(|lane| shared[lane] / squares[lane].max(f64::MIN_POSITIVE));
    let less = Lanes::from_fn(|lane| -along[lane] * to_noise[lane]);
    let across = mean_product(cpu, noise, rest, [[&less, &to_rest]; 2]);
    let size = Lanes(squares.map(f64::sqrt));
    let across = Lanes::from_fn(|lane| rest_peak[lane] * across[lane].sqrt());
    for (&delta, out) in deltas.iter().zip(out) {
        *out = match delta {
            0.0 => of(cpu, rest),
            _ => Lanes::from_fn(|lane| {
                let along = (delta * noise_peak[lane] + along[lane] * rest_peak[lane]) * size[lane];
                let larger = along.abs().max(across[lane]).max(f64::MIN_POSITIVE);
                or_infinite(
                    larger * ((along / larger).powi(2) + (across[lane] / larger).powi(2)).sqrt(),
                )
            }),
        };
    }
}
