//! The exact solution u = W⁻¹v that errors are measured from.

use super::{dense, iterative};
use crate::error::{Result, invalid};
use crate::kernel::{Drive, Lanes, Operator};
use crate::limits::DENSE_NODES;
use crate::network::System;

/// Solves for a block of right-hand sides: by a factorisation where that is affordable and
/// cheaper, and otherwise by an iteration whose residual is checked.
pub struct Reference {
    inverse: Option<Operator>,
}

impl Reference {
    pub fn factorises(system: &System) -> bool {
        let n = system.len() as f64;
        let rounds = system.c1().map_or(f64::INFINITY, |_| 1e-15_f64.ln() / system.norm_b().ln());
        let iterating = rounds * (system.edges() as f64 + 4.0 * n);
        n <= 200.0 || (system.len() <= DENSE_NODES && iterating > 8.0 * n * n)
    }

    /// Refuses a singular W. `operator` is that of `system`, here and in `solve`.
    pub fn new(system: &System, operator: &Operator) -> Result<Self> {
        let n = system.len();
        if Self::factorises(system) {
            let mut scaled = -dense::from_sparse(&system.iteration_matrix());
            scaled.fill_diagonal(system.relaxation());
            let inverse = dense::inverse(&scaled).ok_or_else(|| {
                invalid!(
                    "W is singular (to working precision), so W u = v has no unique solution; \
                     look for dependent rows, such as a Laplacian with nothing added to its diagonal"
                )
            })?;
            let entry = |i, j| inverse[(i, j)] * operator.gains()[j];
            return Ok(Self { inverse: Some(Operator::of_matrix(n, entry, operator.cpu)) });
        }
        let reference = Self { inverse: None };
        if system.c1().is_none() && !system.is_dominant() {
            reference.solve_one(operator, &dense::probe(n))?;
        }
        Ok(reference)
    }

    /// `spare` is scratch space of the same size.
    pub fn solve(
        &self,
        operator: &Operator,
        v: &[Lanes],
        u: &mut Vec<Lanes>,
        spare: &mut Vec<Lanes>,
    ) -> Result<()> {
        if let Some(inverse) = &self.inverse {
            inverse.round(Drive::Zero, v, u);
        } else if !iterative::solve(operator, v, u, spare) {
            return Err(invalid!(
                "no iteration could solve W u = v, and {} nodes are too many to factorise: W is \
                 singular or nearly so; look for dependent rows or strengthen the diagonal",
                operator.len()
            ));
        }
        Ok(())
    }

    pub fn solve_one(&self, operator: &Operator, v: &[f64]) -> Result<Vec<f64>> {
        let block: Vec<Lanes> = v.iter().map(|&value| Lanes::splat(value)).collect();
        let (mut u, mut spare) = (Lanes::zeros(v.len()), Lanes::zeros(v.len()));
        self.solve(operator, &block, &mut u, &mut spare)?;
        Ok(u.iter().map(|lanes| lanes[0]).collect())
    }
}
