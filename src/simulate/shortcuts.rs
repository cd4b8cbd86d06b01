//! The one place that says what a scenario may do without, and what may be claimed of it.
//!
//! Each feature that a scenario turns on lists what is known to stay right with it. Whatever it does
//! not list is off, and the general engine needs none of it. The structs are taken apart without `..`,
//! so a new field does not compile until it is classified here.

use super::faults::{Corruption, Damage, Faults, Liar, OnLoss, RecurringCorruption};
use super::scenario::{
    Algorithm, Daemon, Input, InputModel, Measure, Messages, Motion, Order, Scenario, Schedule,
    Start,
};
use crate::numerics::theory::{Delivery, Regime, Timing, Turns};
use crate::rules::{Goal, RuleBody};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortcut {
    /// While the guard has nothing to do, the error is linear in δ and the start, so one run serves every δ.
    Superposition,
    /// Values are held as their distances from one fixed u, which shows errors far below its rounding.
    Centering,
    /// Synchronous rounds by the kernels, in `fast::rounds`.
    FastRounds,
    /// Round-robin by the kernels, in `fast::rounds`.
    FastTurns,
    /// Random steps some hundreds at a time, in `fast::batch`.
    Batches,
    /// The adversary without single steps, in `fast::whole_loops`.
    WholeLoops,
    /// Rounds that no sample remembers are left out.
    Skipping,
    /// Under the adversary, a run at one δ takes over that of another once they are in proportion.
    Rescaling,
    /// All who hear a node get the same message, so they read its outbox and nothing is delivered.
    SharedOutbox,
    /// Between two samples, nodes with momentum read each other's outputs where they lie, in `general::in_place`.
    InPlace,
    /// What a formula remembers of the network alone is worked out once, in `general::formula::settled`.
    SettledMemory,
    /// A message arrives as it was posted, so its writer guards it once for all its readers.
    WriterGuards,
    /// The general engine runs a copy of itself that has only rounding, loss, momentum and the guard.
    LeanTurns,
    /// The error bounds of `theory` hold in every trial.
    Bounds,
    /// Failing those, the bound that allows for delay, rounding, trimmed liars and moving inputs does.
    WiderBound,
    /// `theory` can tell from the spectrum of B whether the iteration converges.
    Verdict,
    /// `track`, which has only the paper's synchronous rounds, does what the scenario says.
    Tracking,
    /// A real node does what the scenario says, or the scenario describes the world around it.
    RealNodes,
}

use Shortcut::{
    Batches, Bounds, Centering, FastRounds, InPlace, LeanTurns, RealNodes, Rescaling,
    SettledMemory, SharedOutbox, Skipping, Superposition, Tracking, Verdict, WholeLoops,
    WiderBound, WriterGuards,
};

/// A set of [`Shortcut`]s.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shortcuts(u32);

impl Default for Shortcuts {
    fn default() -> Self {
        Self::ALL
    }
}

fn only(listed: &[Shortcut]) -> Shortcuts {
    Shortcuts(listed.iter().fold(0, |set, &shortcut| set | 1 << shortcut as u32))
}

fn all_but(listed: &[Shortcut]) -> Shortcuts {
    Shortcuts(!only(listed).0)
}

impl Shortcuts {
    pub const ALL: Self = Self(u32::MAX);

    /// The general engine runs every round at every δ.
    pub fn for_the_general_engine() -> Self {
        only(&[Centering, SharedOutbox, WriterGuards, LeanTurns, Bounds, WiderBound, Verdict])
    }

    pub fn allow(self, shortcut: Shortcut) -> bool {
        self.0 & (1 << shortcut as u32) != 0
    }

    pub fn without(self, shortcut: Shortcut) -> Self {
        Self(self.0 & !(1 << shortcut as u32))
    }

    fn and(self, more: &[Shortcut]) -> Self {
        Self(self.0 | only(more).0)
    }

    /// Those of this set that hold for `scenario`.
    pub fn that_hold_for(self, scenario: &Scenario) -> Self {
        Self(features(scenario).iter().fold(self.0, |set, (_, kept)| set & kept.0))
    }
}

/// Something that a scenario turns on: its config key, and the shortcuts that it keeps.
type Feature = (&'static str, Shortcuts);

/// A field that is matched by `_` keeps everything, whatever its value.
fn features(scenario: &Scenario) -> Vec<Feature> {
    let Scenario {
        seed: _,
        sweep: _,
        input,
        motion,
        start: Start { range: _, arbitrary },
        schedule,
        algorithm,
        rule,
        messages,
        faults,
        measure,
    } = scenario;
    let mut found = Vec::new();
    of_inputs(input, motion, &mut found);
    if *arbitrary {
        found.push(("start.arbitrary", all_but(&[SettledMemory])));
    }
    of_schedule(schedule, &mut found);
    of_algorithm(algorithm, &mut found);
    of_messages(messages, &mut found);
    of_faults(faults, &mut found);
    of_measure(measure, &mut found);
    if let Some(rule) = rule {
        let kept = match &rule.body {
            // What it hears is its memory, which an outbox can stand for only if a message comes in every round.
            RuleBody::Formula(formula)
                if formula.may_keep_silent()
                    || formula.rewrites_heard()
                    || messages.delay[1] > 0 =>
            {
                only(&[WriterGuards, RealNodes])
            }
            RuleBody::Formula(_) => only(&[SharedOutbox, SettledMemory, WriterGuards, RealNodes]),
            RuleBody::Rust(_) | RuleBody::Missing => only(&[SharedOutbox, WriterGuards, RealNodes]),
        };
        found.push(("algorithm.rule", kept));
    }
    found
}

/// What a feature keeps if it leaves the messages alone, and the lean copy of the engine has it.
fn beside_the_messages() -> Shortcuts {
    only(&[SharedOutbox, WriterGuards, LeanTurns, RealNodes])
}

fn of_inputs(input: &Input, motion: &Motion, found: &mut Vec<Feature>) {
    let Input { model, center: _ } = input;
    let Motion { drift, jumps, recording, centers } = motion;
    match model {
        InputModel::Uniform => {}
        // Errors may tie, and rounding then decides whom the adversary picks.
        InputModel::Corners | InputModel::Constant | InputModel::Sine { period: _ } => {
            found.push(("input.model", all_but(&[Rescaling])));
        }
        // A walk remembers all its steps.
        InputModel::RandomWalk { step: _ } => {
            found.push(("input.model", all_but(&[Skipping, Rescaling])))
        }
        // Its inputs do not stay within δ.
        InputModel::Gaussian => found.push(("input.model", all_but(&[Bounds, WiderBound]))),
    }
    let moving = beside_the_messages().and(&[Superposition, SettledMemory, WiderBound]);
    if *drift != 0.0 {
        found.push(("input.drift", moving));
    }
    if !jumps.is_empty() {
        found.push(("input.jump", moving));
    }
    if recording.is_some() {
        found.push(("input.file", moving));
    }
    if centers.is_some() {
        found.push(("input.centers", moving));
    }
}

fn of_schedule(schedule: &Schedule, found: &mut Vec<Feature>) {
    let Schedule { kind, order } = schedule;
    match kind {
        Daemon::Sync => {}
        Daemon::RoundRobin | Daemon::Random | Daemon::Stragglers { share: _, factor: _ } => {
            found.push(("schedule.kind", all_but(&[SharedOutbox, WiderBound, Tracking])));
        }
        // Its choices depend on the values.
        Daemon::Adversarial => found.push((
            "schedule.kind",
            only(&[
                Centering,
                WholeLoops,
                Rescaling,
                WriterGuards,
                LeanTurns,
                Bounds,
                Verdict,
                RealNodes,
            ]),
        )),
    }
    match order {
        Order::WriteFirst => {}
        // What a node will write is not known when the round begins.
        Order::ComputeFirst => found.push(("schedule.order", all_but(&[WholeLoops]))),
    }
}

fn of_algorithm(algorithm: &Algorithm, found: &mut Vec<Feature>) {
    let Algorithm { guard, trim, relaxation: _, momentum, auto_relaxation: _, auto_momentum: _ } =
        algorithm;
    if *guard {
        found.push(("algorithm.guard", all_but(&[Rescaling])));
    }
    if *momentum > 0.0 {
        let mut kept = beside_the_messages().and(&[Centering, InPlace, Verdict]);
        // Momentum can overshoot the guard's range, so the guard may act in any round.
        if !guard {
            kept = kept.and(&[Superposition, FastRounds]);
        }
        found.push(("algorithm.momentum", kept));
    }
    if *trim > 0 {
        found.push(("algorithm.trim", only(&[SharedOutbox, WriterGuards, WiderBound, RealNodes])));
    }
}

fn of_messages(messages: &Messages, found: &mut Vec<Feature>) {
    let Messages { delay: [least_delay, most_delay], bits, range: _, rounding: _, noise, flip } =
        messages;
    if *most_delay > 0 {
        let mut kept =
            only(&[Superposition, Centering, WriterGuards, WiderBound, Verdict, RealNodes]);
        if least_delay == most_delay {
            kept = kept.and(&[SharedOutbox]);
        }
        found.push(("messages.delay", kept));
    }
    if bits.is_some() {
        found.push(("messages.bits", only(&[SharedOutbox, WriterGuards, LeanTurns, WiderBound])));
    }
    if *noise > 0.0 {
        found.push(("messages.noise", only(&[Centering, RealNodes])));
    }
    if *flip > 0.0 {
        found.push(("messages.flip", only(&[RealNodes])));
    }
}

fn of_faults(faults: &Faults, found: &mut Vec<Feature>) {
    let Faults {
        loss,
        burst,
        both_ways,
        on_loss,
        on_change: _,
        weight_error,
        corrupt,
        recurring,
        crash,
        cut,
        liar,
        redraw,
    } = faults;
    if *loss > 0.0 {
        let kept = only(&[Superposition, Centering, WriterGuards, LeanTurns, Verdict, RealNodes]);
        found.push(("faults.loss", kept.and(&[FastRounds])));
        if burst.is_some() {
            found.push(("faults.burst", kept));
        }
        if *both_ways {
            found.push(("faults.both_ways", kept.without(LeanTurns)));
        }
    }
    match on_loss {
        OnLoss::Hold => {}
        OnLoss::Drop => found.push(("faults.on_loss", all_but(&[RealNodes]))),
    }
    if *weight_error > 0.0 {
        found.push(("faults.weight_error", all_but(&[WiderBound, Tracking])));
    }
    for Corruption { round: _, victims: _, kind, magnitude: _ } in corrupt {
        let kept = match kind {
            Damage::Random | Damage::Nan => all_but(&[Tracking, Rescaling, SettledMemory]),
            // The new value depends on the old one, and not linearly.
            Damage::BitFlip => all_but(&[Tracking, Rescaling, SettledMemory, Superposition]),
        };
        found.push(("faults.corrupt", kept));
    }
    for RecurringCorruption { round: _, until: _, rate: _, kind, magnitude: _ } in recurring {
        let mut kept = beside_the_messages().and(&[Centering]);
        if *kind != Damage::BitFlip {
            kept = kept.and(&[Superposition]);
        }
        found.push(("faults.corrupt", kept));
    }
    if *redraw {
        // Theory would speak of one draw.
        found.push(("faults.redraw", all_but(&[Bounds, WiderBound, Verdict])));
    }
    if !crash.is_empty() {
        found.push(("faults.crash", all_but(&[Tracking, Rescaling, SettledMemory])));
    }
    if !cut.is_empty() {
        found.push(("faults.cut", all_but(&[Tracking, Rescaling, SettledMemory])));
    }
    for Liar { when: _, lie: _ } in liar {
        found.push(("faults.liar", only(&[SharedOutbox, WriterGuards, WiderBound, RealNodes])));
    }
}

fn of_measure(measure: &Measure, found: &mut Vec<Feature>) {
    let Measure { quantiles: _, tolerance: _, settle: _, messages, norm: _, relative: _, goal } =
        measure;
    if *goal != Goal::Solution {
        found.push(("measure.goal", beside_the_messages().and(&[SettledMemory, Tracking])));
    }
    if *messages {
        // These do not tell a write from a read.
        found.push(("measure.messages", all_but(&[Batches, WholeLoops])));
    }
}

impl Scenario {
    pub fn allows(&self, shortcut: Shortcut) -> bool {
        Shortcuts::ALL.that_hold_for(self).allow(shortcut)
    }

    /// The config keys that rule `shortcut` out.
    pub fn obstacles_to(&self, shortcut: Shortcut) -> Vec<&'static str> {
        let obstacles = features(self).into_iter().filter(|(_, kept)| !kept.allow(shortcut));
        let mut keys: Vec<&str> = obstacles.map(|(key, _)| key).collect();
        keys.dedup();
        keys
    }

    /// What theory needs to know of this scenario.
    pub fn regime(&self) -> Regime {
        let allowed = Shortcuts::ALL.that_hold_for(self);
        let loss = self.faults.loss;
        let drops = self.faults.on_loss == OnLoss::Drop && self.schedule.is_synchronous();
        Regime {
            timing: match self.schedule.order {
                _ if self.schedule.is_synchronous() => Timing::Synchronous,
                Order::WriteFirst => Timing::WriteFirst,
                Order::ComputeFirst => Timing::ComputeFirst,
            },
            turns: match self.schedule.kind {
                Daemon::Sync | Daemon::RoundRobin => Turns::Fixed,
                _ => Turns::Varying,
            },
            delivery: match loss {
                0.0 if self.messages.delay[1] == 0 => Delivery::Reliable,
                0.0 => Delivery::Stale,
                _ if drops || loss == 1.0 => Delivery::Lacking,
                _ => Delivery::Stale,
            },
            bounded_input: self.input.model != InputModel::Gaussian,
            momentum: self.algorithm.momentum,
            has_bounds: allowed.allow(Bounds),
            has_verdict: allowed.allow(Verdict),
        }
    }
}
