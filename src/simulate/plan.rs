//! What a scenario needs on a system, worked out once: its engine, passes, bounds and memory.

use super::engine::Engine;
use super::fast::rounds::{Solution, Update};
use super::guard::GuardBox;
use super::pass::{Form, Horizon, Pass};
use super::scenario::Scenario;
use super::shortcuts::{Shortcut, Shortcuts};
use super::stages::{Site, Stage};
use super::strike::ScheduledFault;
use crate::error::{Result, invalid};
use crate::kernel::{Kernel, SimdLevel};
use crate::network::System;
use crate::theory::{Bounds, Contraction, Floor, Reference, peak, rounds_to_forget};

/// No shorter gap between samples repays looking for rounds to skip.
const LEAST_GAP: u64 = 40;

/// Choices that change the speed, and the results only by rounding.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    pub kernel: Kernel,
    pub simd: SimdLevel,
    /// Those that may be used, if the scenario allows them.
    pub shortcuts: Shortcuts,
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
    pub(super) guards: Vec<GuardBox>,
    /// With only the shortcuts that hold.
    pub(super) tuning: Tuning,
}

impl<'a> Plan<'a> {
    pub fn new(site: Site<'a>, scenario: &'a Scenario, tuning: Tuning) -> Result<Self> {
        let stages = site.stages(scenario)?;
        let corruptions = site.corruptions(&scenario.faults)?;
        let mut guards = Vec::new();
        if scenario.algorithm.guard {
            for (index, stage) in stages.iter().enumerate() {
                let guard = guard_box(stage.system(), scenario);
                guards.push(guard.map_err(|error| stage.locate(index, error))?);
            }
        }
        let kernel = match tuning.kernel {
            // Other formats would let a NaN or a huge value reach nodes that do not hear it.
            // The guard leaves none.
            Kernel::Auto if !corruptions.is_empty() && guards.is_empty() => Kernel::Sparse,
            Kernel::Auto if scenario.start.range.largest_magnitude() > 1e290 => Kernel::Termwise,
            kernel => kernel,
        };
        let shortcuts = tuning.shortcuts.that_hold_for(scenario);
        let engine = Engine::choose(scenario, &stages, shortcuts);
        let is_linear = shortcuts.allow(Shortcut::Superposition) && !may_clamp(scenario, &guards);
        let form = if is_linear { Form::Superposed } else { Form::Separate };
        Ok(Self {
            passes: engine.passes(site.system, scenario, form),
            tuning: Tuning { kernel, shortcuts, ..tuning },
            system: site.system,
            scenario,
            stages,
            engine,
            corruptions,
            guards,
        })
    }

    /// Makes every round's outputs known to the observer.
    pub fn traced(mut self) -> Self {
        if let Engine::FastRounds(_, solution) = &mut self.engine {
            *solution = Solution::Kept;
        }
        self.tuning.shortcuts = self.tuning.shortcuts.without(Shortcut::Skipping);
        self
    }

    /// For each stage.
    pub(super) fn horizons(&self) -> Vec<Horizon> {
        let iterations = &self.scenario.sweep.iterations;
        let gaps = iterations.windows(2).map(|pair| pair[1] - pair[0]);
        let longest_gap = gaps.fold(iterations[0], u64::max);
        if !self.tuning.shortcuts.allow(Shortcut::Skipping) || longest_gap < LEAST_GAP {
            return vec![Horizon::All; self.stages.len()];
        }
        // N stays within c₁, whichever stage it came from.
        let widest_c1 = self
            .stages
            .iter()
            .try_fold(0.0, |widest, stage| Some(stage.system().c1()?.max(widest)));
        let of_stage = |stage: &Stage| self.horizon(stage.system(), widest_c1, longest_gap);
        self.stages.iter().map(|stage| of_stage(stage).unwrap_or(Horizon::All)).collect()
    }

    fn horizon(
        &self,
        system: &System,
        widest_c1: Option<f64>,
        longest_gap: u64,
    ) -> Option<Horizon> {
        let reach = self.scenario.input.model.reach();
        let negligible_share = |size: f64| f64::EPSILON * system.norm_a() / (2.0 * size * reach);
        match self.engine {
            Engine::FastRounds(..) => {
                let contraction = Contraction::of(system)?;
                let size = match widest_c1 {
                    Some(c1) => c1,
                    None if self.stages.len() == 1 => peak(contraction.gains()?.iter().copied()),
                    None => return None,
                };
                let timing = self.scenario.regime().timing;
                rounds_to_forget(&contraction, timing, negligible_share(size), longest_gap)
                    .map(Horizon::Rounds)
            }
            Engine::Batches if system.has_sign(1.0) => {
                Some(Horizon::Share(negligible_share(widest_c1?)))
            }
            _ => None,
        }
    }

    /// For each number of iterations in the sweep. They start again at each corruption and change.
    /// This costs about as much as one trial alone.
    pub fn bounds(&self) -> Vec<Bounds> {
        let mut all = Vec::new();
        for (index, stage) in self.stages.iter().enumerate() {
            let end = self.stages.get(index + 1).map_or(u64::MAX, |next| next.after);
            let undisturbed: Vec<u64> = self.scenario.sweep.iterations[all.len()..]
                .iter()
                .take_while(|&&round| round <= end)
                .map(|&round| round - self.last_corruption_by(round).max(stage.after))
                .collect();
            match self.bounds_in(stage, &undisturbed) {
                Some(bounds) => all.extend(bounds),
                None => all.resize(all.len() + undisturbed.len(), Bounds::default()),
            }
        }
        all
    }

    fn last_corruption_by(&self, round: u64) -> u64 {
        let count = self.corruptions.partition_point(|fault| fault.round <= round);
        self.corruptions[..count].last().map_or(0, |fault| fault.round)
    }

    /// After each of these numbers of undisturbed `rounds`.
    fn bounds_in(&self, stage: &Stage, rounds: &[u64]) -> Option<Vec<Bounds>> {
        let regime = self.scenario.regime();
        if !regime.has_bounds || rounds.is_empty() {
            return None;
        }
        let used = Contraction::of(stage.system())?;
        let bounds = Bounds::after(&used, regime.timing, rounds);
        if stage.perturbed.is_none() {
            return Some(bounds);
        }
        let largest_center = self.scenario.input.center.largest_magnitude();
        let floor =
            Floor::of(&used, &stage.exact, self.scenario.faults.weight_error, largest_center);
        Some(bounds.into_iter().map(|bounds| bounds.above(floor)).collect())
    }

    /// The trials that run together.
    pub fn block_size(&self) -> u64 {
        self.engine.block_size()
    }

    /// The rounds that a trial runs, over all passes.
    pub fn rounds_per_trial(&self) -> u64 {
        self.scenario.sweep.last_round() * self.passes.len() as u64
    }

    /// Roughly the time of one round of one trial, in that of a term in a vectorised round.
    pub fn round_work(&self) -> f64 {
        let terms = (self.system.len() + self.system.edges()) as f64;
        self.engine.slowdown(self.scenario, &self.passes[0]) * terms
    }

    pub fn work(&self, trials: u64) -> f64 {
        self.round_work() * self.rounds_per_trial() as f64 * trials as f64
    }

    /// Whether the rounds are the kernel's own, whose rows may be split over threads.
    pub fn has_free_rows(&self) -> bool {
        matches!(self.engine, Engine::FastRounds(Update::Together, _))
    }

    /// About the bytes that all trials share, with those of `blocks` blocks under way.
    pub fn bytes(&self, blocks: usize) -> f64 {
        let n = self.system.len() as f64;
        let edges = self.system.edges() as f64;
        let dense = if self.tuning.kernel == Kernel::Dense { 8.0 * n * n } else { 0.0 };
        let network = 80.0 * n + 20.0 * edges + dense;
        let shared = self.engine.shared_bytes(self.system);
        // Perturbed weights need two systems.
        let copies = if self.stages[0].perturbed.is_some() { 2.0 } else { 1.0 };
        let (kept, passing) = Reference::bytes(self.system);
        let mut stages = 0.0;
        for (index, stage) in self.stages.iter().enumerate() {
            if index == 0 || !stage.is_whole() {
                stages +=
                    shared + copies * (network + if stage.may_factorise { kept } else { 0.0 });
            }
        }
        // A change holds the state of two stages at once.
        let at_once = blocks as f64 * self.stages.len().min(2) as f64;
        let block = self.engine.block_bytes(self.system, self.scenario, &self.passes[0]);
        stages + passing + at_once * block * copies
    }
}

fn guard_box(system: &System, scenario: &Scenario) -> Result<GuardBox> {
    if let Some(c1) = system.c1() {
        return Ok(GuardBox::new(vec![c1], scenario.input));
    }
    let contraction = Contraction::of(system);
    match contraction.as_ref().and_then(Contraction::gains) {
        Some(gains) => Ok(GuardBox::new(gains.to_vec(), scenario.input)),
        None => Err(invalid!(
            "algorithm.guard clamps to a box that no round leaves, and none was found: that needs \
             the spectral radius of |B| to be below 1 (see `ss-iter analyze`); set algorithm.guard = false"
        )),
    }
}

/// Whether the start, a corruption or a change may put a value outside the guard's box.
fn may_clamp(scenario: &Scenario, guards: &[GuardBox]) -> bool {
    let Some(first) = guards.first() else { return false };
    let is_disturbed = !scenario.faults.corrupt.is_empty() || guards.len() > 1;
    let narrowest = first.narrowest(scenario.sweep.delta[0]);
    is_disturbed || scenario.start.range.largest_magnitude() > narrowest
}
