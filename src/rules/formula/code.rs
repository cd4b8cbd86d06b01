//! A checked rule. Each section is a list of values, of which each is computed once from earlier ones.

use super::operations::{Binary, Reduction, Unary};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Section {
    Start,
    Send,
    Update,
    Output,
}

impl Section {
    pub const ALL: [Self; 4] = [Self::Start, Self::Send, Self::Update, Self::Output];

    /// Its key in `[rule]`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Send => "send",
            Self::Update => "update",
            Self::Output => "output",
        }
    }
}

/// Whether a node has one such value, or one for each neighbour that it hears.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Scope {
    Node,
    Edge,
}

/// What a node knows without computing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Given {
    Input,
    Round,
    Nodes,
    Diagonal,
    InputWeight,
    Degree,
    OutDegree,
    Fresh,
    Entry,
    Weight,
    TheirDegree,
}

impl Given {
    pub fn scope(self) -> Scope {
        match self {
            Self::Fresh | Self::Entry | Self::Weight | Self::TheirDegree => Scope::Edge,
            _ => Scope::Node,
        }
    }

    /// Whether it follows from the network alone.
    pub fn is_fixed(self) -> bool {
        !matches!(self, Self::Input | Self::Round | Self::Fresh)
    }
}

/// An index into [`Code::values`].
pub type ValueId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// The bits of an `f64`.
    Number(u64),
    Given(Given),
    /// What this item of [`Formula::memory`] held when the section began.
    Memory(usize),
    /// Draws have a number for each place where one is written.
    Arbitrary(u32),
    Random(u32),
    Unary(Unary, ValueId),
    Binary(Binary, [ValueId; 2]),
    /// A condition, the value if it is not 0, and the value if it is.
    Choose([ValueId; 3]),
    Reduce(Reduction, ValueId),
    Rank(ValueId),
}

impl Operation {
    pub fn operands(&self) -> &[ValueId] {
        match self {
            Self::Unary(_, operand) | Self::Reduce(_, operand) | Self::Rank(operand) => {
                std::slice::from_ref(operand)
            }
            Self::Binary(_, operands) => operands,
            Self::Choose(operands) => operands,
            _ => &[],
        }
    }
}

/// Where a section leaves a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// An item of [`Formula::memory`].
    Memory(usize),
    /// One of the message's numbers.
    Message(usize),
    Sends,
    Output,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Code {
    /// Where an edge's value has a node's as an operand, each edge takes its node's.
    pub values: Vec<(Operation, Scope)>,
    /// All are stored once every value is computed. A node's value in an edge's target goes to each edge.
    pub results: Vec<(Target, ValueId)>,
}

impl Code {
    fn has(&self, wanted: Operation) -> bool {
        self.values.iter().any(|(operation, _)| *operation == wanted)
    }

    /// For each value, whether it follows from the network alone and from the items of the memory that
    /// are `settled`. It is then the same in every round and trial.
    pub fn fixed_values(&self, settled: &[bool]) -> Vec<bool> {
        let mut is_fixed: Vec<bool> = Vec::new();
        for (operation, _) in &self.values {
            is_fixed.push(match operation {
                Operation::Given(given) => given.is_fixed(),
                Operation::Memory(index) => settled.get(*index) == Some(&true),
                Operation::Arbitrary(_) | Operation::Random(_) => false,
                _ => operation.operands().iter().all(|&operand| is_fixed[operand]),
            });
        }
        is_fixed
    }
}

/// A name that `start` sets.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: String,
    pub scope: Scope,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    pub memory: Vec<Variable>,
    /// For each number of the message, the item of `memory` that it is heard in.
    pub heard: Vec<usize>,
    /// By [`Section`].
    pub sections: [Code; 4],
    /// If each neighbour gets a message of its own: what to say where some link goes only one way.
    pub needs_both_ways: Option<String>,
    /// Of lines that have no effect, each with its place.
    pub warnings: Vec<String>,
    /// Its text and its parameters, each spelt in the one way that real nodes compare. It is part of their wire format.
    pub spelling: [String; 2],
}

impl Formula {
    pub fn code(&self, section: Section) -> &Code {
        &self.sections[section as usize]
    }

    pub fn uses(&self, given: Given) -> bool {
        self.sections.iter().any(|code| code.has(Operation::Given(given)))
    }

    /// Whether a node may leave a message unsent.
    pub fn may_keep_silent(&self) -> bool {
        let results = &self.code(Section::Send).results;
        self.heard.is_empty() || results.iter().any(|(target, _)| *target == Target::Sends)
    }

    /// The item of the memory that a result ends up in: the node's own, or that of whoever hears it.
    pub fn item_set_by(&self, target: Target) -> Option<usize> {
        match target {
            Target::Memory(item) => Some(item),
            Target::Message(number) => Some(self.heard[number]),
            Target::Sends | Target::Output => None,
        }
    }

    pub fn reads_heard_in(&self, section: Section) -> bool {
        self.heard.iter().any(|&index| self.code(section).has(Operation::Memory(index)))
    }

    /// Whether `update` sets any `heard.NAME`.
    pub fn rewrites_heard(&self) -> bool {
        let mut targets = self.code(Section::Update).results.iter().map(|(target, _)| target);
        targets.any(|target| matches!(target, Target::Memory(index) if self.heard.contains(index)))
    }

    /// Whether it uses `given` anywhere but in `start`.
    pub fn keeps_using(&self, given: Given) -> bool {
        self.sections[1..].iter().any(|code| code.has(Operation::Given(given)))
    }
}
