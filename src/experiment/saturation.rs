//! Notices a `messages.range` that the right outputs lie outside.

use super::single::Experiment;
use crate::base::wording::rounded;
use crate::numerics::theory::Contraction;
use crate::rules::Goal;
use crate::simulate::Interval;

/// As a share of the outputs' size: the gains are not exact.
const SLACK: f64 = 1e-3;

pub fn warning(experiment: &Experiment) -> Option<String> {
    let scenario = &experiment.config.scenario;
    scenario.messages.bits?;
    let range = scenario.messages.range?;
    let centers = center_range(experiment);
    let outputs = match scenario.measure.goal {
        Goal::Solution => solution_range(experiment, centers)?,
        _ => centers,
    };
    let slack = SLACK * outputs.largest_magnitude();
    if range.0 - slack <= outputs.0 && outputs.1 <= range.1 + slack {
        return None;
    }
    let holding =
        Interval(outputs.0 - outputs.0.abs() / 100.0, outputs.1 + outputs.1.abs() / 100.0);
    Some(format!(
        "the right outputs can lie outside messages.range, and a value out there is sent as the range's end, however many bits it has; [{}, {}] would hold them",
        rounded(holding.0, 3),
        rounded(holding.1, 3)
    ))
}

/// Up to the sweep's last round.
fn center_range(experiment: &Experiment) -> Interval {
    let scenario = &experiment.config.scenario;
    let last_round = scenario.sweep.last_round();
    let Interval(mut low, mut high) = scenario.input.center;
    let recorded = experiment.site().recording.into_iter().flat_map(|it| it.rows.iter().flatten());
    let given =
        recorded.chain(scenario.motion.centers.iter().flat_map(|centers| centers.iter())).copied();
    if let Some((least, most)) = given.clone().reduce(f64::min).zip(given.reduce(f64::max)) {
        low = least;
        high = most;
    }
    let jumps = scenario.motion.jumps.iter().filter(|jump| jump.round < last_round);
    for shift in jumps.map(|jump| jump.size).chain([scenario.motion.drift * last_round as f64]) {
        low += shift.min(0.0);
        high += shift.max(0.0);
    }
    Interval(low, high)
}

/// With no negative weight, a node's solution is its gain times a mean of the centres. Otherwise it may have either sign.
fn solution_range(experiment: &Experiment, centers: Interval) -> Option<Interval> {
    let system = &experiment.network.system;
    let contraction = Contraction::of(system)?;
    let gains = contraction.gains()?;
    let least = gains.iter().copied().reduce(f64::min)?;
    let most = gains.iter().copied().reduce(f64::max)?;
    if !system.has_sign(1.0) || system.diagonal().iter().any(|&entry| entry < 0.0) {
        let size = most * centers.largest_magnitude();
        return Some(Interval(-size, size));
    }
    Some(Interval(
        (least * centers.0).min(most * centers.0),
        (least * centers.1).max(most * centers.1),
    ))
}
