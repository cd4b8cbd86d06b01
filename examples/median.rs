//! The whole `ss-iter` command line, with a rule that a few liars cannot move.
//!
//!     cargo run --release --example median -- run configs/liar.toml --set algorithm.trim=0

use std::process::ExitCode;

use ss_iter::{Rule, Update};

/// Takes every neighbour to have said the median of what they all said.
struct Median;

impl Rule for Median {
    fn name(&self) -> &str {
        "median"
    }

    fn update(&self, node: &Update, _memory: &mut [f64]) -> f64 {
        let mut heard = node.heard.to_vec();
        heard.sort_by(f64::total_cmp);
        let count = heard.len();
        let median =
            if count == 0 { 0.0 } else { heard[(count - 1) / 2].midpoint(heard[count / 2]) };
        let weight: f64 = node.weights.iter().sum();
        node.input_weight * node.input + node.own_weight * node.output + weight * median
    }
}

fn main() -> ExitCode {
    ss_iter::main_with(Median)
}
