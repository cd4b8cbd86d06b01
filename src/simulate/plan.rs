//! What a scenario needs on a system, worked out once: the engine, its passes and its memory.

use super::asynchronous::{self, DELTAS_AT_ONCE};
use super::faults::Damage;
use super::guard::Guard;
use super::pass::{Form, Pass};
use super::scenario::{Daemon, Model, Scenario, Schedule};
use super::stages::{Site, Stage};
use super::strike::Blow;
use super::synchronous::{self, Solution, Update};
use crate::error::{Result, invalid};
use crate::kernel::{Kernel, LANES, SimdLevel};
use crate::network::System;
use crate::theory::{Bounds, Contraction, Floor, Reference};

/// Choices that change the speed, and the results only by rounding.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    pub kernel: Kernel,
    pub simd: SimdLevel,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Engine {
    /// Synchronous rounds, on a block of trials at once.
    Rounds(Update, Solution),
    /// Atomic steps, on one trial, since each has a schedule of its own.
    Steps(Schedule),
}

pub struct Plan<'a> {
    /// The whole network, with its exact weights.
    pub system: &'a System,
    pub scenario: &'a Scenario,
    pub stages: Vec<Stage<'a>>,
    pub(super) engine: Engine,
    pub(super) passes: Vec<Pass<'a>>,
    pub(super) blows: Vec<Blow>,
    /// For each stage, or empty.
    pub(super) guards: Vec<Guard>,
    pub(super) tuning: Tuning,
}

impl<'a> Plan<'a> {
    pub fn new(site: Site<'a>, scenario: &'a Scenario, tuning: Tuning) -> Result<Self> {
        let Scenario { input, faults, schedule, algorithm, .. } = scenario;
        let (stages, blows) = (site.stages(scenario)?, site.blows(faults)?);
        let guarded = stages.iter().enumerate().filter(|_| algorithm.guard);
        let guards: Vec<Guard> = guarded
            .map(|(index, stage)| {
                guard(stage.system(), scenario).map_err(|error| stage.locate(index, error))
            })
            .collect::<Result<_>>()?;
        let update = match input.model {
            _ if faults.loss > 0.0 => Update::Lossy { loss: faults.loss, on_loss: faults.on_loss },
            Model::Uniform => Update::DrawingInput,
            _ => Update::StoredInput,
        };
        let acts_on_outputs = algorithm.guard || faults.loss > 0.0 || faults.events() > 0;
        let solution = if acts_on_outputs { Solution::Kept } else { Solution::Overwritten };
        let kernel = match tuning.kernel {
            // Other formats would let a NaN or a huge value reach nodes that do not hear it.
            Kernel::Auto if !blows.is_empty() => Kernel::Sparse,
            Kernel::Auto if scenario.start.range.largest_magnitude() > 1e290 => Kernel::Termwise,
            kernel => kernel,
        };
        Ok(Self {
            engine: match schedule.kind {
                Daemon::Sync => Engine::Rounds(update, solution),
                _ => Engine::Steps(*schedule),
            },
            passes: passes(scenario, &guards),
            tuning: Tuning { kernel, ..tuning },
            system: site.system,
            scenario,
            stages,
            blows,
            guards,
        })
    }

    /// Makes every round's outputs known to the observer.
    pub fn traced(mut self) -> Self {
        if let Engine::Rounds(_, solution) = &mut self.engine {
            *solution = Solution::Kept;
        }
        self
    }

    /// For each number of iterations in the sweep. They start again at each corruption and change.
    /// This costs about as much as one trial alone.
    pub fn bounds(&self) -> Vec<Bounds> {
        let Scenario { sweep, faults, input, .. } = self.scenario;
        let (regime, mut all) = (self.scenario.regime(), Vec::new());
        for (index, stage) in self.stages.iter().enumerate() {
            let end = self.stages.get(index + 1).map_or(u64::MAX, |next| next.after);
            let undisturbed = |&round: &u64| {
                let struck = &self.blows[..self.blows.partition_point(|blow| blow.round <= round)];
                round - struck.last().map_or(0, |blow| blow.round).max(stage.after)
            };
            let rounds: Vec<u64> = sweep.iterations[all.len()..]
                .iter()
                .take_while(|&&round| round <= end)
                .map(undisturbed)
                .collect();
            let contraction = (regime.has_bounds() && !rounds.is_empty())
                .then(|| Contraction::of(stage.system()))
                .flatten();
            let bounds = contraction.map(|used| {
                let bounds = Bounds::after(&used, regime.timing, &rounds);
                let floor = stage.perturbed.as_ref().map(|_| {
                    Floor::of(
                        &used,
                        &stage.exact,
                        faults.weight_error,
                        input.center.largest_magnitude(),
                    )
                });
                bounds
                    .into_iter()
                    .map(|bounds| floor.map_or(bounds, |floor| bounds.above(floor)))
                    .collect()
            });
            all.extend(bounds.unwrap_or_else(|| vec![Bounds::default(); rounds.len()]));
        }
        all
    }

    /// The trials that run together.
    pub fn block_size(&self) -> u64 {
        match self.engine {
            Engine::Rounds(..) => LANES as u64,
            Engine::Steps(_) => 1,
        }
    }

    /// The rounds that a trial runs, over all passes.
    pub fn rounds_per_trial(&self) -> u64 {
        self.scenario.sweep.last_round() * self.passes.len() as u64
    }

    /// Roughly the time of one round of one trial, in that of a term in a vectorised round.
    pub fn round_work(&self) -> f64 {
        let slowdown = match self.engine {
            Engine::Rounds(Update::Lossy { .. }, _) => 8.0,
            Engine::Rounds(..) => 1.0,
            Engine::Steps(Schedule { kind: Daemon::RoundRobin, .. }) => 50.0,
            Engine::Steps(_) => 300.0,
        };
        slowdown * (self.system.len() + self.system.edges()) as f64
    }

    pub fn work(&self, trials: u64) -> f64 {
        self.round_work() * self.rounds_per_trial() as f64 * trials as f64
    }

    /// Whether the rounds are the kernel's own, whose rows may be reordered and split over threads.
    pub fn has_free_rows(&self) -> bool {
        matches!(self.engine, Engine::Rounds(Update::DrawingInput | Update::StoredInput, _))
    }

    /// About the bytes that all trials share, with those of `blocks` blocks under way.
    pub fn bytes(&self, blocks: usize) -> f64 {
        let (n, edges) = (self.system.len() as f64, self.system.edges() as f64);
        let (shared, block) = match self.engine {
            Engine::Rounds(update, solution) => (
                0.0,
                synchronous::block_bytes(
                    self.system,
                    update,
                    solution,
                    self.scenario.algorithm.momentum,
                ),
            ),
            Engine::Steps(_) => asynchronous::bytes(self.system, &self.passes[0]),
        };
        let dense = if self.tuning.kernel == Kernel::Dense { 8.0 * n * n } else { 0.0 };
        let network = 80.0 * n + 24.0 * edges + dense + Reference::bytes(self.system);
        // A change holds the state of two stages at once, and perturbed weights need two systems.
        let (stages, copies) =
            (self.stages.len() as f64, if self.stages[0].perturbed.is_some() { 2.0 } else { 1.0 });
        stages * (copies * network + shared) + blocks as f64 * block * stages.min(2.0) * copies
    }
}

fn guard(system: &System, scenario: &Scenario) -> Result<Guard> {
    let by_node = || Contraction::of(system)?.gains().map(<[f64]>::to_vec);
    let gains = system.c1().map(|c1| vec![c1]).or_else(by_node);
    gains.map(|gains| Guard::new(gains, scenario.input)).ok_or_else(|| {
        invalid!(
            "algorithm.guard clamps to a box that no round leaves, and none was found: that needs \
             the spectral radius of |B| to be below 1 (see `ss-iter analyze`); set algorithm.guard = false"
        )
    })
}

/// One pass serves every δ if all that happens is affine in the state.
fn passes<'a>(scenario: &'a Scenario, guards: &[Guard]) -> Vec<Pass<'a>> {
    let (deltas, corrupt) = (&scenario.sweep.delta[..], &scenario.faults.corrupt);
    let clamps = guards.first().is_some_and(|guard| {
        let disturbed =
            !corrupt.is_empty() || guards.len() > 1 || scenario.algorithm.momentum > 0.0;
        disturbed || scenario.start.range.largest_magnitude() > guard.narrowest(deltas[0])
    });
    let flips = corrupt.iter().any(|corruption| corruption.kind == Damage::BitFlip);
    let affine = !clamps && !flips && scenario.schedule.kind != Daemon::Adversarial;
    let (form, width) = match scenario.schedule.kind {
        _ if affine && deltas != [0.0] => (Form::Superposed, deltas.len()),
        Daemon::Sync | Daemon::Adversarial => (Form::Separate, 1),
        _ => (Form::Separate, DELTAS_AT_ONCE),
    };
    let pass = |(index, deltas)| Pass { deltas, first_row: index * width, form };
    deltas.chunks(width).enumerate().map(pass).collect()
}
