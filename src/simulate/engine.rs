//! Which engine runs a scenario, in which passes, and what that costs.

use super::fast;
use super::fast::rounds::{RoundKernel, SolutionUse};
use super::general::steps::{DELTAS_AT_ONCE, Program};
use super::general::{self, Wiring};
use super::pass::{Form, Pass};
use super::scenario::{Daemon, Scenario};
use super::shortcuts::{Shortcut, Shortcuts};
use super::stages::Stage;
use crate::numerics::kernel::LANES;
use crate::numerics::network::System;

/// The most that a fast block's R for every δ may take.
const FORKED_BYTES: usize = 64_000_000;
/// The most that the batched steps of all changed networks may take.
const CHANGED_CODE_BYTES: f64 = 100e6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Engine {
    /// The general engine, in synchronous rounds.
    Rounds,
    /// The general engine, in atomic steps.
    Steps,
    FastRounds(RoundKernel, SolutionUse),
    Batches,
    WholeLoops,
}

impl Engine {
    pub fn choose(scenario: &Scenario, stages: &[Stage], shortcuts: Shortcuts) -> Self {
        let Scenario { faults, schedule, algorithm, .. } = scenario;
        match schedule.kind {
            Daemon::Sync if !shortcuts.allow(Shortcut::FastRounds) => Self::Rounds,
            Daemon::Sync if faults.loss > 0.0 => {
                let update = RoundKernel::Lossy { loss: faults.loss, on_loss: faults.on_loss };
                Self::FastRounds(update, SolutionUse::Kept)
            }
            Daemon::Sync if algorithm.guard || faults.events() > 0 => {
                Self::FastRounds(RoundKernel::Together, SolutionUse::Kept)
            }
            Daemon::Sync => Self::FastRounds(RoundKernel::Together, SolutionUse::Overwritten),
            Daemon::RoundRobin if shortcuts.allow(Shortcut::FastTurns) => {
                Self::FastRounds(RoundKernel::InTurn(schedule.order), SolutionUse::Kept)
            }
            Daemon::Random | Daemon::Stragglers { .. }
                if shortcuts.allow(Shortcut::Batches)
                    && stages[1..]
                        .iter()
                        .map(|stage| fast::batch::Code::bytes(stage.system()))
                        .sum::<f64>()
                        < CHANGED_CODE_BYTES
                    && stages.iter().all(|stage| fast::batch::Code::suits(stage.system())) =>
            {
                Self::Batches
            }
            Daemon::Adversarial if shortcuts.allow(Shortcut::WholeLoops) => Self::WholeLoops,
            _ => Self::Steps,
        }
    }

    /// The trials that run together. Atomic steps take one, since each has a schedule of its own.
    pub fn block_size(self) -> u64 {
        match self {
            Self::Rounds | Self::FastRounds(..) => LANES as u64,
            Self::Steps | Self::Batches | Self::WholeLoops => 1,
        }
    }

    pub fn passes<'a>(self, system: &System, scenario: &'a Scenario, form: Form) -> Vec<Pass<'a>> {
        let deltas = &scenario.sweep.delta;
        let width = match self {
            _ if form == Form::Superposed => deltas.len(),
            Self::Rounds => general::rounds::deltas_at_once(Wiring::slot_count(system, scenario)),
            Self::FastRounds(update, _) => {
                (FORKED_BYTES / fast::rounds::fork_bytes(system, update)).max(1)
            }
            // The adversary's schedule depends on δ.
            _ if scenario.schedule.kind == Daemon::Adversarial => 1,
            _ => DELTAS_AT_ONCE,
        };
        let pass = |(index, deltas)| Pass { deltas, first_row: index * width, form };
        deltas.chunks(width).enumerate().map(pass).collect()
    }

    /// Roughly the time of a node or an edge in one round of this pass, if that in a plain round is 1.
    pub fn slowdown(self, scenario: &Scenario, pass: &Pass) -> f64 {
        match self {
            Self::FastRounds(RoundKernel::Together, _) => 1.0,
            Self::FastRounds(RoundKernel::InTurn(_), _) => 2.0,
            Self::FastRounds(RoundKernel::Lossy { .. }, _) => 4.0,
            Self::Rounds if scenario.formula().is_some() => 10.0 * pass.deltas.len() as f64,
            Self::Rounds if scenario.rule.is_some() => 30.0 * pass.deltas.len() as f64,
            Self::Rounds if pass.form == Form::Superposed => 8.0,
            Self::Rounds => 3.0 * pass.deltas.len() as f64,
            _ if scenario.schedule.kind == Daemon::RoundRobin => 50.0,
            _ => 150.0,
        }
    }

    /// About the bytes that all trials of one stage share.
    pub fn shared_bytes(self, system: &System, scenario: &Scenario) -> f64 {
        match self {
            Self::FastRounds(RoundKernel::Together, _) => 0.0,
            Self::FastRounds(..) => 16.0 * (system.len() + system.edges()) as f64,
            Self::Rounds => Wiring::bytes(system, scenario),
            Self::Steps | Self::WholeLoops => Program::bytes(system, scenario),
            Self::Batches => Program::bytes(system, scenario) + fast::batch::Code::bytes(system),
        }
    }

    /// About the bytes of a block under way.
    pub fn block_bytes(self, system: &System, scenario: &Scenario, pass: &Pass) -> f64 {
        let slots = Wiring::slot_count(system, scenario);
        match self {
            Self::FastRounds(update, solution) => {
                let forks = if pass.form == Form::Separate { pass.deltas.len() - 1 } else { 0 };
                fast::rounds::block_bytes(system, update, solution, scenario)
                    + (forks * fast::rounds::fork_bytes(system, update)) as f64
            }
            Self::Rounds => general::rounds::block_bytes(system.len(), slots, pass),
            _ => general::steps::trial_bytes(system, slots, pass),
        }
    }
}
