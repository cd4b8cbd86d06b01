//! What the wiring of one stage is made from.

use super::levels::Levels;
use crate::rules::formula::{Given, Section};
use crate::simulate::liars::Liars;
use crate::simulate::scenario::Scenario;
use crate::simulate::shortcuts::{Shortcut, Shortcuts};

/// A scenario, with what its plan has worked out for one stage.
#[derive(Clone, Copy)]
pub struct Conditions<'a> {
    pub scenario: &'a Scenario,
    pub shortcuts: Shortcuts,
    pub liars: &'a [Liars],
    pub levels: Option<Levels>,
    /// Each node's number in the whole network, and the size of that.
    pub numbers: &'a [u32],
    pub whole_size: usize,
}

/// What a message consists of.
#[derive(Clone, Copy)]
pub struct MessageShape {
    pub numbers: usize,
    /// Whether each neighbour gets one of its own.
    pub is_addressed: bool,
    /// Whether a stamp follows its numbers: a count that is higher in each later message, and 0 for none.
    pub is_stamped: bool,
    /// Whether it may be left unsent.
    pub is_optional: bool,
    pub is_asynchronous: bool,
    /// Whether a formula reads it in the writer's outbox, with no delivery. Every message is then fresh.
    pub is_read_in_place: bool,
    /// How many an outbox holds.
    pub depth: usize,
    /// If the rule has a memory for what it heard: the first slot of that, laid out as the registers are.
    pub inbox: Option<usize>,
}

impl MessageShape {
    /// As yet without an inbox.
    pub fn of(scenario: &Scenario) -> Self {
        let is_asynchronous = !scenario.schedule.is_synchronous();
        let mut shape = Self {
            numbers: 1,
            is_addressed: false,
            is_stamped: false,
            is_optional: false,
            is_asynchronous,
            is_read_in_place: false,
            depth: scenario.messages.delay[1] as usize + 1,
            inbox: None,
        };
        if let Some(formula) = scenario.formula() {
            shape.numbers = formula.heard.len();
            shape.is_addressed = formula.needs_both_ways.is_some();
            shape.is_optional = formula.may_keep_silent();
            // Nothing is under way at the start, so a reader must be able to tell that none has come.
            let may_be_absent =
                shape.is_optional || is_asynchronous || scenario.messages.delay[1] > 0;
            shape.is_read_in_place = scenario.allows(Shortcut::SharedOutbox);
            shape.is_stamped =
                !shape.is_read_in_place && (may_be_absent || formula.uses(Given::Fresh));
            // `send` may read the last messages while it writes the next.
            if shape.is_read_in_place && formula.reads_heard_in(Section::Send) {
                shape.depth = 2;
            }
        }
        shape
    }

    /// Its numbers and its stamp.
    pub fn width(self) -> usize {
        self.numbers + usize::from(self.is_stamped)
    }
}
