//! A plan made ready: what all its trials share. It starts the engine.

use std::ops::Range;

use super::asynchronous::{Program, Solutions, Steps};
use super::input::Draws;
use super::pass::Horizon;
use super::plan::{Engine, Plan};
use super::ready::Ready;
use super::synchronous::{self, Rounds, Update};
use super::timeline::{Observer, Timeline};
use crate::error::Result;
use crate::kernel::{Cpu, Edges};
use crate::network::ordering;

/// Memory that one thread uses again from block to block.
#[derive(Default)]
pub struct Space {
    rounds: synchronous::Space,
    steps: Solutions,
}

pub struct Simulator<'a> {
    pub plan: Plan<'a>,
    /// For each stage.
    readies: Vec<Ready>,
    horizons: Vec<Horizon>,
    /// Likewise, but empty unless the engine needs them.
    programs: Vec<Program>,
    edges: Vec<Edges>,
}

impl<'a> Simulator<'a> {
    /// With `split_rows`, one block at a time is meant to run, on all threads.
    pub fn new(plan: Plan<'a>, split_rows: bool) -> Result<Self> {
        let (Plan { scenario, tuning, .. }, mut readies, mut programs, mut edges) =
            (&plan, Vec::new(), Vec::new(), Vec::new());
        for (index, stage) in plan.stages.iter().enumerate() {
            // Draws stay with their nodes, in any order.
            let order = plan
                .has_free_rows()
                .then(|| ordering::for_locality(stage.system().links()))
                .flatten();
            let (guard, cpu) =
                (plan.guards.get(index).cloned(), Cpu { simd: tuning.simd, split_rows });
            let ready = Ready::new(stage, order.as_deref(), guard, tuning.kernel, cpu);
            readies.push(ready.map_err(|error| stage.locate(index, error))?);
            match plan.engine {
                Engine::Rounds(Update::Together, _) => {}
                Engine::Rounds(..) => edges.push(Edges::new(stage.system(), &stage.salts())),
                Engine::Steps(_) => {
                    programs.push(Program::new(stage.system(), stage.salts(), scenario))
                }
            }
        }
        Ok(Self { horizons: plan.horizons(), plan, readies, programs, edges })
    }

    /// The kernel that does the synchronous rounds.
    pub fn format(&self) -> &'static str {
        if self.plan.has_free_rows() { self.readies[0].operator.format() } else { "lossy" }
    }

    /// Runs at most [`Plan::block_size`] trials.
    pub fn run(
        &self,
        trials: Range<u64>,
        space: &mut Space,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let Self {
            plan: Plan { scenario, stages, passes, blows, engine, .. },
            readies,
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
            blows,
            changes: &stages[1..].iter().map(|stage| stage.after).collect::<Vec<_>>(),
            measure: &scenario.measure,
        };
        match *engine {
            Engine::Rounds(update, solution) => {
                let rounds = Rounds {
                    stages,
                    readies,
                    edges,
                    horizons,
                    update,
                    solution,
                    draws,
                    momentum: scenario.algorithm.momentum,
                };
                rounds.run(trials.start, &mut space.rounds, &timeline, observer)
            }
            Engine::Steps(schedule) => {
                Steps { programs, readies, horizons, daemon: schedule.kind, draws }.run(
                    trials.start,
                    &mut space.steps,
                    &timeline,
                    observer,
                )
            }
        }
    }
}
