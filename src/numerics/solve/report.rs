//! What is said of a solution, to a person or as JSON.

use std::fmt;

use serde::Serialize;

use super::{Solution, Stop};
use crate::base::wording::{count, short};
use crate::numerics::network::System;

/// It has either an `error_bound` or a `residual`.
#[derive(Serialize)]
pub struct SolveReport {
    rounds: u64,
    momentum: f64,
    norm_b: f64,
    error_bound: Option<f64>,
    residual: Option<f64>,
}

impl SolveReport {
    pub fn of(solution: &Solution, system: &System) -> Self {
        let (error_bound, residual) = match solution.stop {
            Stop::Certified(error) => (Some(error), None),
            Stop::Residual(residual) => (None, Some(residual)),
        };
        Self {
            rounds: solution.rounds,
            momentum: solution.momentum,
            norm_b: system.norm_b(),
            error_bound,
            residual,
        }
    }
}

impl fmt::Display for SolveReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "solved in {}", count(self.rounds, "round"))?;
        if self.momentum > 0.0 {
            write!(f, " (momentum {})", short(self.momentum))?;
        }
        if let Some(error) = self.error_bound {
            write!(f, ", with a certified error bound of {}", short(error))?;
        }
        if let Some(residual) = self.residual {
            write!(
                f,
                ", to a relative residual of at most {}; the error itself may be larger",
                short(residual)
            )?;
        }
        write!(f, " (‖B‖ = {})", short(self.norm_b))
    }
}
