//! Where an instruction finds its operands and puts its results, for one chunk of nodes.

use std::ops::Range;

use super::instruction::{Chain, Instruction, Place, Storage};
use super::neighbourhoods::Neighbourhoods;
use crate::rules::formula::{Binary, Scope};
use crate::simulate::general::vector::{Turn, Vector};

/// The messages of one turn. Each pair is the first slot of the first number, and the step to the next number.
#[derive(Clone, Copy)]
pub struct Mail<'a> {
    pub outbox: [usize; 2],
    pub inbox: [usize; 2],
    /// By edge.
    pub inbox_offsets: &'a [u32],
}

/// Some consecutive nodes, and the edges that they read.
pub struct Chunk<'a> {
    pub nodes: Range<usize>,
    pub edges: Range<usize>,
    pub neighbourhoods: &'a Neighbourhoods,
    pub tables: &'a [f64],
    pub mail: Mail<'a>,
}

impl<'a> Chunk<'a> {
    #[inline(always)]
    pub fn items(&self, scope: Option<Scope>) -> Range<usize> {
        if scope == Some(Scope::Edge) { self.edges.clone() } else { self.nodes.clone() }
    }

    /// What is added to the number of a node or an edge to give its slot, or its index in the tables. It may wrap.
    #[inline(always)]
    fn base(&self, place: Place) -> usize {
        let of_number = |[first, stride]: [usize; 2]| first + place.first * stride;
        match place.storage {
            Storage::Temporary => place.first.wrapping_sub(self.items(place.scope).start),
            Storage::Slots | Storage::Table => place.first,
            Storage::Outbox => of_number(self.mail.outbox),
            Storage::Inbox => of_number(self.mail.inbox),
        }
    }

    /// The slots of a target.
    #[inline(always)]
    pub fn slots(&self, place: Place) -> Range<usize> {
        let items = self.items(place.scope);
        let first = self.base(place).wrapping_add(items.start);
        first..first + items.len()
    }

    /// For a loop over the nodes or the edges.
    #[inline(always)]
    pub fn source(&self, place: Place, loop_scope: Option<Scope>) -> Source<'a> {
        let items = self.items(loop_scope);
        let offsets = match place.scope {
            None => &self.neighbourhoods.zeros[..items.len()],
            _ if place.storage == Storage::Inbox => &self.mail.inbox_offsets[items],
            scope if scope == loop_scope => &self.neighbourhoods.counting[items],
            Some(_) => &self.neighbourhoods.readers[items],
        };
        let tables = if place.storage == Storage::Table { Some(self.tables) } else { None };
        Source { tables, base: self.base(place), offsets }
    }

    /// For each node, the steps of a loop over the edges that are its own.
    #[inline(always)]
    pub fn spans(&self) -> impl Iterator<Item = Range<usize>> + use<'a> {
        let first = self.edges.start;
        let ends = self.neighbourhoods.first_edges[self.nodes.start..=self.nodes.end].windows(2);
        ends.map(move |ends| ends[0] as usize - first..ends[1] as usize - first)
    }
}

/// One instruction, on one chunk.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub instruction: &'a Instruction,
    pub chunk: &'a Chunk<'a>,
}

impl<'a> Job<'a> {
    #[inline(always)]
    pub fn slots(self) -> Range<usize> {
        self.chunk.slots(self.instruction.target)
    }

    #[inline(always)]
    fn loop_scope(self) -> Option<Scope> {
        let Instruction { action, target, .. } = self.instruction;
        if action.spans_edges() { Some(Scope::Edge) } else { target.scope }
    }

    #[inline(always)]
    pub fn source(self, operand: usize) -> Source<'a> {
        self.chunk.source(self.instruction.operands[operand], self.loop_scope())
    }

    /// If one of the first two operands is in the tables and the other is not: those two, in that order.
    #[inline(always)]
    pub fn weights_and_values(self) -> Option<(Weights<'a>, Source<'a>)> {
        let first_is_table = self.source(0).is_table();
        let place = self.instruction.operands[usize::from(!first_is_table)];
        let values = self.source(usize::from(first_is_table));
        if place.storage != Storage::Table || values.is_table() {
            return None;
        }
        let tables = self.chunk.tables;
        if place.scope.is_none() {
            Some((Weights::Same(tables[place.first]), values))
        } else if place.scope == self.loop_scope() {
            Some((Weights::ByStep(&tables[self.chunk.slots(place)]), values))
        } else {
            None
        }
    }

    #[inline(always)]
    pub fn chain(self, chain: Chain) -> ChainSource<'a> {
        let first = self.source(0);
        let mut others = [first; 4];
        let mut operand = 0;
        for (other, step) in others.iter_mut().zip(chain.steps) {
            if step.is_some() {
                operand += 1;
                *other = self.source(operand);
            }
        }
        ChainSource { chain, first, others }
    }
}

/// Fixed numbers that a loop can read with no lookup.
pub enum Weights<'a> {
    Same(f64),
    ByStep(&'a [f64]),
}

/// A chain of arithmetic, as an operand.
pub struct ChainSource<'a> {
    chain: Chain,
    first: Source<'a>,
    /// By step.
    others: [Source<'a>; 4],
}

impl ChainSource<'_> {
    #[inline(always)]
    pub fn at<T: Turn>(&self, turn: &T, step: usize) -> T::Vector {
        let [before, multiply, divide, after] = self.chain.steps;
        let mut value = self.first.at(turn, step);
        value = add_or_subtract(turn, step, value, before, &self.others[0]);
        if multiply.is_some() {
            value = value.times(self.others[1].at(turn, step));
        }
        if divide.is_some() {
            value = value.over(self.others[2].at(turn, step));
        }
        add_or_subtract(turn, step, value, after, &self.others[3])
    }
}

#[inline(always)]
fn add_or_subtract<T: Turn>(
    turn: &T,
    step: usize,
    value: T::Vector,
    operator: Option<Binary>,
    other: &Source,
) -> T::Vector {
    match operator {
        None => value,
        Some(Binary::Add) => value + other.at(turn, step),
        Some(_) => value - other.at(turn, step),
    }
}

/// An operand, for a loop over a chunk's nodes or edges.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    tables: Option<&'a [f64]>,
    base: usize,
    /// One for each step of the loop.
    offsets: &'a [u32],
}

impl<'a> Source<'a> {
    /// For some of its `steps`: the slot, or the index in the tables.
    #[inline(always)]
    pub fn indices(self, steps: Range<usize>) -> impl Iterator<Item = usize> + use<'a> {
        self.offsets[steps].iter().map(move |&offset| self.base.wrapping_add(offset as usize))
    }

    #[inline(always)]
    pub fn is_table(self) -> bool {
        self.tables.is_some()
    }

    #[inline(always)]
    pub fn at<T: Turn>(&self, turn: &T, step: usize) -> T::Vector {
        let index = self.base.wrapping_add(self.offsets[step] as usize);
        match self.tables {
            Some(tables) => turn.splat(tables[index]),
            None => turn.get(index),
        }
    }
}
