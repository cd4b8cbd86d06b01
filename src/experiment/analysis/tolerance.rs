//! `--tolerance`: what it takes on the worst network that the faults leave.

use super::stages::StageReport;
use crate::numerics::network::{Names, Network};
use crate::numerics::theory::{Analysis, Budget, Convergence, ErrorTarget, WorkBudget};
use crate::simulate::{Damage, Scenario, Stage};

/// The rounds count from the start, or from the latest fault. `whole` is of the network without faults.
/// `reports` is empty if that is the only one, and otherwise has one for each of the `stages`.
pub fn budget(
    tolerance: f64,
    scenario: &Scenario,
    whole: (&Convergence, &Analysis),
    stages: &[Stage],
    reports: &[StageReport],
    work_budget: &WorkBudget,
) -> Budget {
    let regime = scenario.regime();
    let center = scenario.input.center.largest_magnitude();
    let mut start = largest_value(scenario, stages);
    let mut budgets = Vec::new();
    for (index, stage) in stages.iter().enumerate() {
        // What the weights' errors may add is not there to spend.
        let mut left = tolerance;
        if stage.perturbed.is_some() {
            left -= reports[index].weight_error_floor.unwrap_or(f64::INFINITY);
        }
        if left <= 0.0 {
            return Budget::none(tolerance);
        }
        let goal = ErrorTarget { tolerance: left, start, center };
        let system = stage.system();
        let budget = if stage.is_whole() && stage.perturbed.is_none() {
            Budget::of(system, regime, whole, goal, work_budget)
        } else {
            let names = Names::Numbers { first: 0 };
            let network = Network { system: system.clone(), names, positions: None, rule: None };
            let convergence = Convergence::of(system, regime, work_budget);
            let analysis = Analysis::of(&network, &convergence, work_budget);
            Budget::of(system, regime, (&convergence, &analysis), goal, work_budget)
        };
        // The next network begins with values that are at most this far from this one's u.
        start = match budget.start_distance {
            Some(distance) if distance.is_finite() => distance + (distance - start),
            _ => f64::INFINITY,
        };
        budgets.push(budget);
    }
    let mut worst = budgets.into_iter().reduce(Budget::worse).unwrap_or(Budget::none(tolerance));
    worst.tolerance = tolerance;
    worst.start_distance.take_if(|distance| distance.is_infinite());
    // Where ‖B‖ > 1, an error may have grown by the time of a change.
    if stages.len() > 1 && stages.iter().any(|stage| stage.system().norm_b() > 1.0) {
        worst.rounds_guaranteed = None;
    }
    worst
}

/// The largest value that the start or a corruption can leave in a node.
fn largest_value(scenario: &Scenario, stages: &[Stage]) -> f64 {
    let mut clamped = f64::INFINITY;
    if scenario.algorithm.guard {
        let gains = stages.iter().map(|stage| stage.system().c1().unwrap_or(f64::INFINITY));
        let largest_center = scenario.input.center.largest_magnitude().max(f64::MIN_POSITIVE);
        clamped = gains.fold(0.0, f64::max) * largest_center;
    }
    let mut largest = scenario.start.range.largest_magnitude();
    for corruption in scenario.corruptions_that_strike() {
        let size = match corruption.kind {
            Damage::Random => corruption.magnitude,
            Damage::BitFlip | Damage::Nan => f64::INFINITY,
        };
        largest = largest.max(size.min(clamped));
    }
    largest
}
