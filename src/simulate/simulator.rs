//! A plan made ready: what all its trials share. It starts the engine.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use super::engine::Engine;
use super::fast::batch::{BatchedLottery, Code};
use super::fast::rescaling::Rescaled;
use super::fast::rounds::{self, FastRounds, RoundKernel};
use super::fast::whole_loops::WholeLoops;
use super::general::rounds::Rounds;
use super::general::steps::{
    Adversary, DELTAS_AT_ONCE, Lottery, Program, RoundRobin, Scheduler, Solutions, Steps,
};
use super::general::{Conditions, Wiring};
use super::input::Draws;
use super::motion::Paths;
use super::pass::{Form, Horizon, Pass};
use super::plan::Plan;
use super::prepared::PreparedStage;
use super::process::Observer;
use super::scenario::Daemon;
use super::shortcuts::Shortcut;
use super::timeline::Timeline;
use crate::base::error::Result;
use crate::numerics::kernel::{Cpu, Edges};
use crate::numerics::network::ordering;

/// Memory that one thread uses again from block to block.
#[derive(Default)]
pub struct Workspace {
    fast_rounds: rounds::Workspace,
    solutions: Solutions,
}

pub struct Simulator<'a> {
    pub plan: Plan<'a>,
    /// For each stage. Those that are the whole network share theirs.
    prepared_stages: Vec<Arc<PreparedStage>>,
    horizons: Vec<Horizon>,
    /// Likewise, but each is empty unless the engine needs it.
    wirings: Vec<Arc<Wiring>>,
    programs: Vec<Arc<Program>>,
    paths: Vec<Arc<Paths>>,
    codes: Vec<Arc<Code>>,
    edges: Vec<Arc<Edges>>,
}

impl<'a> Simulator<'a> {
    /// With `split_rows`, one block at a time is meant to run, on all threads.
    pub fn new(plan: Plan<'a>, split_rows: bool) -> Result<Self> {
        let mut simulator = Self {
            horizons: plan.horizons(),
            plan,
            prepared_stages: Vec::new(),
            wirings: Vec::new(),
            programs: Vec::new(),
            paths: Vec::new(),
            codes: Vec::new(),
            edges: Vec::new(),
        };
        for stage in 0..simulator.plan.stages.len() {
            simulator.prepare(stage, Cpu { simd: simulator.plan.tuning.simd, split_rows })?;
        }
        Ok(simulator)
    }

    fn prepare(&mut self, index: usize, cpu: Cpu) -> Result<()> {
        let Plan { scenario, engine, tuning, .. } = self.plan;
        let stage = &self.plan.stages[index];
        if index > 0 && stage.is_whole() {
            self.prepared_stages.extend(self.prepared_stages.first().cloned());
            self.wirings.extend(self.wirings.first().cloned());
            self.programs.extend(self.programs.first().cloned());
            self.paths.extend(self.paths.first().cloned());
            self.codes.extend(self.codes.first().cloned());
            self.edges.extend(self.edges.first().cloned());
            return Ok(());
        }
        let system = stage.system();
        // Where all nodes move at once, neighbours are put close in memory. Draws stay with their nodes.
        let mut order = None;
        if self.plan.has_free_rows() || engine == Engine::Rounds {
            order = ordering::for_locality(system.links());
        }
        let guard = self.plan.guards.get(index).cloned();
        let prepared = PreparedStage::new(
            stage,
            scenario.measure.goal,
            order.as_deref(),
            guard,
            tuning.kernel,
            cpu,
        )
        .map_err(|error| stage.locate(index, error))?;
        if !tuning.shortcuts.allow(Shortcut::Centering) {
            let solve = |centers: &[Vec<f64>]| prepared.solve_each(centers);
            self.paths.push(Paths::new(&self.plan.path, &prepared.nodes, solve)?.into());
        }
        let conditions = Conditions {
            scenario,
            shortcuts: tuning.shortcuts,
            liars: &self.plan.liars,
            levels: self.plan.levels(index)?,
            numbers: &prepared.nodes,
            whole_size: self.plan.system.len(),
        };
        let salts = prepared.operator.salts();
        match engine {
            Engine::FastRounds(RoundKernel::Together, _) => {}
            Engine::FastRounds(..) => self.edges.push(Edges::new(system, salts).into()),
            Engine::Rounds => {
                let reordered = order.map(|order| system.reordered(&order));
                let system = reordered.as_ref().unwrap_or(system);
                self.wirings.push(Wiring::new(system, salts.to_vec(), conditions).into());
            }
            Engine::Steps | Engine::Batches | Engine::WholeLoops => {
                self.programs.push(Program::new(system, salts.to_vec(), conditions).into());
            }
        }
        if engine == Engine::Batches {
            self.codes.push(Code::new(system, &self.programs[index], self.horizons[index]).into());
        }
        self.prepared_stages.push(prepared.into());
        Ok(())
    }

    /// The kernel that does the synchronous rounds.
    pub fn format(&self) -> &'static str {
        match self.plan.engine {
            Engine::FastRounds(RoundKernel::Together, _) => {
                self.prepared_stages[0].operator.format()
            }
            Engine::FastRounds(RoundKernel::Lossy { .. }, _) => "lossy",
            Engine::FastRounds(RoundKernel::InTurn(_), _) => "round-robin",
            Engine::Batches => "batched",
            Engine::WholeLoops => "whole-loop",
            Engine::Rounds | Engine::Steps => "general",
        }
    }

    /// Runs at most [`Plan::block_size`] trials.
    pub fn run(
        &self,
        trials: Range<u64>,
        workspace: &mut Workspace,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let Plan { scenario, stages, passes, corruptions, engine, .. } = &self.plan;
        let draws = Draws {
            seed: scenario.seed,
            start: scenario.start.range,
            center: scenario.input.center,
            model: scenario.input.model,
            relative: scenario.measure.relative.then_some(scenario.measure.norm),
        };
        let changes: Vec<u64> = stages[1..].iter().map(|stage| stage.after).collect();
        let timeline = Timeline {
            passes,
            trials: (trials.end - trials.start) as usize,
            iterations: &scenario.sweep.iterations,
            corruptions,
            recurring: &scenario.faults.recurring,
            changes: &changes,
            turning_points: &self.plan.turning_points,
            measure: &scenario.measure,
            has_guard: scenario.algorithm.guard,
        };
        match *engine {
            Engine::Rounds => {
                let rounds = Rounds {
                    wirings: &self.wirings,
                    stages: &self.prepared_stages,
                    paths: &self.paths,
                    draws,
                    is_traced: self.plan.is_traced,
                };
                rounds.run(trials.start, &timeline, observer)
            }
            Engine::FastRounds(update, solution) => {
                let rounds = FastRounds {
                    stages,
                    prepared_stages: &self.prepared_stages,
                    edges: &self.edges,
                    horizons: &self.horizons,
                    update,
                    solution,
                    draws,
                    momentum: scenario.algorithm.momentum,
                };
                rounds.run(trials.start, &mut workspace.fast_rounds, &timeline, observer)
            }
            Engine::Steps | Engine::Batches | Engine::WholeLoops => {
                self.run_steps(trials.start, draws, &mut workspace.solutions, &timeline, observer)
            }
        }
    }

    fn run_steps(
        &self,
        trial: u64,
        draws: Draws,
        solutions: &mut Solutions,
        timeline: &Timeline,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let steps = Steps {
            programs: &self.programs,
            stages: &self.prepared_stages,
            paths: &self.paths,
            draws,
        };
        let target = solutions.of(&self.prepared_stages[0], draws, trial)?;
        let trail = RefCell::default();
        let rescales = timeline.passes.len() > 1
            && self.plan.scenario.schedule.kind == Daemon::Adversarial
            && self.plan.tuning.shortcuts.allow(Shortcut::Rescaling);
        for &pass in timeline.passes {
            let target = target.clone();
            let mut process = if pass.form == Form::Superposed {
                steps.start::<2>(pass, trial, target, self.scheduler(pass, trial))
            } else if pass.deltas.len() == 1 {
                let mut scheduler = self.scheduler(pass, trial);
                if rescales && pass.deltas[0] > 0.0 {
                    scheduler = Box::new(Rescaled::new(scheduler, &trail, pass.deltas[0]));
                }
                steps.start::<1>(pass, trial, target, scheduler)
            } else {
                steps.start::<DELTAS_AT_ONCE>(pass, trial, target, self.scheduler(pass, trial))
            };
            timeline.follow(&pass, &mut *process, observer)?;
        }
        Ok(())
    }

    fn scheduler<'s, const K: usize>(
        &'s self,
        pass: Pass<'s>,
        trial: u64,
    ) -> Box<dyn Scheduler<K> + 's> {
        let scenario = self.plan.scenario;
        let daemon = scenario.schedule.kind;
        let lottery = || Lottery::new(daemon, scenario.seed, trial, &self.programs[0].wiring.salts);
        match (self.plan.engine, daemon) {
            (Engine::Batches, _) => Box::new(BatchedLottery::new(lottery(), &self.codes, pass)),
            (Engine::WholeLoops, _) if K == 1 => Box::new(WholeLoops::default()),
            (_, Daemon::Adversarial) if K == 1 => Box::new(Adversary::default()),
            (_, Daemon::Adversarial) => unreachable!("the adversary's passes have one δ"),
            (_, Daemon::Random | Daemon::Stragglers { .. }) => Box::new(lottery()),
            (_, Daemon::RoundRobin | Daemon::Sync) => Box::new(RoundRobin),
        }
    }
}
