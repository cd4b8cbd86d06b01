//! What a scenario needs on a system, worked out once: its engine, passes, bounds and memory.

use super::engine::Engine;
use super::fast::rounds::{RoundKernel, SolutionUse};
use super::general::Levels;
use super::guard::{BoxWidth, GuardBox};
use super::liars::Liars;
use super::motion::Path;
use super::pass::{Form, Horizon, Pass};
use super::rule_checks::check_rule;
use super::scenario::Scenario;
use super::shortcuts::{Shortcut, Shortcuts};
use super::stages::{Site, Stage};
use super::strike::ScheduledFault;
use crate::base::error::{Result, invalid};
use crate::numerics::kernel::{Kernel, SimdLevel};
use crate::numerics::network::System;
use crate::numerics::theory::{Bounds, Contraction, Floor, Reference, peak, rounds_to_forget};
use crate::rules::Goal;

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
    site: Site<'a>,
    pub stages: Vec<Stage<'a>>,
    pub(super) engine: Engine,
    pub(super) passes: Vec<Pass<'a>>,
    pub(super) corruptions: Vec<ScheduledFault>,
    pub liars: Vec<Liars>,
    /// That of the centres.
    pub(super) path: Path,
    /// The rounds after which a liar begins or ends or the centres jump, ascending.
    pub(super) turning_points: Vec<u64>,
    /// For each stage, or empty.
    pub(super) guards: Vec<GuardBox>,
    /// With only the shortcuts that hold.
    pub(super) tuning: Tuning,
    pub(super) is_traced: bool,
}

impl<'a> Plan<'a> {
    pub fn new(site: Site<'a>, scenario: &'a Scenario, tuning: Tuning) -> Result<Self> {
        let stages = site.stages(scenario)?;
        let corruptions = site.corruptions(&scenario.faults)?;
        let liars = site.liars(&scenario.faults)?;
        let path = site.path(scenario)?;
        check_rule(scenario, &stages)?;
        let mut turning_points: Vec<u64> =
            scenario.turning_points().map(|(round, _)| round).collect();
        turning_points.sort_unstable();
        turning_points.dedup();
        let mut guards = Vec::new();
        if scenario.algorithm.guard {
            for (index, stage) in stages.iter().enumerate() {
                let guard = guard_box(stage.system(), scenario, &path).ok_or_else(|| {
                    invalid!("algorithm.guard clamps to {NO_BOX}; set algorithm.guard = false")
                });
                guards.push(guard.map_err(|error| stage.locate(index, error))?);
            }
        }
        let kernel = match tuning.kernel {
            // Other formats would let a NaN or a huge value reach nodes that do not hear it.
            // The guard leaves none.
            Kernel::Auto if scenario.faults.corrupts() && guards.is_empty() => Kernel::Sparse,
            Kernel::Auto if scenario.start.range.largest_magnitude() > 1e290 => Kernel::Termwise,
            kernel => kernel,
        };
        let shortcuts = tuning.shortcuts.that_hold_for(scenario);
        let engine = Engine::choose(scenario, &stages, shortcuts);
        let is_linear = shortcuts.allow(Shortcut::Superposition) && !may_clamp(scenario, &guards);
        let form = if is_linear { Form::Superposed } else { Form::Separate };
        let plan = Self {
            passes: engine.passes(site.system, scenario, form),
            tuning: Tuning { kernel, shortcuts, ..tuning },
            system: site.system,
            site,
            scenario,
            stages,
            engine,
            corruptions,
            liars,
            path,
            turning_points,
            guards,
            is_traced: false,
        };
        for round in plan.first_rounds_of_periods() {
            if !plan.liars.is_empty()
                && !plan.stage_in(round).lying(&plan.liars, round).contains(&false)
            {
                return Err(invalid!(
                    "faults.liar: every live node lies in round {round}, so there is no error to measure; name fewer"
                ));
            }
        }
        for stage in 0..plan.stages.len() {
            plan.levels(stage)?;
        }
        Ok(plan)
    }

    /// With `faults.redraw`, the plan of one `trial`.
    pub fn of_trial(&self, trial: u64) -> Result<Option<Self>> {
        if !self.scenario.faults.redraw {
            return Ok(None);
        }
        let plan = Self::new(Site { trial, ..self.site }, self.scenario, self.tuning);
        plan.map(Some).map_err(|error| error.at(format_args!("in trial {trial}")))
    }

    /// Those in which the network or the liars may be other than in the round before, ascending.
    pub fn first_rounds_of_periods(&self) -> Vec<u64> {
        let ends =
            self.stages.iter().map(|stage| stage.after).chain(self.turning_points.iter().copied());
        let mut rounds: Vec<u64> =
            ends.filter(|&end| end < self.scenario.sweep.last_round()).map(|end| end + 1).collect();
        rounds.sort_unstable();
        rounds.dedup();
        rounds
    }

    /// That of the whole network, if the guard is on.
    pub fn guard(&self) -> Option<&GuardBox> {
        self.guards.first()
    }

    pub fn stage_in(&self, round: u64) -> &Stage<'a> {
        &self.stages[self.stages[1..].partition_point(|stage| stage.after < round)]
    }

    /// Those that messages are rounded to in a stage, if they are.
    pub(super) fn levels(&self, index: usize) -> Result<Option<Levels>> {
        let messages = self.scenario.messages;
        let Some(bits) = messages.bits else { return Ok(None) };
        if let Some(range) = messages.range {
            return Ok(Some(Levels::over(range, bits, messages.rounding)));
        }
        let stage = &self.stages[index];
        match guard_box(stage.system(), self.scenario, &self.path) {
            Some(guard) => Ok(Some(Levels::over_box(&guard, bits, messages.rounding))),
            None => Err(stage
                .locate(index, invalid!("messages.range is by default {NO_BOX}; give a range"))),
        }
    }

    /// That of the whole network, if messages are rounded and the config gives no range.
    pub fn default_message_range(&self) -> Option<BoxWidth> {
        let messages = self.scenario.messages;
        if messages.bits.is_none() || messages.range.is_some() {
            return None;
        }
        Some(guard_box(self.stages[0].system(), self.scenario, &self.path)?.widest())
    }

    /// The messages sent by the end of `round`, where every node has one turn in each round.
    pub fn messages_by(&self, round: u64) -> f64 {
        let mut messages = 0.0;
        for (index, stage) in self.stages.iter().enumerate() {
            let end = self.stages.get(index + 1).map_or(round, |next| next.after.min(round));
            messages += end.saturating_sub(stage.after) as f64 * stage.system().edges() as f64;
        }
        messages
    }

    /// Makes every round's outputs known to the observer.
    pub fn traced(mut self) -> Self {
        if let Engine::FastRounds(_, solution) = &mut self.engine {
            *solution = SolutionUse::Kept;
        }
        self.tuning.shortcuts =
            self.tuning.shortcuts.without(Shortcut::Skipping).without(Shortcut::Rescaling);
        self.is_traced = true;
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
        if self.has_wider_bound() {
            return self.wider_bounds();
        }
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

    pub(super) fn has_wider_bound(&self) -> bool {
        let shortcuts = self.tuning.shortcuts;
        !shortcuts.allow(Shortcut::Bounds) && shortcuts.allow(Shortcut::WiderBound)
    }

    /// These start again at each turning point too.
    fn wider_bounds(&self) -> Vec<Bounds> {
        let Scenario { sweep, algorithm, messages, .. } = self.scenario;
        let bounds_at = |(&round, speed): (&u64, f64)| {
            let stage = self.stage_in(round);
            if !self.liars.is_empty()
                && !stage.outnumbered(&self.liars, algorithm.trim, round).is_empty()
            {
                return Bounds::default();
            }
            let turned =
                self.turning_points.iter().copied().rfind(|&point| point < round).unwrap_or(0);
            let since = self.last_corruption_by(round).max(stage.after).max(turned);
            Bounds::wider(stage.system(), round - since, messages.delay[1], speed)
        };
        sweep.iterations.iter().zip(self.path.speeds(&sweep.iterations)).map(bounds_at).collect()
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
        if self.scenario.faults.redraw { 1 } else { self.engine.block_size() }
    }

    /// The rounds that a trial runs, over all passes.
    pub fn rounds_per_trial(&self) -> u64 {
        self.scenario.sweep.last_round() * self.passes.len() as u64
    }

    /// Roughly the time of one round of one trial, in that of a term in a vectorised round.
    pub fn round_work(&self) -> f64 {
        let terms = (self.system.len() + self.system.edges()) as f64;
        let lanes_for_each = (self.engine.block_size() / self.block_size()) as f64;
        self.engine.slowdown(self.scenario, &self.passes[0]) * terms * lanes_for_each
    }

    pub fn work(&self, trials: u64) -> f64 {
        self.round_work() * self.rounds_per_trial() as f64 * trials as f64
    }

    /// Whether the rounds are the kernel's own, whose rows may be split over threads.
    pub fn has_free_rows(&self) -> bool {
        matches!(self.engine, Engine::FastRounds(RoundKernel::Together, _))
    }

    /// About the bytes that all trials share, with those of `blocks` blocks under way.
    pub fn bytes(&self, blocks: usize) -> f64 {
        let n = self.system.len() as f64;
        let edges = self.system.edges() as f64;
        let dense = if self.tuning.kernel == Kernel::Dense { 8.0 * n * n } else { 0.0 };
        let network = 80.0 * n + 20.0 * edges + dense;
        let shared = self.engine.shared_bytes(self.system, self.scenario)
            + 24.0 * n * self.path.depth() as f64;
        // Perturbed weights need two systems.
        let copies = if self.stages[0].perturbed.is_some() { 2.0 } else { 1.0 };
        let is_solved = self.scenario.measure.goal == Goal::Solution;
        let (kept, passing) = if is_solved { Reference::bytes(self.system) } else { (0.0, 0.0) };
        let mut stages = 0.0;
        for (index, stage) in self.stages.iter().enumerate() {
            if index == 0 || !stage.is_whole() {
                stages +=
                    shared + copies * (network + if stage.may_factorise { kept } else { 0.0 });
            }
        }
        if self.scenario.faults.redraw {
            stages *= 1.0 + blocks as f64;
        }
        // A change holds the state of two stages at once.
        let at_once = blocks as f64 * self.stages.len().min(2) as f64;
        let block = self.engine.block_bytes(self.system, self.scenario, &self.passes[0]);
        stages + passing + at_once * block * copies
    }
}

const NO_BOX: &str = "a box that no round leaves, and none was found: that needs the spectral radius of |B| to be below 1 (see `ss-iter analyze`)";

fn guard_box(system: &System, scenario: &Scenario, path: &Path) -> Option<GuardBox> {
    let gains = match system.c1() {
        Some(c1) => vec![c1],
        None => Contraction::of(system)?.gains()?.to_vec(),
    };
    Some(GuardBox::new(gains, scenario.input, path.reach_without_drift(), scenario.motion.drift))
}

/// Whether the start, a corruption or a change may put a value outside the guard's box.
fn may_clamp(scenario: &Scenario, guards: &[GuardBox]) -> bool {
    let Some(first) = guards.first() else { return false };
    let is_disturbed = scenario.faults.corrupts() || guards.len() > 1;
    let narrowest = first.narrowest(scenario.sweep.delta[0]);
    is_disturbed || scenario.start.range.largest_magnitude() > narrowest
}
