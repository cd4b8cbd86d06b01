//! The paper's error bounds, and the ones that hold in every trial.
//!
//! Each has the form δ · noise + z · decay + floor, where z is the distance from u at the start.
//! The floor is 0 unless the weights are off, or the centres move.
//!
//! The tight bound uses g = a + |B| a + |B|² a + …, where a holds the sizes of the inputs' weights: the
//! most that noise can add up to at each node. Asynchronously it also uses w, which is all ones if ‖B‖
//! ≤ 1, and otherwise 1 + |B| 1 + |B|² 1 + …. No step takes the errors out of a box of the shape of w.
//! After a fault, z also covers half-finished sums: one that is off by p so far, with weights of total
//! size r still to be read, counts as p / (1 − r), or as p if ‖B‖ > 1.
//!
//! The wider bound holds because a value that a node uses is off by at most the error of up to D + 1
//! rounds ago, plus what rounding, trimming and the moving centres add.

use rayon::prelude::*;

use super::contraction::Contraction;
use super::dense::peak;
use super::powers::Powers;
use super::regime::Timing;
use crate::numerics::network::System;

#[derive(Clone, Copy, Debug)]
pub struct Bound {
    noise: f64,
    /// Two factors, as z may be 10³⁰⁸ and the decay far below 10⁻³⁰⁸.
    decay: [f64; 2],
    pub floor: f64,
}

impl Bound {
    fn new(noise: f64, log_decay: f64) -> Self {
        let first = log_decay.clamp(-700.0, 700.0);
        Self { noise, decay: [first.exp(), (log_decay - first).exp()], floor: 0.0 }
    }

    /// Whether `error` is above the bound by more than rounding, or than the flushing of tiny values.
    /// Where an infinite factor meets a zero the comparison is false, which saves a branch.
    #[inline]
    pub fn is_broken_by(self, error: f64, delta: f64, z: f64) -> bool {
        error
            > (delta * self.noise + z * self.decay[0] * self.decay[1] + self.floor) * (1.0 + 1e-9)
                + 1e-280
    }

    /// Without the floor.
    #[inline]
    pub fn value(self, delta: f64, z: f64) -> f64 {
        let noise = if delta == 0.0 { 0.0 } else { delta * self.noise };
        match z {
            0.0 => noise,
            f64::INFINITY => z,
            _ => noise + z * self.decay[0] * self.decay[1],
        }
    }
}

/// The bounds after some number of rounds. One that does not exist is `None`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds {
    /// δ c₁ (1 − ‖B‖ᵗ) + ‖B‖ᵗ z; asynchronously δ c₁ + ‖B‖ᵐ z, for m crossings of an edge.
    pub strict: Option<Bound>,
    /// Theorems 1 and 2 of the paper, with the constants of their proofs.
    pub paper: Option<Bound>,
    /// δ ‖Σ |B|ʲ |A| 1‖ + z ‖ |B|ᵗ 1‖, over j < t; asynchronously δ ‖g‖ + z ‖ |B|ᵐ w‖.
    pub tight: Option<Bound>,
}

/// How far weights that are off by a share ε can move the solution.
///
/// Let Â and B̂ be the weights in use, and û their solution. Then û − u = (I − B̂)⁻¹ r, where
/// r = (Â − A) v + (B̂ − B) u. If |v| ≤ V then |u| ≤ V g, so |r| ≤ ε V (|A| 1 + |B| g) = ε V g.
#[derive(Clone, Copy, Debug)]
pub struct Floor {
    /// ε V c₁ / (1 − ‖B̂‖).
    pub strict: Option<f64>,
    /// ε V ‖(I − |B̂|)⁻¹ g‖.
    pub tight: Option<f64>,
}

impl Floor {
    pub fn of(used: &Contraction, exact: &System, error: f64, largest_center: f64) -> Self {
        let scale = error * largest_center;
        let slack = used.system.c1().map(|_| 1.0 - used.system.norm_b());
        let strict = exact.c1().zip(slack).map(|(c1, slack)| scale * c1 / slack);
        let tight = Contraction::of(exact).and_then(|exact| used.accumulate(exact.gains()?));
        Self {
            strict,
            tight: tight.map(|sums| (scale * peak(sums)).min(strict.unwrap_or(f64::INFINITY))),
        }
    }
}

impl Bounds {
    /// From the bounds on the distance from û, those on the distance from u.
    pub fn above(self, floor: Floor) -> Self {
        let raised =
            |bound: Option<Bound>, floor: Option<f64>| Some(Bound { floor: floor?, ..bound? });
        Self {
            strict: raised(self.strict, floor.strict),
            paper: raised(self.paper, floor.strict),
            tight: raised(self.tight, floor.tight),
        }
    }

    /// δ c₁ + ‖B‖^⌈t/(D + 1)⌉ z + (D + 1) c₁ σ ‖B‖ / (1 − ‖B‖), after t synchronous `rounds` with a `delay`
    /// of up to D, and centres that move by at most σ, their `speed`, in a round.
    pub fn wider(system: &System, rounds: u64, delay: u64, speed: f64) -> Self {
        let Some(c1) = system.c1() else { return Self::default() };
        let norm = system.norm_b();
        let crossings = rounds.div_ceil(delay + 1);
        let log_decay = if crossings == 0 { 0.0 } else { crossings as f64 * norm.ln() };
        let floor = (delay + 1) as f64 * c1 * speed * norm / (1.0 - norm);
        Self { strict: Some(Bound { floor, ..Bound::new(c1, log_decay) }), ..Self::default() }
    }

    /// For each of `rounds`, in any order.
    pub fn after(contraction: &Contraction, timing: Timing, rounds: &[u64]) -> Vec<Self> {
        let mut all = vec![Self::default(); rounds.len()];
        let mut order: Vec<usize> = (0..rounds.len()).collect();
        order.sort_by_key(|&index| rounds[index]);
        let system = contraction.system;
        let mut tight = Tight::new(contraction, timing);
        for index in order {
            let rounds = rounds[index];
            let bounds = &mut all[index];
            bounds.tight = tight.as_mut().map(|tight| tight.after(timing.crossings(rounds)));
            let Some(c1) = system.c1() else { continue };
            let norm = system.norm_b();
            let bound = |noise: f64, power: u64| match norm.powf(power as f64) {
                decay if decay.is_normal() || norm == 0.0 => {
                    Bound { noise, decay: [decay, 1.0], floor: 0.0 }
                }
                _ => Bound::new(noise, power as f64 * norm.ln()),
            };
            let (share, paper_noise) = match timing {
                Timing::Synchronous if rounds == 0 => (0.0, c1),
                Timing::Synchronous => (-(rounds as f64 * norm.ln()).exp_m1(), c1),
                _ => (1.0, 1.0 / (1.0 - norm)),
            };
            let strict = bound(c1 * share, timing.crossings(rounds));
            bounds.strict = Some(strict);
            bounds.paper = Some(bound(paper_noise, rounds));
            bounds.tight = bounds.tight.map(|tight| tight.within(strict));
        }
        all
    }
}

impl Bound {
    /// Where two bounds are the same in theory, rounding must not put this one above the other.
    fn within(self, other: Self) -> Self {
        let decay = if self.decay < other.decay { self.decay } else { other.decay };
        Self { noise: self.noise.min(other.noise), decay, ..self }
    }
}

/// The vector recurrences of the tight bound.
struct Tight<'a> {
    decay: Powers<'a>,
    noise: Noise<'a>,
}

enum Noise<'a> {
    /// ‖g‖.
    Steady(f64),
    /// The sums so far, of terms that are this multiple of the decay's, since |A| is constant.
    Shared(Vec<f64>, f64),
    /// The sums so far, and their terms.
    Own(Vec<f64>, Powers<'a>),
}

impl<'a> Tight<'a> {
    fn new(contraction: &Contraction<'a>, timing: Timing) -> Option<Self> {
        let system = contraction.system;
        let n = contraction.system.len();
        if timing != Timing::Synchronous {
            let noise = Noise::Steady(peak(contraction.gains()?.iter().copied()));
            return Some(Self { decay: Powers::new(system, contraction.weights()?), noise });
        }
        let own: Vec<f64> = (0..n).map(|i| system.gain(i).abs()).collect();
        let noise = match own.iter().all(|&gain| gain == own[0]) {
            true => Noise::Shared(vec![0.0; n], own[0]),
            false => Noise::Own(vec![0.0; n], Powers::new(system, own)),
        };
        Some(Self { decay: Powers::new(system, vec![1.0; n]), noise })
    }

    /// `power` must not fall from call to call.
    fn after(&mut self, power: u64) -> Bound {
        let add = |sums: &mut [f64], terms: &Powers, factor: f64| {
            let factor = factor * terms.log_scale.exp();
            if factor.is_normal() || factor.is_infinite() {
                let pairs = sums.par_iter_mut().zip(&terms.shape).with_min_len(1 << 16);
                pairs.for_each(|(sum, term)| *sum += factor * term);
            }
        };
        while self.decay.exponent < power && !self.decay.is_spent() {
            match &mut self.noise {
                Noise::Steady(_) => {}
                Noise::Shared(sums, gain) => add(sums, &self.decay, *gain),
                Noise::Own(sums, terms) => {
                    add(sums, terms, 1.0);
                    terms.step();
                }
            }
            self.decay.step();
        }
        let noise = match &self.noise {
            Noise::Steady(gain) => *gain,
            Noise::Shared(sums, _) | Noise::Own(sums, _) => peak(sums.iter().copied()),
        };
        Bound::new(noise, self.decay.log_norm())
    }
}
