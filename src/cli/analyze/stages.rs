//! The verdict on one network, and what `analyze` says of those that faults leave.

use serde::Serialize;

use crate::cli::verdict::fate;
use crate::simulate::{Scenario, Stage};
use crate::theory::{Convergence, Figures, Floor, Ground, WorkBudget};
use crate::wording::{count, short};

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
    weight_error_floor: Option<f64>,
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
        let used = if stage.perturbed.is_some() { convergence.contraction.as_ref() } else { None };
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
