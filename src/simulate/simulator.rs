//! A plan made ready: what all its trials share. It solves for each trial's u and starts the engine.

use std::ops::Range;

use super::asynchronous::{Program, Steps};
use super::input::{Draws, draw_block};
use super::plan::{Engine, Plan};
use super::scenario::Norm;
use super::synchronous::{Rounds, Space};
use super::timeline::{Observer, Timeline};
use crate::error::Result;
use crate::kernel::draws::Streams;
use crate::kernel::{Cpu, Lanes, Operator, norms, rms};
use crate::network::ordering;
use crate::random::{Purpose, salt};
use crate::theory::Reference;

pub struct Simulator<'a> {
    pub plan: Plan<'a>,
    operator: Operator,
    reference: Reference,
    /// Empty for synchronous rounds.
    program: Program,
}

impl<'a> Simulator<'a> {
    /// With `split_rows`, one block at a time is meant to run, on all threads.
    pub fn new(mut plan: Plan<'a>, split_rows: bool) -> Result<Self> {
        let Plan { system, scenario, tuning, .. } = plan;
        // Draws stay with their nodes, in any order.
        let order = plan.has_free_rows().then(|| ordering::for_locality(system.links())).flatten();
        let reordered = order.as_ref().map(|order| system.reordered(order));
        if let Some((guard, order)) = plan.guard.as_mut().zip(order.as_ref()) {
            guard.reorder(order);
        }
        let salts =
            order.unwrap_or_else(|| (0..system.len() as u32).collect()).into_iter().map(salt);
        let (laid_out, cpu) =
            (reordered.as_ref().unwrap_or(system), Cpu { simd: tuning.simd, split_rows });
        let operator = Operator::new(laid_out, salts.collect(), tuning.kernel, cpu);
        let program = match plan.engine {
            Engine::Rounds(..) => Program::default(),
            Engine::Steps(schedule) => Program::new(system, schedule.order, scenario.faults.loss),
        };
        Ok(Self { reference: Reference::new(laid_out, &operator)?, plan, operator, program })
    }

    /// The kernel that does the synchronous rounds.
    pub fn format(&self) -> &'static str {
        if self.plan.has_free_rows() { self.operator.format() } else { "lossy" }
    }

    /// Runs at most [`Plan::block_size`] trials.
    pub fn run(
        &self,
        trials: Range<u64>,
        space: &mut Space,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let Self { plan, operator, reference, program } = self;
        let Plan { system, scenario, .. } = *plan;
        let [centers, solution, spare] = space.for_solving(system.len());
        let streams = Streams::new(scenario.seed, trials.start, Purpose::Center);
        draw_block(operator.cpu, streams, scenario.input.center, operator.salts(), centers);
        reference.solve(operator, centers, solution, spare)?;

        let draws =
            Draws { seed: scenario.seed, start: scenario.start.range, model: scenario.input.model };
        let timeline = Timeline {
            passes: &plan.passes,
            iterations: &scenario.sweep.iterations,
            corruptions: &scenario.faults.corrupt,
            measure: &scenario.measure,
            units: scenario.measure.relative.then(|| {
                let size = match scenario.measure.norm {
                    Norm::Max => norms::peak(operator.cpu, solution),
                    Norm::Rms => rms::of(operator.cpu, solution),
                };
                Lanes(size.map(|size| size.clamp(f64::MIN_POSITIVE, f64::MAX)))
            }),
        };
        let guard = plan.guard.as_ref();
        match plan.engine {
            Engine::Rounds(update, solution) => {
                let rounds = Rounds { system, operator, update, solution, draws, guard };
                rounds.run(trials, space, &timeline, observer)
            }
            Engine::Steps(schedule) => {
                let solution: Vec<f64> = solution.iter().map(|lanes| lanes[0]).collect();
                let steps = Steps { program, daemon: schedule.kind, draws, guard };
                steps.run(trials.start, &solution, &timeline, observer)
            }
        }
    }
}
