//! The verdict on one network, and what `analyze` says of those that faults leave.

use std::collections::HashSet;

use serde::Serialize;

use crate::base::wording::{count, short};
use crate::experiment::verdict::fate;
use crate::numerics::network::System;
use crate::numerics::theory::{Convergence, Figures, Floor, Ground, WorkBudget};
use crate::simulate::{Damage, Scenario, Stage};

/// From the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Theorem,
    Converges,
    Unknown,
    Diverges,
}

impl Verdict {
    pub fn of(convergence: &Convergence) -> Self {
        match convergence.converges {
            _ if convergence.ground == Ground::Theorem => Self::Theorem,
            Some(true) => Self::Converges,
            Some(false) => Self::Diverges,
            None => Self::Unknown,
        }
    }
}

/// A network that the nodes really run on, where faults make that differ from the config's own.
#[derive(Serialize)]
pub struct StageReport {
    /// It holds from the round after this.
    round: u64,
    n: usize,
    edges: usize,
    components: usize,
    norm_b: f64,
    schedule_rate: Option<f64>,
    schedule_rate_estimated: bool,
    pub verdict: Verdict,
    /// How far the errors of the weights can keep the outputs from u.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight_error_floor: Option<f64>,
    #[serde(skip)]
    fate: String,
}

impl StageReport {
    pub fn new(stage: &Stage, scenario: &Scenario, work_budget: &WorkBudget) -> Self {
        let system = stage.system();
        let regime = scenario.regime();
        let Figures { n, edges, components, norm_b, .. } = Figures::of(system);
        let convergence = Convergence::of(system, regime, work_budget);
        let error = scenario.faults.weight_error;
        let center = scenario.input.center.largest_magnitude();
        let used = if stage.perturbed.is_some() && regime.has_verdict {
            convergence.contraction.as_ref()
        } else {
            None
        };
        Self {
            round: stage.after,
            n,
            edges,
            components,
            norm_b,
            schedule_rate: convergence.rate.map(|rate| rate.value),
            schedule_rate_estimated: convergence.rate.is_some_and(|rate| !rate.is_exact()),
            verdict: Verdict::of(&convergence),
            weight_error_floor: used
                .and_then(|used| Floor::of(used, &stage.exact, error, center).tight),
            fate: fate(system, regime, &convergence),
        }
    }

    /// As the first sentence of a report.
    pub fn headline(&self, scenario: &Scenario) -> String {
        let when =
            if self.round > 0 { format!(", after round {}", self.round) } else { String::new() };
        let mut headline =
            format!("With its faults{when} (‖B‖ = {}): {}.", short(self.norm_b), self.fate);
        if scenario.faults.weight_error > 0.0 && self.verdict <= Verdict::Converges {
            let floor = self
                .weight_error_floor
                .map(|floor| format!(", but up to {} from it", short(floor)));
            headline += &format!(
                "\nThe weights are off, so the outputs come to rest not at u{}.",
                floor.unwrap_or_default()
            );
        }
        headline
    }

    pub fn for_people(&self) -> String {
        let floor = self
            .weight_error_floor
            .map(|floor| format!("; the weights' errors add at most {}", short(floor)));
        format!(
            "  after round {}: {}, {}, ‖B‖ = {}; {}{}",
            self.round,
            count(self.n, "node"),
            count(self.components, "component"),
            short(self.norm_b),
            self.fate,
            floor.unwrap_or_default()
        )
    }
}

/// The verdict and its reason, if a corruption leaves a NaN that no guard removes.
pub fn poisoning(system: &System, scenario: &Scenario) -> Option<(Verdict, String)> {
    if scenario.algorithm.guard || !scenario.regime().has_verdict {
        return None;
    }
    let round = scenario.corruptions_that_strike().find(|fault| fault.kind == Damage::Nan)?.round;
    let heard: HashSet<usize> = system.links().entries().map(|(_, writer, _)| writer).collect();
    let faults = &scenario.faults;
    let always_spreads =
        heard.len() == system.len() && faults.loss == 0.0 && faults.changes().is_empty();
    let (verdict, verb) = if always_spreads {
        (Verdict::Diverges, "diverges")
    } else {
        (Verdict::Unknown, "may diverge")
    };
    let reason = format!(
        "With its faults the iteration {verb}: the NaN of round {round} is passed on from node to node. algorithm.guard removes it."
    );
    Some((verdict, reason))
}
