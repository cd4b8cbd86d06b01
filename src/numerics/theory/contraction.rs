//! Systems with ρ(|B|) < 1, which converge under every schedule, and the sums that bound them.

use std::sync::OnceLock;

use super::banded::{Banded, MOST_WORK};
use super::dense::peak;
use super::reference::Reference;
use super::spectrum::{Radius, Spectrum};
use super::work_budget::WorkBudget;
use crate::numerics::kernel::Operator;
use crate::numerics::network::System;

/// A series stops when its term is this share of the first, which leaves out as much of its sum.
const TAIL: f64 = 1e-13;

const LOOK_EVERY: u64 = 32;

/// The factors of a band. `None` if they cost too much, and `Some(None)` if a pivot is not safely positive.
type Band = Option<Option<Reference>>;

/// A proof that ρ(|B|) < 1.
pub struct Contraction<'a> {
    pub system: &'a System,
    gains: OnceLock<Option<Vec<f64>>>,
    reach: OnceLock<Option<Vec<f64>>>,
    /// Banded factors of I − |B|: a cheap attempt, and a costly one for the last resort.
    bands: [OnceLock<Band>; 2],
}

impl<'a> Contraction<'a> {
    /// `None` if ρ(|B|) ≥ 1, or if that is not known.
    pub fn of(system: &'a System) -> Option<Self> {
        match system.c1() {
            Some(_) => Some(Self::new(system)),
            None => Self::given(system, Spectrum::absolute(system, &WorkBudget::quick())),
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
        Self { system, gains: OnceLock::new(), reach: OnceLock::new(), bands: Default::default() }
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
        let found = self.by_series(source, (4e7 / size).clamp(250.0, 2000.0), true).or_else(|| {
            let absolute = self.system.iteration_matrix().mapped(|_, _, b| b.abs());
            let absolute = System::iterating(absolute).ok()?;
            let operator = Operator::for_one_block(&absolute);
            let by_band = |band: &OnceLock<Band>, most_work: f64| {
                let is_positive = |band: &Banded| band.pivots().all(|pivot| pivot > 1e-14);
                let factorise = || {
                    Banded::factorise(&absolute, most_work)
                        .map(|band| is_positive(&band).then_some(Reference::Banded(band)))
                };
                let band = band.get_or_init(factorise).as_ref()?;
                Some(band.as_ref().and_then(|band| band.solve_one(&operator, source).ok()))
            };
            by_band(&self.bands[0], 0.1 * MOST_WORK).unwrap_or_else(|| {
                let rough = Reference::Iteration.solve_one(&operator, source).ok();
                let checked = rough.and_then(|sum| self.checked(sum, source));
                checked.or_else(|| {
                    by_band(&self.bands[1], MOST_WORK)
                        .unwrap_or_else(|| self.by_series(source, 1e9 / size, false))
                })
            })
        });
        found.filter(|sum| peak(sum.iter().copied()).is_finite())
    }

    /// If `hasty`, it gives up as soon as the terms shrink too slowly for the work budget.
    fn by_series(&self, source: &[f64], most_terms: f64, hasty: bool) -> Option<Vec<f64>> {
        let mut sum = source.to_vec();
        let mut term = source.to_vec();
        let mut next = source.to_vec();
        let mut earlier = f64::INFINITY;
        for count in 1..=most_terms as u64 {
            self.system.multiply_absolute(&term, &mut next);
            std::mem::swap(&mut term, &mut next);
            for (sum, term) in sum.iter_mut().zip(&term) {
                *sum += term;
            }
            if term.iter().zip(source).all(|(term, source)| *term <= TAIL * source) {
                return Some(sum);
            }
            if hasty && count.is_multiple_of(LOOK_EVERY) {
                let size = peak(term.iter().copied());
                let shrinkage = size / earlier;
                earlier = size;
                if shrinkage.powf(most_terms / LOOK_EVERY as f64) > TAIL {
                    break;
                }
            }
        }
        None
    }

    /// If (I − |B|) x is within a share η of the source, then x / (1 − η) is no less than the answer.
    fn checked(&self, mut sum: Vec<f64>, source: &[f64]) -> Option<Vec<f64>> {
        let mut image = vec![0.0; sum.len()];
        self.system.multiply_absolute(&sum, &mut image);
        let off = peak((0..sum.len()).map(|i| (sum[i] - image[i]) / source[i] - 1.0));
        for x in sum.iter_mut() {
            *x /= 1.0 - off;
        }
        (off <= 1e-7 && sum.iter().all(|&x| x > 0.0)).then_some(sum)
    }
}
