//! What theory says of an experiment, with its faults: the verdict, the figures and their explanation.

mod report;
mod stages;
mod tolerance;

pub use report::Report;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::single::Experiment;
use crate::base::error::Result;
use crate::numerics::theory::{Analysis, Convergence, WorkBudget};
use stages::StageReport;

#[derive(Clone, Default)]
pub struct AnalysisOptions {
    /// Also finds the rounds and the largest δ for an error of at most this.
    pub tolerance: Option<f64>,
    /// Works for up to some minutes on figures that would be estimates or too costly.
    pub thorough: bool,
    /// Once this is set, the work is cut short, and its figures are of no use.
    pub stop: Option<Arc<AtomicBool>>,
}

/// `begins` is told of each part of the work.
pub fn examine(
    experiment: &Experiment,
    options: AnalysisOptions,
    begins: &dyn Fn(&'static str),
) -> Result<Report> {
    let system = &experiment.network.system;
    let scenario = &experiment.config.scenario;
    let stages = experiment.site().stages(scenario)?;
    let work_budget =
        if options.thorough { WorkBudget::thorough() } else { WorkBudget::usual(system) };
    let work_budget = work_budget.until(options.stop);
    let convergence = Convergence::of(system, scenario.regime(), &work_budget);
    begins("finding the gains");
    let analysis = Analysis::of(&experiment.network, &convergence, &work_budget);
    begins("counting the rounds");
    let mut reports = Vec::new();
    if scenario.faults.weight_error > 0.0 || !scenario.faults.changes().is_empty() {
        reports.extend(stages.iter().map(|stage| StageReport::new(stage, scenario, &work_budget)));
    }
    let budget = options.tolerance.map(|tolerance| {
        let whole = (&convergence, &analysis);
        tolerance::budget(tolerance, scenario, whole, &stages, &reports, &work_budget)
    });
    Ok(Report::new(experiment, &convergence, analysis, budget, reports))
}

impl Experiment {
    /// What theory says of the network under the config's schedule and faults, without simulating.
    /// It is what `ss-iter analyze` says. Faults that cannot be applied leave the verdict open.
    pub fn analyze(&self) -> Analysis {
        match examine(self, AnalysisOptions::default(), &|_| {}) {
            Ok(report) => report.analysis,
            Err(error) => {
                let system = &self.network.system;
                let work_budget = WorkBudget::usual(system);
                let regime = self.config.scenario.regime();
                let convergence = Convergence::of(system, regime, &work_budget);
                let analysis = Analysis::of(&self.network, &convergence, &work_budget);
                Analysis { converges: None, explanation: error.to_string(), ..analysis }
            }
        }
    }
}
