//! What a run is of, in a line or in full, before it starts.

use super::run_plan::RunPlan;
use crate::base::error::{Result, invalid};
use crate::base::wording::{count, in_units};

/// Such as `100 nodes, 100 edges, ‖A‖ = 0.3333, ‖B‖ = 0.6667`, or `6 points (case × topology.n)`.
pub fn subject(run_plan: &RunPlan) -> Result<String> {
    let RunPlan { design, meta, .. } = run_plan;
    let figures = &meta.network;
    let columns = design.columns();
    let names: Vec<&str> = columns.iter().map(|(column, _)| column.as_str()).collect();
    let nodes = count(figures.n, "node");
    let layouts = design.points.iter().filter_map(|point| point.samples).max();
    Ok(match layouts {
        _ if design.is_single() => {
            let edges = run_plan.experiment(0, 0)?.network.system.describe_edges();
            format!("{nodes}, {edges}, {}", figures.norms())
        }
        Some(layouts) if names.is_empty() => format!("{nodes}, {}", count(layouts, "layout")),
        _ => format!("{} ({})", count(design.points.len(), "point"), names.join(" × ")),
    })
}

/// The output is itself a valid config.
pub fn dry_run(run_plan: &RunPlan) -> Result<String> {
    let design = run_plan.design;
    let trials = count(run_plan.trials(), "trial");
    let picks =
        if design.is_single() { run_plan.experiment(0, 0)?.config.picks() } else { Vec::new() };
    let resolved = toml::to_string(&design.resolved_with(&picks))
        .map_err(|error| invalid!("cannot print the config: {error}"))?;
    let cells = count(design.rows(), "cell");
    let grid = &design.points[0].scenario.sweep;
    let size = match design.points.len() {
        1 => format!(
            "{cells} ({} δ × {}), {trials}",
            grid.delta.len(),
            count(grid.iterations.len(), "iteration count")
        ),
        _ => format!("{cells} and {trials} in all"),
    };
    Ok(format!(
        "{resolved}\n# {size}\n# {}\n# memory needed: about {} on {}\n",
        subject(run_plan)?,
        in_units(run_plan.memory),
        count(rayon::current_num_threads(), "thread"),
    ))
}
