//! What an adversarial run adds to its summary.

use crate::base::error::Result;
use crate::base::wording::{count, rounded, short, spread};
use crate::cli::console::Console;
use crate::cli::progress::Bar;
use crate::experiment::study::{RunOptions, RunPlan, Shard};
use crate::simulate::sweep::{Cell, Sweep, Threads};
use crate::simulate::{Daemon, Plan, Scenario, Schedule};

/// Says how close the adversary comes to the bound, beside round-robin on the same trials.
pub fn compare_with_round_robin(
    run_plan: &RunPlan,
    cells: &[Cell],
    console: Console,
) -> Result<()> {
    let experiment = run_plan.experiment(0, 0)?;
    let RunOptions { shard, tuning, .. } = run_plan.options;
    let (_, trials) = shard.unwrap_or(Shard::WHOLE).share(&run_plan.design.points[0]);
    let adversarial = &experiment.config.scenario;
    if cells.iter().all(|cell| cell.bound.is_none()) {
        return Ok(());
    }
    let scenario = Scenario {
        schedule: Schedule { kind: Daemon::RoundRobin, ..adversarial.schedule },
        ..adversarial.clone()
    };
    let sweep = Sweep::new(Plan::new(experiment.site(), &scenario, tuning)?, trials, Threads::All)?;
    let rounds = sweep.trial_count() as f64 * sweep.plan().rounds_per_trial() as f64;
    let tally = sweep.run_whole(&Bar::new(rounds, console))?;
    let pairs: Vec<(Cell, Cell)> =
        cells.iter().copied().zip(tally.rows(&scenario, tally.trials)).collect();
    let share = |cell: &Cell| {
        cell.bound
            .filter(|&bound| bound > 0.0)
            .map_or("-".into(), |bound| rounded(cell.error_mean / bound, 3))
    };
    console.say("mean error as a share of the bound:");
    let rows: Vec<&[(Cell, Cell)]> = pairs.chunks(scenario.sweep.iterations.len()).collect();
    for row in spread(&rows, 2) {
        let started = &row[usize::from(row.len() > 1 && row[0].0.iterations == 0)..];
        for (ours, theirs) in spread(started, 4) {
            let delta = short(ours.delta);
            let rounds = count(ours.iterations, "round");
            console.say(format_args!(
                "  δ = {delta}, {rounds}: adversarial {}, round-robin {}",
                share(ours),
                share(theirs)
            ));
        }
    }
    Ok(())
}
