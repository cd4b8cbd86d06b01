//! A scenario prepared for a system: what all its trials share.

use std::ops::Range;

use super::asynchronous::{self, Program};
use super::faults::Guard;
use super::synchronous::{self, Space};
use super::{Daemon, Damage, Model, Observer, OnLoss, Scenario};
use crate::error::{Result, invalid};
use crate::kernel::draws::{Shape, Streams, fill};
use crate::kernel::{Cpu, Kernel, LANES, Lanes, Operator, SimdLevel};
use crate::network::{System, ordering};
use crate::random::{Purpose, salt};
use crate::theory::{Bounds, Reference};

/// Choices that change the speed, and the results only by rounding.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    pub kernel: Kernel,
    pub simd: SimdLevel,
}

/// One run through the rounds, and the δ that it serves.
#[derive(Clone, Debug)]
pub(super) struct Pass {
    pub deltas: Range<usize>,
    /// c = δ N + R, with N the response to unit noise and R the run at δ = 0. Otherwise each δ
    /// has a state of its own.
    pub superposed: bool,
}

pub struct Simulator<'a> {
    pub scenario: &'a Scenario,
    pub system: &'a System,
    pub operator: Operator,
    reference: Reference,
    program: Option<Program>,
    pub(super) passes: Vec<Pass>,
}

impl<'a> Simulator<'a> {
    /// With `split_rows`, one block at a time is meant to run, on all threads.
    pub fn new(
        system: &'a System,
        scenario: &'a Scenario,
        tuning: Tuning,
        split_rows: bool,
    ) -> Result<Self> {
        scenario.check(system)?;
        let synchronous = scenario.schedule.is_synchronous();
        // Only the kernel's own rounds can follow another order; draws stay with their nodes.
        let may_reorder = synchronous && scenario.faults.loss == 0.0;
        let order = may_reorder.then(|| ordering::for_locality(system.links())).flatten();
        let reordered = order.as_ref().map(|order| system.reordered(order));
        let salts =
            order.unwrap_or_else(|| (0..system.len() as u32).collect()).into_iter().map(salt);

        let kernel = match tuning.kernel {
            // Other formats would let a NaN or a huge value reach nodes that do not hear it.
            Kernel::Auto if !scenario.faults.corrupt.is_empty() => Kernel::Sparse,
            Kernel::Auto if scenario.start.range.largest_magnitude() > 1e290 => Kernel::Termwise,
            kernel => kernel,
        };
        let laid_out = reordered.as_ref().unwrap_or(system);
        let operator =
            Operator::new(laid_out, salts.collect(), kernel, Cpu { simd: tuning.simd, split_rows });
        Ok(Self {
            reference: Reference::new(laid_out, &operator)?,
            program: (!synchronous).then(|| Program::new(system, scenario)),
            passes: scenario.passes(system),
            scenario,
            system,
            operator,
        })
    }

    /// The kernel that does the synchronous rounds.
    pub fn format(&self) -> &'static str {
        if self.scenario.faults.loss > 0.0 { "lossy" } else { self.operator.format() }
    }

    /// The rounds that a trial runs, over all passes.
    pub fn rounds_per_trial(&self) -> u64 {
        self.scenario.sweep.last_round() * self.passes.len() as u64
    }

    /// Runs at most `Scenario::block_size` trials.
    pub fn run(
        &self,
        trials: Range<u64>,
        space: &mut Space,
        observer: &mut impl Observer,
    ) -> Result<()> {
        space.prepare(self.system.len());
        let center = self.scenario.input.center;
        self.draw(trials.start, Purpose::Center, center, self.operator.salts(), &mut space.noise);
        self.reference.solve(&self.operator, &space.noise, &mut space.rest, &mut space.spare)?;
        match &self.program {
            None => synchronous::run(self, trials, space, observer),
            Some(program) => {
                let solution: Vec<f64> = space.rest.iter().map(|lanes| lanes[0]).collect();
                asynchronous::run(self, program, trials.start, &solution, observer)
            }
        }
    }

    pub(super) fn draw(
        &self,
        first_trial: u64,
        purpose: Purpose,
        range: super::Interval,
        salts: &[u32],
        block: &mut [Lanes],
    ) {
        let keys = Streams::new(self.scenario.seed, first_trial, purpose).keys(0);
        let shape = Shape::Uniform { middle: range.middle(), radius: range.radius() };
        fill(self.operator.cpu, &keys, shape, salts, block);
    }
}

impl Scenario {
    pub fn check(&self, system: &System) -> Result<()> {
        if self.algorithm.guard && system.c1().is_none() {
            return Err(invalid!(
                "algorithm.guard clamps to a box of size c₁, which exists only if ‖B‖ < 1, and \
                 here ‖B‖ = {}; set algorithm.guard = false",
                system.norm_b()
            ));
        }
        Ok(())
    }

    pub(super) fn guard(&self, system: &System, delta: f64) -> Option<Guard> {
        system.c1().filter(|_| self.algorithm.guard).map(|c1| Guard::new(c1, &self.input, delta))
    }

    /// `None` where no bound applies.
    pub fn bounds(&self, system: &System) -> Option<Bounds> {
        let applies = self.input.model != Model::Gaussian && self.faults.loss == 0.0;
        Bounds::new(system, self.schedule.timing()).filter(|_| applies)
    }

    /// The trials that run together. Asynchronous ones each have a schedule of their own.
    pub fn block_size(&self) -> u64 {
        if self.schedule.is_synchronous() { LANES as u64 } else { 1 }
    }

    /// Whether every operation is affine in the state, so that one pass serves all δ.
    fn is_linear(&self, system: &System) -> bool {
        let corrupt = &self.faults.corrupt;
        let clamps = self.guard(system, self.sweep.delta[0]).is_some_and(|guard| {
            !corrupt.is_empty() || self.start.range.largest_magnitude() > guard.limit
        });
        let flips = corrupt.iter().any(|corruption| corruption.kind == Damage::BitFlip);
        !clamps && !flips && self.schedule.kind != Daemon::Adversarial
    }

    fn passes(&self, system: &System) -> Vec<Pass> {
        let count = self.sweep.delta.len();
        if self.is_linear(system) && self.sweep.delta != [0.0] {
            return vec![Pass { deltas: 0..count, superposed: true }];
        }
        let width = match self.schedule.kind {
            Daemon::Sync | Daemon::Adversarial => 1,
            _ => asynchronous::DELTAS_AT_ONCE,
        };
        let pass = |first| Pass { deltas: first..count.min(first + width), superposed: false };
        (0..count).step_by(width).map(pass).collect()
    }

    /// About the bytes of the network and its layouts, which all trials share.
    pub fn shared_bytes(&self, system: &System) -> f64 {
        let program = if self.schedule.is_synchronous() { 0 } else { Program::EDGE_BYTES };
        80.0 * system.len() as f64 + (24 + program) as f64 * system.edges() as f64
    }

    /// About the bytes that one block of trials holds while it runs.
    pub fn block_bytes(&self, system: &System) -> f64 {
        let (n, edges) = (system.len() as f64, system.edges() as f64);
        let lanes = size_of::<Lanes>() as f64;
        if !self.schedule.is_synchronous() {
            let slot = if self.is_linear(system) { 2 } else { asynchronous::DELTAS_AT_ONCE };
            return 3.0 * n * lanes + (2.0 * n + edges) * 8.0 * slot as f64;
        }
        let blocks = 3 + u8::from(!self.draws_on_the_way()) + u8::from(self.needs_solution());
        f64::from(blocks) * n * lanes + if self.holds() { 2.0 * edges * lanes } else { 0.0 }
    }

    /// Whether the kernel draws the input within the round, with no block to hold it.
    pub(super) fn draws_on_the_way(&self) -> bool {
        self.input.model == Model::Uniform && self.faults.loss == 0.0
    }

    /// Whether anything after the start acts on O itself.
    pub(super) fn needs_solution(&self) -> bool {
        self.algorithm.guard || self.faults.loss > 0.0 || !self.faults.corrupt.is_empty()
    }

    pub(super) fn holds(&self) -> bool {
        self.faults.loss > 0.0 && self.faults.on_loss == OnLoss::Hold
    }
}
