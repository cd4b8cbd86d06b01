//! How far a round's result can be from the solution, with rounding counted.
//!
//! A round takes x to x′ = A v + B x + e, where e is its rounding. If ρ(|B|) < 1, then entry by entry
//! |x′ − u| ≤ (I − |B|)⁻¹ (|B| |x′ − x| + |e|). Otherwise only the residual of x, x′ − x − e, is known.

use crate::numerics::network::System;
use crate::numerics::theory::{Contraction, peak};

pub struct Round<'a> {
    number: u64,
    before: &'a [f64],
    after: &'a [f64],
    /// ‖x′ − x‖ and ‖x′‖.
    pub change: f64,
    pub size: f64,
}

impl<'a> Round<'a> {
    pub fn new(number: u64, before: &'a [f64], after: &'a [f64]) -> Self {
        let change = peak(after.iter().zip(before).map(|(new, old)| new - old));
        Self { number, before, after, change, size: peak(after.iter().copied()) }
    }
}

pub struct Certifier<'a> {
    system: &'a System,
    drive: &'a [f64],
    drive_size: f64,
    /// The proof of contraction, with ‖(I − |B|)⁻¹ 1‖.
    contraction: Option<(&'a Contraction<'a>, f64)>,
    /// A row is computed to within this share of its terms' size, A's and B's rounding included.
    unit: f64,
    /// The next round for a close look, and what the last one found.
    due: u64,
    last: f64,
}

impl<'a> Certifier<'a> {
    pub fn new(system: &'a System, contraction: Option<&'a Contraction>, drive: &'a [f64]) -> Self {
        let by_norm = system.c1().map(|_| 1.0 / (1.0 - system.norm_b()));
        let reach =
            contraction.and_then(Contraction::reach).map(|reach| peak(reach.iter().copied()));
        let terms = (0..system.len()).map(|i| system.links().span(i).len()).max().unwrap_or(0);
        Self {
            contraction: contraction.zip(reach.or(by_norm)),
            drive_size: peak(drive.iter().copied()),
            unit: (terms + 5) as f64 * f64::EPSILON / 2.0,
            due: 0,
            last: f64::INFINITY,
            system,
            drive,
        }
    }

    /// Forgets how far the rounds before this one got.
    pub fn afresh(self, round: u64) -> Self {
        Self { due: round + round / 16 + 8, last: f64::INFINITY, ..self }
    }

    /// Whether it bounds the error. Otherwise it measures only the residual.
    pub fn bounds_the_error(&self) -> bool {
        self.contraction.is_some()
    }

    /// The error bound or the relative residual, and whether rounding keeps it from falling further.
    ///
    /// Norms give it cheaply. When the change is down among their rounding and they still miss the
    /// `target`, it is taken entry by entry, now and then.
    pub fn measure(&mut self, round: &Round, target: f64) -> (f64, bool) {
        let Round { change, size, number, .. } = *round;
        let rounding = self.unit * (self.drive_size + self.system.norm_b() * (size + change));
        let (rough, noise) = match self.contraction {
            _ if self.drive_size == 0.0 => (0.0, 0.0),
            Some((_, reach)) => ((reach - 1.0) * change + reach * rounding, reach * rounding),
            None => ((change + rounding) / self.drive_size, 1e4 * rounding),
        };
        // Rounding that the rounds amplify can hold the change well above that of one round.
        let settled = change <= 4.0 * rounding || change <= noise.min(1e-9 * size);
        if rough <= target || !settled || number < self.due {
            return (rough, false);
        }
        let (close, rounding_only) = self.by_entry(round);
        let close = close.unwrap_or(rough).min(rough);
        let at_floor = change == 0.0 || (rounding_only && close > 0.9 * self.last);
        self.due = number + number / 8 + 8;
        self.last = close;
        (close, at_floor)
    }

    /// The measure, and whether every entry's change is small enough to be amplified rounding.
    fn by_entry(&self, round: &Round) -> (Option<f64>, bool) {
        let times_b = |vector: &[f64]| {
            let mut product = vec![0.0; vector.len()];
            self.system.multiply_absolute(vector, &mut product);
            product
        };
        let plus =
            |a: &[f64], b: &[f64]| -> Vec<f64> { a.iter().zip(b).map(|(a, b)| a + b).collect() };
        let changes: Vec<f64> =
            round.after.iter().zip(round.before).map(|(new, old)| (new - old).abs()).collect();
        let mut rounding = times_b(&round.before.iter().map(|old| old.abs()).collect::<Vec<_>>());
        for (rounding, drive) in rounding.iter_mut().zip(self.drive) {
            *rounding = (self.unit * (*rounding + drive.abs())).max(1e-300);
        }
        let measure = match self.contraction {
            Some((contraction, _)) => {
                contraction.accumulate(&plus(&times_b(&changes), &rounding)).map(peak)
            }
            None => Some(peak(plus(&changes, &rounding)) / self.drive_size),
        };
        (measure, changes.iter().zip(&rounding).all(|(change, rounding)| *change <= 1e6 * rounding))
    }
}
