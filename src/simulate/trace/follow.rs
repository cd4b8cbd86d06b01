//! Runs the very trial that a sweep counts, and shows each of its rounds.

use crate::base::error::Result;
use crate::numerics::kernel::Cpu;
use crate::simulate::{
    Grid, NodeState, Observer, Plan, Process, Scenario, Simulator, Site, Tuning, Workspace,
};

#[derive(Clone, Copy)]
pub struct TracedTrial {
    /// From 0.
    pub number: u64,
    pub delta: f64,
}

struct Watcher<F> {
    /// By node; `None` while it is down.
    nodes: Vec<Option<NodeState>>,
    see: F,
}

impl<F: FnMut(u64, &[Option<NodeState>]) -> Result<()>> Observer for Watcher<F> {
    fn round_done(&mut self, round: u64, process: &dyn Process) -> Result<()> {
        self.nodes.fill(None);
        process.each_node(&mut |state| self.nodes[state.node] = Some(state));
        (self.see)(round, &self.nodes)
    }
}

/// Calls `see` for each round from 0 to the sweep's last, with the state of each node that is live.
pub fn follow(
    site: Site,
    scenario: &Scenario,
    trial: TracedTrial,
    see: impl FnMut(u64, &[Option<NodeState>]) -> Result<()>,
) -> Result<()> {
    let sweep = Grid { delta: vec![trial.delta], iterations: vec![scenario.sweep.last_round()] };
    let scenario = Scenario { sweep, ..scenario.clone() };
    let plan = Plan::new(site, &scenario, Tuning::default())?;
    let plan = plan.of_trial(trial.number)?.unwrap_or(plan).traced();
    crate::base::limits::check_memory(plan.bytes(1))?;
    let split_rows =
        plan.has_free_rows() && Cpu::for_one_block(Default::default(), site.system).split_rows;
    let mut watcher = Watcher { nodes: vec![None; site.system.len()], see };
    Simulator::new(plan, split_rows)?.run(
        trial.number..trial.number + 1,
        &mut Workspace::default(),
        &mut watcher,
    )
}
