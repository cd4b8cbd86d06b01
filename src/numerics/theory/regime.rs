//! The conditions under which the iteration runs, as far as theory cares.

/// The three cases with bounds of their own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timing {
    Synchronous,
    /// Asynchronous as printed. News can take two rounds to cross an edge.
    WriteFirst,
    ComputeFirst,
}

impl Timing {
    /// How often news is sure to have crossed an edge after `rounds`.
    pub fn crossings(self, rounds: u64) -> u64 {
        if self == Self::WriteFirst { rounds.div_ceil(2) } else { rounds }
    }

    /// The fewest rounds that are sure to give so many crossings.
    pub fn rounds_for(self, crossings: u64) -> u64 {
        match self {
            Self::WriteFirst => crossings.saturating_mul(2).saturating_sub(1),
            _ => crossings,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Turns {
    /// Every round is alike: all nodes at once, or one after another in node order.
    Fixed,
    Varying,
}

/// What becomes of messages.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delivery {
    Reliable,
    /// Some are late or lost, and the receiver goes on with an older value.
    Stale,
    /// Some are lost and left out of the sum, or none ever arrives.
    Lacking,
}

#[derive(Clone, Copy, Debug)]
pub struct Regime {
    pub timing: Timing,
    pub turns: Turns,
    pub delivery: Delivery,
    /// Whether inputs stay within δ of their centre.
    pub bounded_input: bool,
    /// β in O ← (1 + β) (A I + B O) − β O′, where O′ is the output before O.
    pub momentum: f64,
    /// Whether the bounds are proved for it.
    pub has_bounds: bool,
    /// Whether the fields above say all that matters for convergence.
    pub has_verdict: bool,
}

impl Regime {
    pub const SYNCHRONOUS: Self = Self {
        timing: Timing::Synchronous,
        turns: Turns::Fixed,
        delivery: Delivery::Reliable,
        bounded_input: true,
        momentum: 0.0,
        has_bounds: true,
        has_verdict: true,
    };

    /// Whether each round multiplies the error by one and the same matrix.
    pub fn is_stationary(self) -> bool {
        self.has_verdict && self.turns == Turns::Fixed && self.delivery == Delivery::Reliable
    }
}
