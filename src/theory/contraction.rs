//! Systems with ρ(|B|) < 1, which converge under every schedule, and the sums that bound them.

use std::sync::OnceLock;

use super::banded::{Banded, MOST_WORK};
use super::dense::peak;
use super::effort::Effort;
use super::reference::Reference;
use super::spectrum::{Radius, Spectrum};
use crate::kernel::Operator;
use crate::network::System;

/// A series stops when its term is this share of the first, which leaves out as much of its sum.
const TAIL: f64 = 1e-13;

/// A proof that ρ(|B|) < 1.
pub struct Contraction<'a> {
    pub system: &'a System,
    gains: OnceLock<Option<Vec<f64>>>,
    reach: OnceLock<Option<Vec<f64>>>,
}

impl<'a> Contraction<'a> {
    /// `None` if ρ(|B|) ≥ 1, or if that is not known.
    pub fn of(system: &'a System) -> Option<Self> {
        match system.c1() {
            Some(_) => Some(Self::new(system)),
            None => Self::given(system, Spectrum::absolute(system, &Effort::quick())),
        }
    }

    /// `absolute` is what is known of ρ(|B|). If that leaves it open, a positive solution of
    /// (I − |B|) x = 1 is proof too.
    pub fn given(system: &'a System, absolute: Radius) -> Option<Self> {
        let contraction = Self::new(system);
        let solvable = || absolute.value < 1.0 && contraction.reach().is_some();
        absolute.is_below_one().unwrap_or_else(solvable).then_some(contraction)
    }

    fn new(system: &'a System) -> Self {
        Self { system, gains: OnceLock::new(), reach: OnceLock::new() }
    }

    /// g = (I − |B|)⁻¹ |A| 1: each node's steady error per unit of δ, which no schedule exceeds.
    pub fn gains(&self) -> Option<&[f64]> {
        let own = || (0..self.system.len()).map(|i| self.system.gain(i).abs()).collect::<Vec<_>>();
        self.gains.get_or_init(|| self.accumulate(&own())).as_deref()
    }

    /// (I − |B|)⁻¹ 1: how far an error of 1 in every update can put each node off.
    pub fn reach(&self) -> Option<&[f64]> {
        self.reach.get_or_init(|| self.accumulate(&vec![1.0; self.system.len()])).as_deref()
    }

    /// A w ≥ 1 with |B| w ≤ w: no step of any schedule takes the errors out of a box of this shape.
    pub fn weights(&self) -> Option<Vec<f64>> {
        match self.system.norm_b() <= 1.0 {
            true => Some(vec![1.0; self.system.len()]),
            false => self.reach().map(<[f64]>::to_vec),
        }
    }

    /// (I − |B|)⁻¹ `source`, for a positive source; where it is not exact it errs upwards. `None`
    /// if it overflows or costs too much.
    ///
    /// The series and the band only ever add positive terms, so each entry is accurate however
    /// much they differ in size.
    pub fn accumulate(&self, source: &[f64]) -> Option<Vec<f64>> {
        let size = (self.system.len() + self.system.edges()) as f64;
        let found = self.by_series(source, (4e7 / size).clamp(250.0, 2000.0)).or_else(|| {
            let absolute = self.system.iteration_matrix().mapped(|_, _, b| b.abs());
            let absolute = System::iterating(absolute).ok()?;
            let operator = Operator::for_one_block(&absolute);
            let by_band = |most_work: f64| {
                let band = Banded::factorise(&absolute, most_work)?;
                let positive = band.pivots().all(|pivot| pivot > 1e-14);
                Some(
                    positive
                        .then(|| Reference::Banded(band).solve_one(&operator, source).ok())
                        .flatten(),
                )
            };
            by_band(0.1 * MOST_WORK).unwrap_or_else(|| {
                let rough = Reference::Iteration.solve_one(&operator, source).ok();
                let checked = rough.and_then(|sum| self.checked(sum, source));
                checked.or_else(|| {
                    by_band(MOST_WORK).unwrap_or_else(|| self.by_series(source, 1e9 / size))
                })
            })
        });
        found.filter(|sum| peak(sum.iter().copied()).is_finite())
    }

    fn by_series(&self, source: &[f64], most_terms: f64) -> Option<Vec<f64>> {
        let (mut sum, mut term, mut next) = (source.to_vec(), source.to_vec(), source.to_vec());
        for _ in 0..most_terms as u64 {
            self.system.multiply_absolute(&term, &mut next);
            std::mem::swap(&mut term, &mut next);
            sum.iter_mut().zip(&term).for_each(|(sum, term)| *sum += term);
            if term.iter().zip(source).all(|(term, source)| *term <= TAIL * source) {
                return Some(sum);
            }
        }
        None
    }

    /// If (I − |B|) x is within a share η of the source, then x / (1 − η) is no less than the answer.
    fn checked(&self, mut sum: Vec<f64>, source: &[f64]) -> Option<Vec<f64>> {
        let mut image = vec![0.0; sum.len()];
        self.system.multiply_absolute(&sum, &mut image);
        let off = peak((0..sum.len()).map(|i| (sum[i] - image[i]) / source[i] - 1.0));
        sum.iter_mut().for_each(|x| *x /= 1.0 - off);
        (off <= 1e-7 && sum.iter().all(|&x| x > 0.0)).then_some(sum)
    }
}
