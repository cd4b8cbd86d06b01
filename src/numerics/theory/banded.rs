//! LU within a band, for large networks that are long or flat: chains, strips and grids.
//! Those are the ones on which an iteration can be very slow.

use crate::numerics::kernel::Lanes;
use crate::numerics::network::System;
use crate::numerics::network::ordering::Band;

/// The most multiply-adds for a factorisation, and the most numbers that it may hold.
pub const MOST_WORK: f64 = 3e9;
const MOST_ENTRIES: f64 = 3e7;

/// The factors of diag(W)⁻¹ W. There is no pivoting, so callers check a residual.
pub struct Banded {
    /// The node in each place, and the reciprocal of its diagonal.
    order: Vec<(usize, f64)>,
    /// Entries either side of the diagonal.
    reach: usize,
    /// Row i holds columns i − `reach` to i + `reach`: L, then U.
    rows: Vec<f64>,
}

impl Banded {
    /// What [`Banded::factorise`] takes, if it can afford the band.
    pub fn bytes(system: &System) -> Option<f64> {
        Self::bytes_within(system.len(), Band::of(system.links()).reach, MOST_WORK)
    }

    fn bytes_within(n: usize, reach: usize, most_work: f64) -> Option<f64> {
        let half = n as f64 * reach as f64;
        (half * reach as f64 <= most_work && 2.0 * half <= MOST_ENTRIES).then_some(16.0 * half)
    }

    /// `None` if the band is too wide to afford.
    pub fn factorise(system: &System, most_work: f64) -> Option<Self> {
        let n = system.len();
        let links = system.links();
        let Band { reach, order, place } = Band::of(links);
        let width = 2 * reach + 1;
        Self::bytes_within(n, reach, most_work)?;
        let order: Vec<(usize, f64)> = order
            .iter()
            .map(|&node| (node as usize, 1.0 / system.diagonal()[node as usize]))
            .collect();
        let mut rows = vec![0.0; n * width];
        for (i, &(node, scale)) in order.iter().enumerate() {
            let (above, rest) = rows.split_at_mut(i * width);
            let row = &mut rest[..width];
            row[reach] = 1.0;
            for (j, w) in links.row(node) {
                row[place[j] as usize + reach - i] = w * scale;
            }
            for k in i.saturating_sub(reach)..i {
                let upper = &above[k * width + reach..][..=reach];
                let at = k + reach - i;
                let factor = row[at] / upper[0];
                row[at] = factor;
                if factor != 0.0 {
                    for (x, u) in row[at + 1..].iter_mut().zip(&upper[1..]) {
                        *x -= factor * u;
                    }
                }
            }
            if row[reach] == 0.0 {
                // A singular W then shows as a huge solution, not as NaN.
                row[reach] = 1e-20;
            }
        }
        Some(Self { order, reach, rows })
    }

    /// About the multiply-adds that factorising took, with those of a few solutions.
    pub fn work(&self) -> f64 {
        self.order.len() as f64 * self.reach as f64 * (self.reach as f64 + 50.0)
    }

    pub fn pivots(&self) -> impl Iterator<Item = f64> + '_ {
        self.rows[self.reach..].iter().step_by(2 * self.reach + 1).copied()
    }

    /// `spare` is scratch space of the same size.
    pub fn solve(&self, v: &[Lanes], u: &mut [Lanes], spare: &mut [Lanes]) {
        let reach = self.reach;
        let rows = self.rows.chunks_exact(2 * self.reach + 1).enumerate();
        let less =
            |sum: Lanes, (factor, x): (&f64, &Lanes)| Lanes::from_fn(|k| sum[k] - factor * x[k]);
        for ((i, row), &(node, scale)) in rows.clone().zip(&self.order) {
            let earlier = row[..reach].iter().rev().zip(spare[..i].iter().rev());
            spare[i] = earlier.fold(Lanes(v[node].map(|value| value * scale)), less);
        }
        for (i, row) in rows.rev() {
            let sum = row[reach + 1..].iter().zip(&spare[i + 1..]).fold(spare[i], less);
            spare[i] = Lanes(sum.map(|value| value / row[reach]));
            u[self.order[i].0] = spare[i];
        }
    }
}
