//! The one place that says which shortcuts, bounds and verdicts a scenario may use.
//!
//! Each feature that a scenario turns on lists what is known to stay right with it. Whatever it does
//! not list is off, and the general engine needs none of it. The structs are taken apart without `..`,
//! so a new field does not compile until it is classified here.

use super::faults::{Corruption, Damage, Faults, Liar, OnLoss};
use super::scenario::{
    Algorithm, Daemon, Input, Measure, Messages, Model, Motion, Order, Scenario, Schedule, Start,
};
use crate::numerics::theory::{Delivery, Regime, Timing, Turns};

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
    /// The error bounds of `theory` hold in every trial.
    Bounds,
    /// Failing those, the bound that allows for delay, rounding, trimmed liars and moving inputs does.
    WiderBound,
    /// `theory` can tell from the spectrum of B whether the iteration converges.
    Verdict,
}

use Shortcut::{
    Batches, Bounds, Centering, FastRounds, Skipping, Superposition, Verdict, WholeLoops,
    WiderBound,
};

/// A set of [`Shortcut`]s.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shortcuts(u32);

impl Default for Shortcuts {
    fn default() -> Self {
        Self::ALL
    }
}

impl Shortcuts {
    pub const ALL: Self = Self(u32::MAX);

    /// None that saves time: the general engine runs every round at every δ.
    pub fn for_the_general_engine() -> Self {
        Self::ALL.only(&[Centering, Bounds, WiderBound, Verdict])
    }

    pub fn allow(self, shortcut: Shortcut) -> bool {
        self.0 & (1 << shortcut as u32) != 0
    }

    pub fn without(self, shortcut: Shortcut) -> Self {
        Self(self.0 & !(1 << shortcut as u32))
    }

    fn only(self, listed: &[Shortcut]) -> Self {
        Self(self.0 & listed.iter().fold(0, |set, &shortcut| set | 1 << shortcut as u32))
    }

    /// Those of this set that hold for `scenario`.
    pub fn that_hold_for(self, scenario: &Scenario) -> Self {
        // A field that is matched by `_` allows everything, whatever its value.
        let Scenario {
            seed: _,
            sweep: _,
            input,
            motion,
            start,
            schedule,
            algorithm,
            rule,
            messages,
            faults,
            measure,
        } = scenario;
        let Input { model, center: _ } = input;
        let Motion { drift: _, jumps: _, recording: _ } = motion;
        let Messages { delay, bits, range: _, rounding: _ } = messages;
        let Start { range: _ } = start;
        let Schedule { kind, order } = schedule;
        let Algorithm {
            guard,
            trim,
            relaxation: _,
            momentum,
            auto_relaxation: _,
            auto_momentum: _,
        } = algorithm;
        let Faults {
            loss,
            burst,
            on_loss: _,
            on_change: _,
            weight_error,
            corrupt,
            crash: _,
            cut: _,
            liar,
        } = faults;
        let Measure {
            quantiles: _,
            tolerance: _,
            settle: _,
            messages: counts_messages,
            norm: _,
            relative: _,
        } = measure;

        let mut allowed = self;
        match model {
            Model::Uniform | Model::Corners | Model::Constant | Model::Sine { period: _ } => {}
            // A walk remembers all its steps.
            Model::RandomWalk { step: _ } => allowed = allowed.without(Skipping),
            // Its inputs do not stay within δ.
            Model::Gaussian => allowed = allowed.without(Bounds).without(WiderBound),
        }
        match kind {
            Daemon::Sync | Daemon::RoundRobin | Daemon::Random => {}
            Daemon::Stragglers { share: _, factor: _ } => {}
            // Its choices depend on the values.
            Daemon::Adversarial => {
                allowed = allowed.only(&[Centering, WholeLoops, Bounds, Verdict])
            }
        }
        match order {
            Order::WriteFirst => {}
            // What a node will write is not known when the round begins.
            Order::ComputeFirst => allowed = allowed.without(WholeLoops),
        }
        for Corruption { round: _, victims: _, kind, magnitude: _ } in corrupt {
            match kind {
                Damage::Random | Damage::Nan => {}
                // The new value depends on the old one, and not linearly.
                Damage::BitFlip => allowed = allowed.without(Superposition),
            }
        }
        if *loss > 0.0 {
            allowed = allowed.only(&[Superposition, Centering, FastRounds, Verdict]);
        }
        if *momentum > 0.0 {
            allowed = allowed.only(&[Superposition, Centering, FastRounds, Verdict]);
        }
        if *momentum > 0.0 && *guard {
            // Momentum can overshoot the guard's range, so the guard may act in any round.
            allowed = allowed.only(&[Centering, Verdict]);
        }
        if *kind != Daemon::Sync || *weight_error > 0.0 {
            allowed = allowed.without(WiderBound);
        }
        if *loss > 0.0 && burst.is_some() {
            allowed = allowed.only(&[Superposition, Centering, Verdict]);
        }
        if delay[1] > 0 {
            allowed = allowed.only(&[Superposition, Centering, WiderBound, Verdict]);
        }
        if motion.moves() {
            allowed = allowed.only(&[Superposition, WiderBound]);
        }
        if bits.is_some() || *trim > 0 {
            allowed = allowed.only(&[WiderBound]);
        }
        for Liar { when: _, lie: _ } in liar {
            allowed = allowed.only(&[WiderBound]);
        }
        if rule.is_some() {
            allowed = allowed.only(&[]);
        }
        if *counts_messages {
            // These do not tell a write from a read.
            allowed = allowed.without(Batches).without(WholeLoops);
        }
        allowed
    }
}

impl Scenario {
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
            bounded_input: self.input.model != Model::Gaussian,
            momentum: self.algorithm.momentum,
            has_bounds: allowed.allow(Bounds),
            has_verdict: allowed.allow(Verdict),
        }
    }
}
