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
    /// `sum(a * b)`, without storing the products.
    SumOfProducts,
    Rank,
}

impl Action {
    /// Whether it reads all of a node's edges before it knows any result.
    pub fn spans_edges(self) -> bool {
        matches!(self, Self::Reduce(_) | Self::SumOfProducts | Self::Rank)
    }
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub action: Action,
    pub operands: Vec<Place>,
    pub target: Place,
}
