//! What a trial consists of.

use std::path::PathBuf;
use std::sync::Arc;

use super::faults::{Corruption, Faults, Victims, by_round};
use crate::rules::formula::Formula;
use crate::rules::{Goal, NamedRule};

/// `shortcuts.rs` classifies every field, and those of the structs within.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    pub seed: u64,
    pub sweep: Grid,
    pub input: Input,
    pub motion: Motion,
    pub start: Start,
    pub schedule: Schedule,
    pub algorithm: Algorithm,
    /// In place of the weighted sum.
    pub rule: Option<NamedRule>,
    pub messages: Messages,
    pub faults: Faults,
    pub measure: Measure,
}

impl Scenario {
    /// The rounds after which something happens in any of several scenarios, and its names, as a picture marks them.
    pub fn marks<'a>(all: impl IntoIterator<Item = &'a Self>) -> Vec<(u64, String)> {
        let events =
            |scenario: &'a Self| scenario.faults.strikes().chain(scenario.turning_points());
        by_round(all.into_iter().flat_map(events).filter(|event| !is_from_the_start(event)))
    }

    /// For each fault, the first round that shows it. They ascend.
    pub fn first_rounds_of_faults(&self) -> Vec<u64> {
        let changes = self.faults.changes().into_iter().map(|(round, _)| round);
        let turns = self.turning_points().filter(|event| !is_from_the_start(event));
        let after = changes.chain(turns.map(|(round, _)| round)).map(|round| round + 1);
        let corruptions = self.faults.corrupt.iter().map(|corruption| corruption.round);
        let mut rounds: Vec<u64> = after.chain(corruptions).collect();
        rounds.sort_unstable();
        rounds.dedup();
        rounds
    }

    /// The rounds after which a liar or a recurring corruption begins or ends, or the centres jump,
    /// with a name for each.
    pub fn turning_points(&self) -> impl Iterator<Item = (u64, &'static str)> {
        let lies = self.faults.liar.iter().flat_map(|liar| liar.when.changes(["lie", "truth"]));
        let recurring = self.faults.recurring.iter().flat_map(|corruption| corruption.changes());
        lies.chain(recurring).chain(self.motion.jumps.iter().map(|jump| (jump.round, "jump")))
    }

    /// The names of what is drawn once for all trials.
    pub fn drawn_once(&self) -> Vec<&'static str> {
        if self.faults.redraw { Vec::new() } else { self.drawn_ahead() }
    }

    /// The names of what is drawn before a trial begins.
    pub fn drawn_ahead(&self) -> Vec<&'static str> {
        let mut names = self.faults.drawn_ahead();
        if self.motion.jumps.iter().any(|jump| matches!(jump.nodes, Some(Victims::Fraction(_)))) {
            names.push("the nodes that jump");
        }
        names
    }

    pub fn formula(&self) -> Option<&Formula> {
        self.rule.as_ref()?.formula().map(|formula| &**formula)
    }

    pub fn rule_warnings(&self) -> &[String] {
        self.formula().map_or(&[], |formula| &formula.warnings)
    }

    /// Whether ‖B‖ and the size of u bear on it at all.
    pub fn is_about_the_solution(&self) -> bool {
        self.formula().is_none() && self.measure.goal == Goal::Solution
    }

    /// Those that come by the sweep's last round.
    pub fn corruptions_that_strike(&self) -> impl Iterator<Item = &Corruption> {
        self.faults.corrupt.iter().filter(|corruption| corruption.round <= self.sweep.last_round())
    }
}

fn is_from_the_start(event: &(u64, &str)) -> bool {
    matches!(event, (0, "lie" | "faults begin"))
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
    /// Whether draws from the range replace all that a formula's `start` sets. Other rules always start so.
    pub arbitrary: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Algorithm {
    pub guard: bool,
    /// How many of the highest values heard are clipped, and how many of the lowest.
    pub trim: usize,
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
    pub model: InputModel,
    pub center: Interval,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InputModel {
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

impl InputModel {
    /// The largest deviation that can be drawn. For `Gaussian` that is √(−2 ln 2⁻³²), rounded up.
    pub fn reach(self) -> f64 {
        if self == Self::Gaussian { 6.67 } else { 1.0 }
    }
}

/// How the inputs' centres move.
#[derive(Clone, Debug, PartialEq)]
pub struct Motion {
    /// In each round.
    pub drift: f64,
    pub jumps: Vec<Jump>,
    /// Its readings are added to centres of 0.
    pub recording: Option<RecordingFile>,
    /// By node. They too are added to centres of 0.
    pub centers: Option<Arc<[f64]>>,
}

impl Motion {
    pub fn moves(&self) -> bool {
        self.drift != 0.0
            || !self.jumps.is_empty()
            || self.recording.is_some()
            || self.centers.is_some()
    }
}

/// The centres are higher by `size` after `round`.
#[derive(Clone, Debug, PartialEq)]
pub struct Jump {
    pub round: u64,
    pub size: f64,
    /// `None` for all.
    pub nodes: Option<Victims<String>>,
}

/// A table of readings, and what the config says of how to read it.
#[derive(Clone, Debug, PartialEq)]
pub struct RecordingFile {
    pub path: PathBuf,
    pub quantity: Option<String>,
    /// These and the rest are the options of `track`, where `interval` is `--step`.
    pub missing: Vec<String>,
    pub interval: Option<String>,
    pub names: Option<String>,
    pub time_format: Option<String>,
    pub time_columns: Vec<String>,
    pub node_column: Option<String>,
    pub quantity_column: Option<String>,
    pub value_columns: Vec<String>,
    pub header: Option<bool>,
    pub encoding: Option<String>,
    pub skip_bad_lines: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Messages {
    /// The fewest and the most rounds that one is late.
    pub delay: [u64; 2],
    /// If values are rounded, to 2 ^ `bits` levels.
    pub bits: Option<u32>,
    /// Of the levels. `None` for the guard's box.
    pub range: Option<Interval>,
    pub rounding: Rounding,
    /// The standard deviation of the noise that each edge adds.
    pub noise: f64,
    /// The chance that a number has one of its bits flipped.
    pub flip: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rounding {
    Nearest,
    /// To either level beside the value, so that the mean is right.
    Stochastic,
}

/// What is reported of the errors.
#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    /// Ascending, from 0 to 1.
    pub quantiles: Vec<f64>,
    pub tolerance: Option<f64>,
    /// Whether to count the rounds until the error stays within the tolerance.
    pub settle: bool,
    /// Whether to count the messages.
    pub messages: bool,
    pub norm: Norm,
    /// Whether each trial's error is divided by the same norm of its u.
    pub relative: bool,
    pub goal: Goal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Norm {
    Max,
    /// The root of the mean square over the nodes.
    Rms,
}
