//! ρ(|M|) by bisection, for a block that fits in a narrow band.
//!
//! σ > ρ(|M|) exactly when elimination on σ I − |M| meets only positive pivots. Rescaling the nodes
//! does not change the pivots, so this is accurate however far from normal M is.

use std::ops::{Add, Mul};

use super::radius::Radius;
use crate::numerics::network::Csr;
use crate::numerics::network::ordering::Band;
use crate::numerics::theory::work_budget::WorkBudget;

const STEPS: f64 = 56.0;
/// Limits are taken this close, and then widened by as much for rounding.
const PRECISION: f64 = 1e-13;

/// `mantissa` · [`BASE`] ^ `exponent`, and not negative. Products along a long path can pass
/// 10^±308 and come back.
#[derive(Clone, Copy)]
struct Vast {
    mantissa: f64,
    exponent: i32,
}

/// 2²⁵⁶.
const BASE: f64 = f64::from_bits((1023 + 256) << 52);

impl Vast {
    const ZERO: Self = Self { mantissa: 0.0, exponent: i32::MIN / 2 };

    #[inline]
    fn new(mut mantissa: f64, mut exponent: i32) -> Self {
        while mantissa > BASE && mantissa.is_finite() {
            mantissa /= BASE;
            exponent += 1;
        }
        while mantissa < 1.0 {
            if mantissa == 0.0 {
                return Self::ZERO;
            }
            mantissa *= BASE;
            exponent -= 1;
        }
        Self { mantissa, exponent }
    }

    fn plain(self) -> f64 {
        match self.exponent {
            0 => self.mantissa,
            -1 => self.mantissa / BASE,
            exponent => self.mantissa * BASE.powi(exponent),
        }
    }

    fn ln(self) -> f64 {
        self.mantissa.ln() + f64::from(self.exponent) * BASE.ln()
    }
}

impl Mul for Vast {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Add for Vast {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (large, small) =
            if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        match large.exponent - small.exponent {
            0 => Self::new(large.mantissa + small.mantissa, large.exponent),
            1 => Self::new(large.mantissa + small.mantissa / BASE, large.exponent),
            _ => large,
        }
    }
}

/// The factors of I − |M| / σ without their signs. Row i holds columns i − reach to i + reach, with
/// the reciprocal of the pivot in the middle.
struct Factors<'a> {
    block: &'a Csr,
    band: Band,
    rows: Vec<Vast>,
}

impl<'a> Factors<'a> {
    /// Allocates the band, if the budget allows so many eliminations.
    fn afford(block: &'a Csr, eliminations: f64, work_budget: &WorkBudget) -> Option<Self> {
        let work = |reach: usize| {
            let n = block.len() as f64;
            let reach = reach as f64;
            eliminations * n * (3.0 * reach * reach * (1.0 - reach / n / 1.5) + 10.0 * reach + 20.0)
        };
        let least_reach = (0..block.len()).map(|i| block.columns(i).len() / 2).max()?;
        let band = (work(least_reach) <= work_budget.left()).then(|| Band::of(block))?;
        let size = block.len() * (2 * band.reach + 1);
        work_budget.spend(work(band.reach)).then(|| Self {
            block,
            band,
            rows: vec![Vast::ZERO; size],
        })
    }

    fn margin(&self) -> f64 {
        PRECISION * (2.0 + self.band.reach as f64)
    }

    /// Returns whether every pivot is positive.
    fn eliminate(&mut self, sigma: f64) -> bool {
        let Band { reach, order, place } = &self.band;
        let width = 2 * reach + 1;
        let shrink = Vast::new(1.0 / sigma, 0);
        for (i, &node) in order.iter().enumerate() {
            let (above, rest) = self.rows.split_at_mut(i * width);
            let row = &mut rest[..width];
            row.fill(Vast::ZERO);
            for (j, entry) in self.block.row(node as usize) {
                row[place[j] as usize + reach - i] = Vast::new(entry.abs(), 0) * shrink;
            }
            for k in i.saturating_sub(*reach)..i {
                let upper = &above[k * width + reach..][..=*reach];
                let at = k + reach - i;
                if row[at].mantissa > 0.0 {
                    let factor = row[at] * upper[0];
                    row[at] = factor;
                    for (x, &u) in row[at + 1..].iter_mut().zip(&upper[1..]) {
                        *x = *x + factor * u;
                    }
                }
            }
            let pivot = 1.0 - row[*reach].plain();
            if pivot <= 0.0 {
                return false;
            }
            row[*reach] = Vast::new(1.0 / pivot, 0);
        }
        true
    }

    /// By place, the logarithms of the solution for a right-hand side of ones, with the factors
    /// read through `entry`.
    fn solve(&self, entry: impl Fn(usize, usize) -> Vast) -> Vec<f64> {
        let n = self.block.len();
        let reach = self.band.reach;
        let mut x = vec![Vast::new(1.0, 0); n];
        for i in 0..n {
            x[i] = (i.saturating_sub(reach)..i).fold(x[i], |sum, k| sum + entry(i, k) * x[k]);
        }
        for i in (0..n).rev() {
            let later = i + 1..n.min(i + reach + 1);
            x[i] = later.fold(x[i] * entry(i, i), |sum, k| sum + entry(i, k) * x[k]);
        }
        x.into_iter().map(Vast::ln).collect()
    }

    /// The logarithms of √(x / y) by node, for right and left vectors x and y near Perron's.
    fn scales(&self) -> Vec<f64> {
        let reach = self.band.reach;
        let stored = |i: usize, j: usize| self.rows[i * (2 * reach + 1) + j + reach - i];
        // In the form L D U, where both triangles have ones on the diagonal.
        let entry = |i, j| if j > i { stored(i, j) * stored(i, i) } else { stored(i, j) };
        let right = self.solve(entry);
        let left = self.solve(|i, j| entry(j, i));
        self.band.place.iter().map(|&at| (right[at as usize] - left[at as usize]) / 2.0).collect()
    }
}

/// Narrows `known`, and gives the logarithms of scales that balance the block. `None` if the band
/// is too wide to afford.
pub fn bisect(block: &Csr, known: Radius, work_budget: &WorkBudget) -> Option<(Radius, Vec<f64>)> {
    let mut factors = Factors::afford(block, STEPS, work_budget)?;
    let mut low = known.low.max(1e-300);
    let mut high = known.high.min(1e300);
    while high - low > PRECISION * high {
        let middle = low.sqrt() * high.sqrt();
        *if factors.eliminate(middle) { &mut high } else { &mut low } = middle;
    }
    let radius = Radius::around(low / 2.0 + high / 2.0, factors.margin());
    factors.eliminate(radius.high).then(|| (radius, factors.scales()))
}

/// The verdict alone, which takes two eliminations at most.
pub fn is_below_one(block: &Csr, work_budget: &WorkBudget) -> Option<bool> {
    let mut factors = Factors::afford(block, 2.0, work_budget)?;
    let margin = factors.margin();
    if factors.eliminate(1.0 - margin) {
        Some(true)
    } else {
        (!factors.eliminate(1.0 + margin)).then_some(false)
    }
}
