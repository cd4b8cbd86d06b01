//! What a scenario needs on a system, worked out once: the engine, its passes and its memory.

use super::asynchronous::{self, DELTAS_AT_ONCE};
use super::faults::Guard;
use super::pass::{Form, Pass};
use super::scenario::{Daemon, Damage, Model, Scenario, Schedule};
use super::synchronous::{self, Solution, Update};
use crate::error::{Result, invalid};
use crate::kernel::{Kernel, LANES, SimdLevel};
use crate::network::System;
use crate::theory::{Bounds, Contraction, Reference};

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
    pub system: &'a System,
    pub scenario: &'a Scenario,
    /// Found only if the bounds or the guard need it.
    contraction: Option<Contraction<'a>>,
    pub(super) engine: Engine,
    pub(super) passes: Vec<Pass<'a>>,
    pub(super) guard: Option<Guard>,
    pub(super) tuning: Tuning,
}

impl<'a> Plan<'a> {
    pub fn new(system: &'a System, scenario: &'a Scenario, tuning: Tuning) -> Result<Self> {
        let Scenario { input, faults, schedule, .. } = scenario;
        let needed = scenario.algorithm.guard || scenario.regime().has_bounds();
        let contraction = needed.then(|| Contraction::of(system)).flatten();
        let guard =
            scenario.algorithm.guard.then(|| guard(contraction.as_ref(), scenario)).transpose()?;
        let (lossy, corrupted) = (faults.loss > 0.0, !faults.corrupt.is_empty());
        let update = match input.model {
            _ if lossy => Update::Lossy { loss: faults.loss, on_loss: faults.on_loss },
            Model::Uniform => Update::DrawingInput,
            _ => Update::StoredInput,
        };
        let acts_on_outputs = guard.is_some() || lossy || corrupted;
        let solution = if acts_on_outputs { Solution::Kept } else { Solution::Overwritten };
        let kernel = match tuning.kernel {
            // Other formats would let a NaN or a huge value reach nodes that do not hear it.
            Kernel::Auto if corrupted => Kernel::Sparse,
            Kernel::Auto if scenario.start.range.largest_magnitude() > 1e290 => Kernel::Termwise,
            kernel => kernel,
        };
        Ok(Self {
            contraction,
            engine: match schedule.kind {
                Daemon::Sync => Engine::Rounds(update, solution),
                _ => Engine::Steps(*schedule),
            },
            passes: passes(scenario, guard.as_ref()),
            tuning: Tuning { kernel, ..tuning },
            system,
            scenario,
            guard,
        })
    }

    /// For each number of iterations in the sweep. This costs about as much as one trial alone.
    pub fn bounds(&self) -> Vec<Bounds> {
        let (regime, rounds) = (self.scenario.regime(), self.scenario.undisturbed_rounds());
        match self.contraction.as_ref().filter(|_| regime.has_bounds()) {
            Some(contraction) => Bounds::after(contraction, regime.timing, &rounds),
            None => vec![Bounds::default(); rounds.len()],
        }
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
            Engine::Rounds(update, solution) => {
                (0.0, synchronous::block_bytes(self.system, update, solution))
            }
            Engine::Steps(_) => asynchronous::bytes(self.system, &self.passes[0]),
        };
        let dense = if self.tuning.kernel == Kernel::Dense { 8.0 * n * n } else { 0.0 };
        let network = 80.0 * n + 24.0 * edges + dense + Reference::bytes(self.system);
        network + shared + blocks as f64 * block
    }
}

fn guard(contraction: Option<&Contraction>, scenario: &Scenario) -> Result<Guard> {
    let gains = contraction.and_then(|contraction| match contraction.system.c1() {
        Some(c1) => Some(vec![c1]),
        None => contraction.gains().map(<[f64]>::to_vec),
    });
    gains.map(|gains| Guard::new(gains, scenario.input)).ok_or_else(|| {
        invalid!(
            "algorithm.guard clamps to a box that no round leaves, and none was found: that needs \
             the spectral radius of |B| to be below 1 (see `ss-iter analyze`); set algorithm.guard = false"
        )
    })
}

/// One pass serves every δ if all that happens is affine in the state.
fn passes<'a>(scenario: &'a Scenario, guard: Option<&Guard>) -> Vec<Pass<'a>> {
    let (deltas, corrupt) = (&scenario.sweep.delta[..], &scenario.faults.corrupt);
    let clamps = guard.is_some_and(|guard| {
        !corrupt.is_empty() || scenario.start.range.largest_magnitude() > guard.narrowest(deltas[0])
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
