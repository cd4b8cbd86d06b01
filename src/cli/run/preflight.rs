//! What is checked and said before the work starts.

use crate::cli::console::{self, count};
use crate::error::{Result, invalid};
use crate::experiment::Experiment;
use crate::formats::number::rounded;
use crate::kernel::Kernel;
use crate::simulate::{OnLoss, Tuning};
use crate::sweep::memory_needed;
use crate::theory::Figures;

fn in_units(bytes: f64) -> String {
    if bytes < 1e9 {
        format!("{} MB", rounded(bytes / 1e6, 2))
    } else {
        format!("{} GB", rounded(bytes / 1e9, 2))
    }
}

/// RAM and swap, where the system tells.
fn installed_memory() -> Option<f64> {
    let text = std::fs::read_to_string("/proc/meminfo").ok()?;
    let kibibytes = |key: &str| {
        text.lines()
            .find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse::<f64>().ok())
    };
    Some(1024.0 * (kibibytes("MemTotal:")? + kibibytes("SwapTotal:").unwrap_or(0.0)))
}

pub fn check_memory(experiment: &Experiment, trials: u64, tuning: Tuning) -> Result<()> {
    let system = &experiment.network.system;
    let forced =
        if tuning.kernel == Kernel::Dense { 8.0 * (system.len() as f64).powi(2) } else { 0.0 };
    let needed = forced + memory_needed(system, &experiment.config.scenario, trials);
    match installed_memory() {
        Some(installed) if needed > installed => Err(invalid!(
            "this run needs about {} of memory and the machine has {}; lower --threads or use a smaller network",
            in_units(needed),
            in_units(installed)
        )),
        _ => Ok(()),
    }
}

pub fn warn(experiment: &Experiment, figures: &Figures) {
    let scenario = &experiment.config.scenario;
    console::warn_about(&experiment.network, figures);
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
pub fn dry_run(experiment: &Experiment, figures: &Figures, trials: u64) -> Result<()> {
    let (config, system) = (&experiment.config, &experiment.network.system);
    let grid = &config.scenario.sweep;
    config.scenario.check(system)?;
    warn(experiment, figures);
    let resolved = toml::to_string(&config.resolved())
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
        in_units(memory_needed(system, &config.scenario, trials)),
        count(rayon::current_num_threads(), "thread"),
    ))
}
