//! |B|ᵗ x for t = 0, 1, 2, …: the worst that t rounds can make of an error within ± x.

use rayon::prelude::*;

use super::dense::peak;
use super::unweighted::Unweighted;
use crate::numerics::network::System;

/// Entries are raised to this share of the largest, before they turn subnormal and slow. That keeps
/// them upper limits.
const LEAST: f64 = 1e-280;
/// A decay below e to this power takes even the largest f64 below the smallest.
const GONE: f64 = -2200.0;
/// After this many steps, many more are likely to follow.
const LAY_OUT_AFTER: u64 = 4;

pub struct Powers<'a> {
    system: &'a System,
    unweighted: Option<Unweighted<'a>>,
    pub exponent: u64,
    /// The vector is `shape` · e ^ `log_scale`, so that it can leave the range of an f64.
    pub shape: Vec<f64>,
    pub log_scale: f64,
    /// ‖`shape`‖.
    pub size: f64,
    spare: Vec<f64>,
    /// Once a step only scales the shape: the logarithm of its factor.
    log_rate: Option<f64>,
}

impl<'a> Powers<'a> {
    pub fn new(system: &'a System, start: Vec<f64>) -> Self {
        let size = peak(start.iter().copied());
        let spare = start.clone();
        let mut powers = Self {
            system,
            unweighted: None,
            exponent: 0,
            shape: start,
            log_scale: 0.0,
            size,
            spare,
            log_rate: None,
        };
        powers.rescale();
        powers
    }

    pub fn step(&mut self) {
        if let Some(log_rate) = self.log_rate {
            self.exponent += 1;
            self.log_scale += log_rate;
            return;
        }
        if self.exponent == LAY_OUT_AFTER {
            self.unweighted = Unweighted::if_it_pays(self.system);
        }
        match &self.unweighted {
            Some(unweighted) => unweighted.multiply(&self.shape, &mut self.spare),
            None => self.system.multiply_absolute(&self.shape, &mut self.spare),
        }
        if self.exponent.is_multiple_of(32) {
            let rate = self.spare[0] / self.shape[0];
            let keeps =
                |(new, old): (&f64, &f64)| (new - rate * old).abs() <= 4.0 * f64::EPSILON * new;
            self.log_rate = (rate.is_normal() && self.spare.iter().zip(&self.shape).all(keeps))
                .then(|| rate.ln());
        }
        std::mem::swap(&mut self.shape, &mut self.spare);
        self.size = self
            .shape
            .par_chunks(1 << 16)
            .map(|part| peak(part.iter().copied()))
            .reduce(|| 0.0, f64::max);
        self.exponent += 1;
        self.rescale();
    }

    fn rescale(&mut self) {
        let size = self.size;
        let drifted = !(1e-8..1e8).contains(&size) || self.exponent % 64 == 63;
        if drifted && size > 0.0 && size.is_finite() {
            for x in self.shape.iter_mut().filter(|x| **x > 0.0) {
                *x = (*x / size).max(LEAST);
            }
            (self.size, self.log_scale) = (1.0, self.log_scale + size.ln());
        }
    }

    /// The logarithm of the norm.
    pub fn log_norm(&self) -> f64 {
        self.log_scale + self.size.ln()
    }

    /// Whether more steps would change nothing that can be told.
    pub fn is_spent(&self) -> bool {
        self.log_norm() < GONE || self.size.is_infinite()
    }
}
