//! The exact solution u = W⁻¹v that errors are measured from.

use super::banded::{Banded, MOST_WORK};
use super::{dense, iterative};
use crate::base::error::{Error, Result, invalid};
use crate::base::limits::DENSE_NODES;
use crate::numerics::kernel::{Drive, Lanes, Operator};
use crate::numerics::network::System;

/// If the theorem cannot promise the solution in this many rounds, a band is worth looking for.
const SLOW_ROUNDS: f64 = 5000.0;

/// Solves for a block of right-hand sides: by a factorisation where that is affordable and
/// cheaper, and otherwise by an iteration whose residual is checked.
pub enum Reference {
    Inverse(Operator),
    Banded(Banded),
    Iteration,
}

fn guaranteed_rounds(system: &System) -> f64 {
    system.c1().map_or(f64::INFINITY, |_| 1e-15_f64.ln() / system.norm_b().ln())
}

fn singular() -> Error {
    invalid!(
        "W is singular (to working precision), so W u = v has no unique solution; look for \
         dependent rows, such as a Laplacian with nothing added to its diagonal"
    )
}

impl Reference {
    /// About the bytes that a factorisation keeps, and those that it needs besides while it is made.
    pub fn bytes(system: &System) -> (f64, f64) {
        if Self::inverts(system) {
            let matrix = 8.0 * (system.len() as f64).powi(2);
            (matrix, 3.0 * matrix)
        } else if guaranteed_rounds(system) > SLOW_ROUNDS {
            (Banded::bytes(system).unwrap_or(0.0), 0.0)
        } else {
            (0.0, 0.0)
        }
    }

    fn inverts(system: &System) -> bool {
        let n = system.len() as f64;
        let iterating = guaranteed_rounds(system) * (system.edges() as f64 + 4.0 * n);
        n <= 200.0 || (system.len() <= DENSE_NODES && iterating > 8.0 * n * n)
    }

    /// Refuses a singular W. `operator` is that of `system`, here and in `solve`.
    pub fn new(system: &System, operator: &Operator) -> Result<Self> {
        if let Some(factorised) = Self::factorised(system, operator)? {
            return Ok(factorised);
        }
        if !system.is_dominant() {
            Self::Iteration.solve_one(operator, &dense::probe(system.len()))?;
        }
        Ok(Self::Iteration)
    }

    /// Refuses a singular W only if a factorisation can tell.
    pub fn check(system: &System) -> Result<()> {
        Self::factorised(system, &Operator::plain(system, Default::default())).map(drop)
    }

    fn factorised(system: &System, operator: &Operator) -> Result<Option<Self>> {
        let n = system.len();
        if Self::inverts(system) {
            let mut scaled = -dense::from_sparse(&system.iteration_matrix());
            scaled.fill_diagonal(system.relaxation());
            let inverse = dense::inverse(&scaled).ok_or_else(singular)?;
            let entry = |i, j| inverse[(i, j)] * operator.gains()[j];
            return Ok(Some(Self::Inverse(Operator::of_matrix(n, entry, operator.cpu))));
        }
        let slow = guaranteed_rounds(system) > SLOW_ROUNDS;
        let Some(banded) = slow.then(|| Banded::factorise(system, MOST_WORK)).flatten() else {
            return Ok(None);
        };
        // A huge u alone may only mean that the nodes have very different scales.
        let cancels = banded.pivots().any(|pivot| pivot.abs() < 1e-8);
        let banded = Self::Banded(banded);
        // This v makes diag(W)⁻¹ v about 1, so the size of u is about the condition number.
        let v: Vec<f64> =
            dense::probe(n).iter().zip(system.diagonal()).map(|(x, w)| x * w).collect();
        let u = banded.solve_one(operator, &v)?;
        let holds = |i: usize| {
            let terms =
                system.links().row(i).chain([(i, system.diagonal()[i])]).map(|(j, w)| w * u[j]);
            let (sum, size) =
                terms.fold((-v[i], 0.0), |(sum, size), term| (sum + term, size + term.abs()));
            sum.abs() <= 1e-13 * size && size.is_finite()
        };
        match (0..n).all(holds) {
            true if cancels && u.iter().any(|value| value.abs() > 1e14) => Err(singular()),
            stable => Ok(stable.then_some(banded)),
        }
    }

    /// `spare` is scratch space of the same size.
    pub fn solve(
        &self,
        operator: &Operator,
        v: &[Lanes],
        u: &mut Vec<Lanes>,
        spare: &mut Vec<Lanes>,
    ) -> Result<()> {
        match self {
            Self::Inverse(inverse) => inverse.round(Drive::Zero, v, u),
            Self::Banded(banded) => banded.solve(v, u, spare),
            Self::Iteration if iterative::solve(operator, v, u, spare) => {}
            Self::Iteration => {
                return Err(invalid!(
                    "no iteration could solve W u = v, and {} nodes are too many to factorise: W is \
                     singular or badly conditioned; look for dependent rows or strengthen the diagonal",
                    operator.len()
                ));
            }
        }
        Ok(())
    }

    pub fn solve_one(&self, operator: &Operator, v: &[f64]) -> Result<Vec<f64>> {
        let block: Vec<Lanes> = v.iter().map(|&value| Lanes::splat(value)).collect();
        let mut u = Lanes::zeros(v.len());
        let mut spare = Lanes::zeros(v.len());
        self.solve(operator, &block, &mut u, &mut spare)?;
        Ok(u.iter().map(|lanes| lanes[0]).collect())
    }
}
