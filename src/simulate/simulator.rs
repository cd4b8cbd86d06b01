//! A plan made ready: what all its trials share. It starts the engine.

use std::ops::Range;

use super::asynchronous::{Program, Solutions, Steps};
use super::input::Draws;
use super::pass::Horizon;
use super::plan::{Engine, Plan};
use super::prepared::PreparedStage;
use super::synchronous::{self, Rounds, Update};
use super::timeline::{Observer, Timeline};
use crate::error::Result;
use crate::kernel::{Cpu, Edges};
use crate::network::ordering;

/// Memory that one thread uses again from block to block.
#[derive(Default)]
pub struct Workspace {
    rounds: synchronous::Workspace,
    steps: Solutions,
}

pub struct Simulator<'a> {
    pub plan: Plan<'a>,
    /// For each stage.
    prepared_stages: Vec<PreparedStage>,
    horizons: Vec<Horizon>,
    /// Likewise, but empty unless the engine needs them.
    programs: Vec<Program>,
    edges: Vec<Edges>,
}

impl<'a> Simulator<'a> {
    /// With `split_rows`, one block at a time is meant to run, on all threads.
    pub fn new(plan: Plan<'a>, split_rows: bool) -> Result<Self> {
        let (Plan { scenario, tuning, .. }, mut prepared_stages, mut programs, mut edges) =
            (&plan, Vec::new(), Vec::new(), Vec::new());
        for (index, stage) in plan.stages.iter().enumerate() {
            // Draws stay with their nodes, in any order.
            let order = plan
                .has_free_rows()
                .then(|| ordering::for_locality(stage.system().links()))
                .flatten();
            let (guard, cpu) =
                (plan.guards.get(index).cloned(), Cpu { simd: tuning.simd, split_rows });
            let prepared = PreparedStage::new(stage, order.as_deref(), guard, tuning.kernel, cpu);
            prepared_stages.push(prepared.map_err(|error| stage.locate(index, error))?);
            match plan.engine {
                Engine::Rounds(Update::Together, _) => {}
                Engine::Rounds(..) => edges.push(Edges::new(stage.system(), &stage.salts())),
                Engine::Steps(_) => {
                    programs.push(Program::new(stage.system(), stage.salts(), scenario))
                }
            }
        }
        Ok(Self { horizons: plan.horizons(), plan, prepared_stages, programs, edges })
    }

    /// The kernel that does the synchronous rounds.
    pub fn format(&self) -> &'static str {
        if self.plan.has_free_rows() { self.prepared_stages[0].operator.format() } else { "lossy" }
    }

    /// Runs at most [`Plan::block_size`] trials.
    pub fn run(
        &self,
        trials: Range<u64>,
        workspace: &mut Workspace,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let Self {
            plan: Plan { scenario, stages, passes, corruptions, engine, .. },
            prepared_stages,
            horizons,
            programs,
            edges,
        } = self;
        let draws = Draws {
            seed: scenario.seed,
            start: scenario.start.range,
            center: scenario.input.center,
            model: scenario.input.model,
            relative: scenario.measure.relative.then_some(scenario.measure.norm),
        };
        let timeline = Timeline {
            passes,
            trials: (trials.end - trials.start) as usize,
            iterations: &scenario.sweep.iterations,
            corruptions,
            changes: &stages[1..].iter().map(|stage| stage.after).collect::<Vec<_>>(),
            measure: &scenario.measure,
        };
        match *engine {
            Engine::Rounds(update, solution) => {
                let rounds = Rounds {
                    stages,
                    prepared_stages,
                    edges,
                    horizons,
                    update,
                    solution,
                    draws,
                    momentum: scenario.algorithm.momentum,
                };
                rounds.run(trials.start, &mut workspace.rounds, &timeline, observer)
            }
            Engine::Steps(schedule) => {
                Steps { programs, prepared_stages, horizons, daemon: schedule.kind, draws }.run(
                    trials.start,
                    &mut workspace.steps,
                    &timeline,
                    observer,
                )
            }
        }
    }
}
