//! What is said before the work starts.

use crate::cli::{console, verdict};
use crate::error::{Result, invalid};
use crate::experiment::Experiment;
use crate::simulate::OnLoss;
use crate::theory::Figures;
use crate::wording::{count, in_units};

pub fn warn(experiment: &Experiment, figures: &Figures) {
    let scenario = &experiment.config.scenario;
    verdict::warn_about(&experiment.network, figures, scenario.regime());
    let last = scenario.sweep.last_round();
    if let Some(late) = scenario.faults.corrupt.iter().find(|corruption| corruption.round > last) {
        console::warn(format_args!(
            "the corruption at round {} never strikes, as sweep.iterations ends at {last}",
            late.round
        ));
    }
    if scenario.faults.loss > 0.0
        && scenario.faults.on_loss == OnLoss::Drop
        && !scenario.schedule.is_synchronous()
    {
        console::warn(
            "faults.on_loss has no effect asynchronously: a lost write leaves the register as it was",
        );
    }
}

/// The output is itself a valid config.
pub fn dry_run(experiment: &Experiment, memory: f64, figures: &Figures, trials: u64) -> Result<()> {
    let config = &experiment.config;
    let grid = &config.scenario.sweep;
    warn(experiment, figures);
    let resolved = toml::to_string(&config.resolved)
        .map_err(|error| invalid!("cannot print the config: {error}"))?;
    console::print(&format!(
        "{resolved}\n# {} ({} δ × {}), {}\n# {}, {}, {}\n# memory needed: about {} on {}\n",
        count(grid.cells(), "cell"),
        grid.delta.len(),
        count(grid.iterations.len(), "iteration count"),
        count(trials, "trial"),
        count(figures.n, "node"),
        count(figures.edges, "edge"),
        console::norms(figures),
        in_units(memory),
        count(rayon::current_num_threads(), "thread"),
    ))
}
