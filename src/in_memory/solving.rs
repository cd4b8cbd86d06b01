//! `solve`.

use serde::Deserialize;
use serde_json::json;

use super::answer::Answer;
use super::control::Control;
use super::source;
use crate::base::error::{Result, invalid};
use crate::experiment::config::NetworkArrays;
use crate::files::Notes;
use crate::files::table::{Column, Values};
use crate::numerics::network::System;
use crate::numerics::solve::report::SolveReport;
use crate::numerics::solve::{self, SolveSettings};

#[derive(Deserialize)]
struct Options {
    tolerance: Option<f64>,
    max_rounds: u64,
    relaxation: f64,
    momentum: Option<f64>,
}

/// One table with the column `x`, and the rest of what `--json` prints.
pub fn solve(matrix: NetworkArrays, v: &[f64], options: &str, control: &Control) -> Result<Answer> {
    let Options { tolerance, max_rounds, relaxation, momentum } = source::options(options)?;
    let system = System::from_matrix(matrix.entries, relaxation, &matrix.names)?;
    if v.len() != system.len() {
        return Err(invalid!(
            "v has {} values, and W {} rows; give one for each",
            v.len(),
            system.len()
        ));
    }
    if let Some(index) = v.iter().position(|value| !value.is_finite()) {
        return Err(invalid!("v[{index}] is {}; give a finite number", v[index]));
    }
    let solution =
        solve::solve(&system, v, SolveSettings { tolerance, max_rounds, momentum }, control)?;
    let report = SolveReport::of(&solution, &system);
    let notes = Notes { remarks: vec![report.to_string()], warnings: Vec::new() };
    let table = vec![Column::new("x", Values::Numbers(solution.values))];
    Ok(Answer::new(vec![table], json!(report).to_string(), notes))
}
