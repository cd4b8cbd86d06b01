//! What becomes of a message between two nodes. Every schedule sends and delivers through here.

use super::slots::{Exposure, Remembered, Slots};
use super::vector::{Turn, Vector};
use crate::random::Purpose;
use crate::simulate::faults::OnLoss;
use crate::simulate::scenario::Scenario;

/// The random streams that messages draw from, and the place of each.
pub const PURPOSES: [Purpose; 1] = [Purpose::Loss];
const LOSS: usize = 0;

/// One direction of a link.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub writer: u32,
    pub reader: u32,
    pub salt: u32,
}

pub struct Channel {
    /// In the order of B's entries.
    pub edges: Box<[Edge]>,
    loss: f64,
    on_loss: OnLoss,
    /// The first slot of what each node sent last.
    outbox: usize,
    /// The first slot of what each edge delivered last. A perfect channel needs none in synchronous rounds.
    registers: Option<usize>,
}

impl Channel {
    pub fn new(scenario: &Scenario, nodes: usize, edges: Box<[Edge]>, slots: &mut Slots) -> Self {
        let is_synchronous = scenario.schedule.is_synchronous();
        let loss = scenario.faults.loss;
        // A write that is lost leaves its register as it was.
        let on_loss = if is_synchronous { scenario.faults.on_loss } else { OnLoss::Hold };
        let delivered = edges.iter().map(|edge| Remembered {
            salt: edge.salt,
            owner: edge.writer,
            reader: edge.reader,
        });
        let registers = if !is_synchronous {
            Some(slots.remember(delivered, Purpose::Register, Exposure::Corruptible))
        } else if loss == 0.0 {
            None
        } else if on_loss == OnLoss::Hold {
            Some(slots.remember(delivered, Purpose::Register, Exposure::Safe))
        } else {
            Some(slots.scratch(edges.len()))
        };
        Self { outbox: slots.scratch(nodes), registers, edges, loss, on_loss }
    }

    /// The slots that [`Channel::new`] takes.
    pub fn slot_count(scenario: &Scenario, nodes: usize, edges: usize) -> usize {
        let has_registers = !scenario.schedule.is_synchronous() || scenario.faults.loss > 0.0;
        nodes + if has_registers { edges } else { 0 }
    }

    /// Whether readers take what was sent, with no call of [`Channel::deliver`].
    pub fn is_direct(&self) -> bool {
        self.registers.is_none()
    }

    /// The slot in which the reader of an edge finds its message.
    #[inline(always)]
    pub fn register(&self, edge: usize) -> usize {
        match self.registers {
            Some(first) => first + edge,
            None => self.outbox + self.edges[edge].writer as usize,
        }
    }

    /// `node` sends its `output` to all its readers.
    #[inline(always)]
    pub fn send<T: Turn>(&self, turn: &mut T, node: usize, output: T::Vector) {
        turn.set(self.outbox + node, output);
    }

    /// Carries a message along one edge into its register, unless it is lost.
    #[inline(always)]
    pub fn deliver<T: Turn>(&self, turn: &mut T, edge: usize) {
        let Edge { writer, salt, .. } = self.edges[edge];
        let register = self.register(edge);
        let mut message = turn.get(self.outbox + writer as usize);
        if self.loss > 0.0 {
            let substitute = match self.on_loss {
                OnLoss::Hold => turn.get(register),
                OnLoss::Drop => turn.zero(writer as usize),
            };
            message = turn.draw(LOSS, salt).choose(2.0 * self.loss - 1.0, substitute, message);
        }
        turn.set(register, message);
    }
}
