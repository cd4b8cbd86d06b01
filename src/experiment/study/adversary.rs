//! What an adversarial run adds to its summary.

use super::run_plan::{RunOptions, RunPlan};
use super::shard::Shard;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::base::wording::{count, rounded, short, spread};
use crate::simulate::sweep::{Cell, Sweep, Threads};
use crate::simulate::{Daemon, Plan, Scenario, Schedule};

/// Says how close the adversary comes to the bound, beside round-robin on the same trials.
/// That is nothing, unless the run was one adversarial point. `progress_of` is given the rounds to run.
pub fn compare_with_round_robin<P: Progress>(
    run_plan: &RunPlan,
    cells: &[Cell],
    progress_of: impl FnOnce(f64) -> P,
) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    let design = run_plan.design;
    if !design.is_single() || design.points[0].scenario.schedule.kind != Daemon::Adversarial {
        return Ok(lines);
    }
    let experiment = run_plan.experiment(0, 0)?;
    let RunOptions { shard, tuning, .. } = run_plan.options;
    let (_, trials) = shard.unwrap_or(Shard::WHOLE).share(&run_plan.design.points[0]);
    let adversarial = &experiment.config.scenario;
    if cells.iter().all(|cell| cell.bound.is_none()) {
        return Ok(lines);
    }
    let scenario = Scenario {
        schedule: Schedule { kind: Daemon::RoundRobin, ..adversarial.schedule },
        ..adversarial.clone()
    };
    let sweep = Sweep::new(Plan::new(experiment.site(), &scenario, tuning)?, trials, Threads::All)?;
    let rounds = sweep.trial_count() as f64 * sweep.plan().rounds_per_trial() as f64;
    let tally = sweep.run_whole(&progress_of(rounds))?;
    let pairs: Vec<(Cell, Cell)> =
        cells.iter().copied().zip(tally.rows(&scenario, tally.trials)).collect();
    let share = |cell: &Cell| {
        cell.bound
            .filter(|&bound| bound > 0.0)
            .map_or("-".into(), |bound| rounded(cell.error_mean / bound, 3))
    };
    lines.push("mean error as a share of the bound:".into());
    let rows: Vec<&[(Cell, Cell)]> = pairs.chunks(scenario.sweep.iterations.len()).collect();
    for row in spread(&rows, 2) {
        let started = &row[usize::from(row.len() > 1 && row[0].0.iterations == 0)..];
        for (ours, theirs) in spread(started, 4) {
            let delta = short(ours.delta);
            let rounds = count(ours.iterations, "round");
            lines.push(format!(
                "  δ = {delta}, {rounds}: adversarial {}, round-robin {}",
                share(ours),
                share(theirs)
            ));
        }
    }
    Ok(lines)
}
