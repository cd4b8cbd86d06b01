//! What a trial consists of.

use super::faults::{Corruption, Faults};

/// `shortcuts.rs` classifies every field, and those of the structs within.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    pub seed: u64,
    pub sweep: Grid,
    pub input: Input,
    pub start: Start,
    pub schedule: Schedule,
    pub algorithm: Algorithm,
    pub faults: Faults,
    pub measure: Measure,
}

impl Scenario {
    /// Those that come by the sweep's last round.
    pub fn corruptions_that_strike(&self) -> impl Iterator<Item = &Corruption> {
        self.faults.corrupt.iter().filter(|corruption| corruption.round <= self.sweep.last_round())
    }
}

/// Both axes ascend, without repeats, and are not empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    pub delta: Vec<f64>,
    pub iterations: Vec<u64>,
}

impl Grid {
    pub fn cells(&self) -> usize {
        self.delta.len() * self.iterations.len()
    }

    pub fn last_round(&self) -> u64 {
        self.iterations[self.iterations.len() - 1]
    }

    /// Each cell's δ and iterations, in the order of the results.
    pub fn coordinates(&self) -> impl Iterator<Item = (f64, u64)> + '_ {
        self.delta.iter().flat_map(|&delta| self.iterations.iter().map(move |&t| (delta, t)))
    }
}

/// Low and high.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval(pub f64, pub f64);

impl Interval {
    pub fn middle(self) -> f64 {
        self.0 / 2.0 + self.1 / 2.0
    }

    pub fn radius(self) -> f64 {
        self.1 / 2.0 - self.0 / 2.0
    }

    pub fn largest_magnitude(self) -> f64 {
        self.0.abs().max(self.1.abs())
    }

    /// The point that a draw in [−1, 1) stands for.
    pub fn at(self, draw: f64) -> f64 {
        draw * self.radius() + self.middle()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Start {
    pub range: Interval,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Algorithm {
    pub guard: bool,
    pub relaxation: f64,
    pub momentum: f64,
    /// Whether each is "auto", and so is set only once the network is known.
    pub auto_relaxation: bool,
    pub auto_momentum: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Schedule {
    pub kind: Daemon,
    pub order: Order,
}

impl Schedule {
    pub fn is_synchronous(self) -> bool {
        self.kind == Daemon::Sync
    }
}

/// Who moves next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Daemon {
    Sync,
    RoundRobin,
    Random,
    /// As `Random`, but `share` of the nodes are chosen `factor` times less often.
    Stragglers {
        share: f64,
        factor: f64,
    },
    Adversarial,
}

/// The two halves of an asynchronous node's loop.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Order {
    #[default]
    WriteFirst,
    ComputeFirst,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Input {
    pub model: Model,
    pub center: Interval,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Model {
    Uniform,
    Corners,
    Constant,
    Sine {
        period: f64,
    },
    /// Starts at the centre.
    RandomWalk {
        step: f64,
    },
    Gaussian,
}

impl Model {
    /// The largest deviation that can be drawn. For `Gaussian` that is √(−2 ln 2⁻³²), rounded up.
    pub fn reach(self) -> f64 {
        if self == Self::Gaussian { 6.67 } else { 1.0 }
    }
}

/// What is reported of the errors.
#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    /// Ascending, from 0 to 1.
    pub quantiles: Vec<f64>,
    pub tolerance: Option<f64>,
    /// Whether to count the rounds until the error stays within the tolerance.
    pub settle: bool,
    pub norm: Norm,
    /// Whether each trial's error is divided by the same norm of its u.
    pub relative: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Norm {
    Max,
    /// The root of the mean square over the nodes.
    Rms,
}
