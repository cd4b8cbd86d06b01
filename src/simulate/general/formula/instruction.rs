//! What the evaluator runs.

use crate::rules::formula::{Binary, Reduction, Scope, Unary};

/// Where the numbers of a value are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub storage: Storage,
    pub first: usize,
    /// `None` for one number that all nodes share.
    pub scope: Option<Scope>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    /// A slot for each node or edge of the network.
    Slots,
    /// A slot for each node or edge of the chunk in hand.
    Temporary,
    /// Plain numbers, which all lanes share.
    Table,
    /// The number `first` of the message that is being sent, and of those that were heard. `Mail` has their slots.
    Outbox,
    Inbox,
}

impl Place {
    pub fn in_slots(first: usize, scope: Scope) -> Self {
        Self { storage: Storage::Slots, first, scope: Some(scope) }
    }

    /// Of a place in the slots: that of the `node`, or that of the `edge`.
    #[inline(always)]
    pub fn slot(self, node: usize, edge: usize) -> usize {
        self.first + if self.scope == Some(Scope::Edge) { edge } else { node }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Copy,
    /// With the number of the place where the draw is written.
    Arbitrary(u32),
    Random(u32),
    Unary(Unary),
    Binary(Binary),
    Choose,
    Reduce(Reduction),
    /// Several steps of arithmetic, with nothing stored between them.
    Chain(Chain),
    /// The sum of such a chain over the edges.
    SumOfChain(Chain),
    Rank,
}

/// `((a ± b) * c) / d ± e`, in which any of the steps may be missing. The operands come in that order.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Chain {
    /// The operator of each step.
    pub steps: [Option<Binary>; 4],
}

impl Chain {
    /// The operators that each step can have.
    pub const OPERATORS: [&[Binary]; 4] = [
        &[Binary::Add, Binary::Subtract],
        &[Binary::Multiply],
        &[Binary::Divide],
        &[Binary::Add, Binary::Subtract],
    ];
    pub const PRODUCT_PLUS: Self =
        Self { steps: [None, Some(Binary::Multiply), None, Some(Binary::Add)] };
    pub const PRODUCT: Self = Self { steps: [None, Some(Binary::Multiply), None, None] };
}

impl Action {
    /// Whether it reads all of a node's edges before it knows any result.
    pub fn spans_edges(self) -> bool {
        matches!(self, Self::Reduce(_) | Self::SumOfChain(_) | Self::Rank)
    }
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub action: Action,
    pub operands: Vec<Place>,
    pub target: Place,
}
