//! What a scenario needs on a system, worked out once: the engine, its passes and its memory.

use super::asynchronous::{self, DELTAS_AT_ONCE};
use super::faults::Damage;
use super::guard::Guard;
use super::pass::{Form, Horizon, Pass};
use super::scenario::{Daemon, Model, Scenario, Schedule};
use super::stages::{Site, Stage};
use super::strike::ScheduledFault;
use super::synchronous::{self, Solution, Update};
use crate::error::{Result, invalid};
use crate::kernel::{Kernel, LANES, Lanes, SimdLevel};
use crate::network::System;
use crate::theory::{Bounds, Contraction, Floor, Reference, peak, rounds_to_forget};

/// No shorter gap between samples repays looking for rounds to skip.
const LEAST_GAP: u64 = 40;
/// The most that a block's R for every δ may take.
const FORKED_BYTES: f64 = 64e6;

/// Choices that change the speed, and the results only by rounding.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    pub kernel: Kernel,
    pub simd: SimdLevel,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Engine {
    /// Rounds that are alike in all trials, on a block of them at once.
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
    pub(super) corruptions: Vec<ScheduledFault>,
    /// For each stage, or empty.
    pub(super) guards: Vec<Guard>,
    pub(super) tuning: Tuning,
    /// Whether rounds that no sample remembers may be left out.
    skips: bool,
}

impl<'a> Plan<'a> {
    pub fn new(site: Site<'a>, scenario: &'a Scenario, tuning: Tuning) -> Result<Self> {
        let Scenario { faults, schedule, algorithm, .. } = scenario;
        let (stages, corruptions) = (site.stages(scenario)?, site.corruptions(faults)?);
        let guarded = stages.iter().enumerate().filter(|_| algorithm.guard);
        let guards: Vec<Guard> = guarded
            .map(|(index, stage)| {
                guard(stage.system(), scenario).map_err(|error| stage.locate(index, error))
            })
            .collect::<Result<_>>()?;
        let update = match schedule.kind {
            Daemon::Sync if faults.loss > 0.0 => {
                Some(Update::Lossy { loss: faults.loss, on_loss: faults.on_loss })
            }
            Daemon::Sync => Some(Update::Together),
            Daemon::RoundRobin if faults.loss == 0.0 && algorithm.momentum == 0.0 => {
                Some(Update::InTurn(schedule.order))
            }
            _ => None,
        };
        let acts_on_outputs =
            algorithm.guard || update != Some(Update::Together) || faults.events() > 0;
        let solution = if acts_on_outputs { Solution::Kept } else { Solution::Overwritten };
        let kernel = match tuning.kernel {
            // Other formats would let a NaN or a huge value reach nodes that do not hear it.
            // The guard leaves none.
            Kernel::Auto if !corruptions.is_empty() && !algorithm.guard => Kernel::Sparse,
            Kernel::Auto if scenario.start.range.largest_magnitude() > 1e290 => Kernel::Termwise,
            kernel => kernel,
        };
        let engine =
            update.map_or(Engine::Steps(*schedule), |update| Engine::Rounds(update, solution));
        Ok(Self {
            engine,
            passes: passes(site.system, scenario, engine, &guards),
            skips: true,
            tuning: Tuning { kernel, ..tuning },
            system: site.system,
            scenario,
            stages,
            corruptions,
            guards,
        })
    }

    /// Makes every round's outputs known to the observer.
    pub fn traced(mut self) -> Self {
        if let Engine::Rounds(_, solution) = &mut self.engine {
            *solution = Solution::Kept;
        }
        Self { skips: false, ..self }
    }

    /// For each stage. Only a sweep with long gaps between its samples has a use for them.
    pub(super) fn horizons(&self) -> Vec<Horizon> {
        let (Scenario { sweep, input, .. }, regime) = (self.scenario, self.scenario.regime());
        let gaps = sweep.iterations.iter().zip([&0].into_iter().chain(&sweep.iterations));
        let longest = gaps.map(|(round, before)| round - before).max().unwrap_or(0);
        let may_skip = self.skips
            && regime.momentum == 0.0
            && !matches!(input.model, Model::RandomWalk { .. })
            && longest >= LEAST_GAP;
        // N stays within c₁, whichever stage it came from, or within g if there is only one.
        let widest = self
            .stages
            .iter()
            .try_fold(0.0, |widest, stage| Some(stage.system().c1()?.max(widest)));
        let share = |system: &System, size: f64| {
            f64::EPSILON * system.norm_a() / (2.0 * size * input.model.reach())
        };
        let horizon = |system: &System| match self.engine {
            Engine::Rounds(Update::Together | Update::InTurn(_), _) => {
                let contraction = Contraction::of(system)?;
                let only = || contraction.gains().filter(|_| self.stages.len() == 1);
                let size = widest.or_else(|| Some(peak(only()?.iter().copied())))?;
                rounds_to_forget(&contraction, regime.timing, share(system, size), longest)
                    .map(Horizon::Rounds)
            }
            Engine::Steps(Schedule {
                kind: Daemon::Random | Daemon::Stragglers { .. }, ..
            }) => widest
                .filter(|_| system.has_sign(1.0))
                .map(|size| Horizon::Share(share(system, size))),
            _ => None,
        };
        let of_stage = |stage: &Stage| {
            may_skip.then(|| horizon(stage.system())).flatten().unwrap_or(Horizon::All)
        };
        self.stages.iter().map(of_stage).collect()
    }

    /// For each number of iterations in the sweep. They start again at each corruption and change.
    /// This costs about as much as one trial alone.
    pub fn bounds(&self) -> Vec<Bounds> {
        let Scenario { sweep, faults, input, .. } = self.scenario;
        let (regime, mut all) = (self.scenario.regime(), Vec::new());
        for (index, stage) in self.stages.iter().enumerate() {
            let end = self.stages.get(index + 1).map_or(u64::MAX, |next| next.after);
            let undisturbed = |&round: &u64| {
                let struck = &self.corruptions
                    [..self.corruptions.partition_point(|fault| fault.round <= round)];
                round - struck.last().map_or(0, |fault| fault.round).max(stage.after)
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
            Engine::Rounds(Update::Lossy { .. }, _) => 4.0,
            Engine::Rounds(Update::InTurn(_), _) => 2.0,
            Engine::Rounds(..) => 1.0,
            Engine::Steps(Schedule { kind: Daemon::RoundRobin, .. }) => 50.0,
            Engine::Steps(_) => 150.0,
        };
        slowdown * (self.system.len() + self.system.edges()) as f64
    }

    pub fn work(&self, trials: u64) -> f64 {
        self.round_work() * self.rounds_per_trial() as f64 * trials as f64
    }

    /// Whether the rounds are the kernel's own, whose rows may be reordered and split over threads.
    pub fn has_free_rows(&self) -> bool {
        matches!(self.engine, Engine::Rounds(Update::Together, _))
    }

    /// About the bytes that all trials share, with those of `blocks` blocks under way.
    pub fn bytes(&self, blocks: usize) -> f64 {
        let (n, edges) = (self.system.len() as f64, self.system.edges() as f64);
        let (shared, block) = match self.engine {
            Engine::Rounds(update, solution) => {
                let forks = if self.passes[0].form == Form::Forking {
                    forked_bytes(self.system, self.scenario, update)
                } else {
                    0.0
                };
                let shared = if update == Update::Together { 0.0 } else { 16.0 * (n + edges) };
                (
                    shared,
                    synchronous::block_bytes(self.system, update, solution, self.scenario) + forks,
                )
            }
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

fn forked_bytes(system: &System, scenario: &Scenario, update: Update) -> f64 {
    let held = if update.holds_messages() { system.edges() } else { 0 };
    (scenario.sweep.delta.len() * (2 * system.len() + held)) as f64 * size_of::<Lanes>() as f64
}

/// One pass serves every δ if all that happens is affine in the state, or is so again after each fault.
fn passes<'a>(
    system: &System,
    scenario: &'a Scenario,
    engine: Engine,
    guards: &[Guard],
) -> Vec<Pass<'a>> {
    let (deltas, corrupt) = (&scenario.sweep.delta[..], &scenario.faults.corrupt);
    let clamps = guards.first().is_some_and(|guard| {
        let disturbed =
            !corrupt.is_empty() || guards.len() > 1 || scenario.algorithm.momentum > 0.0;
        disturbed || scenario.start.range.largest_magnitude() > guard.narrowest(deltas[0])
    });
    let flips = corrupt.iter().any(|corruption| corruption.kind == Damage::BitFlip);
    let affine = !clamps && !flips && scenario.schedule.kind != Daemon::Adversarial;
    let always_clamps = clamps && scenario.algorithm.momentum > 0.0;
    let (form, width) = match engine {
        _ if affine && deltas != [0.0] => (Form::Superposed, deltas.len()),
        Engine::Rounds(update, _)
            if deltas.len() > 1
                && !always_clamps
                && forked_bytes(system, scenario, update) <= FORKED_BYTES =>
        {
            (Form::Forking, deltas.len())
        }
        Engine::Rounds(..) | Engine::Steps(Schedule { kind: Daemon::Adversarial, .. }) => {
            (Form::Separate, 1)
        }
        Engine::Steps(_) => (Form::Separate, DELTAS_AT_ONCE),
    };
    let pass = |(index, deltas)| Pass { deltas, first_row: index * width, form };
    deltas.chunks(width).enumerate().map(pass).collect()
}
