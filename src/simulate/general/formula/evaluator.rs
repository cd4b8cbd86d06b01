//! Runs each instruction over some nodes or their edges, on every lane at once.
//!
//! It gives the same bits as [`crate::rules::formula::scalar`], whatever the lanes and the instruction set.

use std::ops::Range;

use super::FormulaWiring;
use super::instruction::{Action, Instruction, Place, Storage};
use crate::base::random::further_salt;
use crate::rules::formula::{Binary, Reduction, Scope, Section, Unary};
use crate::simulate::general::messages::FORMULA;
use crate::simulate::general::vector::{Turn, Vector};
use crate::simulate::scenario::Interval;

/// Some consecutive nodes, and the edges that they read.
pub struct Chunk {
    pub nodes: Range<usize>,
    pub edges: Range<usize>,
}

impl Chunk {
    #[inline(always)]
    fn items(&self, scope: Option<Scope>) -> Range<usize> {
        if scope == Some(Scope::Edge) { self.edges.clone() } else { self.nodes.clone() }
    }

    /// What is added to the number of a node or an edge to give its slot, or its index in the tables. It may wrap.
    #[inline(always)]
    fn base(&self, place: Place) -> usize {
        match place.storage {
            Storage::Temporary => place.first.wrapping_sub(self.items(place.scope).start),
            Storage::Slots | Storage::Table => place.first,
        }
    }

    /// The slots of a target.
    #[inline(always)]
    pub fn slots(&self, place: Place) -> Range<usize> {
        let items = self.items(place.scope);
        let first = self.base(place).wrapping_add(items.start);
        first..first + items.len()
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

impl Source<'_> {
    #[inline(always)]
    pub fn at<T: Turn>(&self, turn: &T, step: usize) -> T::Vector {
        let index = self.base.wrapping_add(self.offsets[step] as usize);
        match self.tables {
            Some(tables) => turn.splat(tables[index]),
            None => turn.get(index),
        }
    }
}

impl FormulaWiring {
    /// Runs a section for one node, or for one of [`Self::chunks`].
    #[inline(always)]
    pub fn run<T: Turn>(&self, turn: &mut T, section: Section, nodes: Range<usize>) {
        let chunk = Chunk { edges: self.neighbourhoods.edges_of(nodes.clone()), nodes };
        for instruction in &self.instructions[section as usize] {
            self.execute(turn, instruction, &chunk);
        }
    }

    #[inline(always)]
    fn source(&self, instruction: &Instruction, operand: usize, chunk: &Chunk) -> Source<'_> {
        let place = instruction.operands[operand];
        let loop_scope = if instruction.action.spans_edges() {
            Some(Scope::Edge)
        } else {
            instruction.target.scope
        };
        let items = chunk.items(loop_scope);
        let offsets = match place.scope {
            None => &self.neighbourhoods.zeros[..items.len()],
            scope if scope == loop_scope => &self.neighbourhoods.counting[items],
            Some(_) => &self.neighbourhoods.readers[items],
        };
        let tables = if place.storage == Storage::Table { Some(&self.tables[..]) } else { None };
        Source { tables, base: chunk.base(place), offsets }
    }

    #[inline(always)]
    fn execute<T: Turn>(&self, turn: &mut T, instruction: &Instruction, chunk: &Chunk) {
        let source = |operand| self.source(instruction, operand, chunk);
        let slots = chunk.slots(instruction.target);
        match instruction.action {
            Action::Copy => map(
                turn,
                slots,
                source(0),
                #[inline(always)]
                |x| x,
            ),
            Action::Arbitrary(number) => {
                self.draw(turn, instruction.target, chunk, number, self.start_range)
            }
            Action::Random(number) => {
                self.draw(turn, instruction.target, chunk, number, Interval(0.0, 1.0))
            }
            Action::Unary(unary) => run_unary(turn, slots, source(0), unary),
            Action::Binary(binary) => run_binary(turn, slots, [source(0), source(1)], binary),
            Action::Choose => {
                let [condition, yes, no] = [source(0), source(1), source(2)];
                let zero = turn.splat(0.0);
                for (step, slot) in slots.enumerate() {
                    turn.set(
                        slot,
                        condition.at(turn, step).if_equal(
                            zero,
                            no.at(turn, step),
                            yes.at(turn, step),
                        ),
                    );
                }
            }
            Action::SumOfProducts => {
                let [a, b] = [source(0), source(1)];
                self.fold(
                    turn,
                    slots,
                    chunk,
                    #[inline(always)]
                    |turn, step| a.at(turn, step).times(b.at(turn, step)),
                    #[inline(always)]
                    |sum, term| sum + term,
                );
            }
            Action::Reduce(reduction) => {
                let terms = source(0);
                match reduction {
                    Reduction::Sum => self.fold(
                        turn,
                        slots,
                        chunk,
                        #[inline(always)]
                        |turn, step| terms.at(turn, step),
                        #[inline(always)]
                        |sum, term| sum + term,
                    ),
                    Reduction::Min => self.fold(
                        turn,
                        slots,
                        chunk,
                        #[inline(always)]
                        |turn, step| terms.at(turn, step),
                        min,
                    ),
                    Reduction::Max => self.fold(
                        turn,
                        slots,
                        chunk,
                        #[inline(always)]
                        |turn, step| terms.at(turn, step),
                        max,
                    ),
                    Reduction::Median => self.medians(turn, slots, chunk, terms),
                }
            }
            Action::Rank => self.ranks(turn, slots, chunk, source(0)),
        }
    }

    #[inline(always)]
    fn draw<T: Turn>(
        &self,
        turn: &mut T,
        target: Place,
        chunk: &Chunk,
        number: u32,
        range: Interval,
    ) {
        let neighbourhoods = &self.neighbourhoods;
        let salts = if target.scope == Some(Scope::Edge) {
            &neighbourhoods.edge_salts
        } else {
            &neighbourhoods.salts
        };
        for (slot, &salt) in chunk.slots(target).zip(&salts[chunk.items(target.scope)]) {
            let draw = turn.draw(FORMULA, further_salt(salt, number));
            turn.set(slot, draw * range.radius() + turn.splat(range.middle()));
        }
    }

    /// The steps of a loop over the chunk's edges that are those of `node`.
    #[inline(always)]
    pub(super) fn steps_of(&self, node: usize, chunk: &Chunk) -> Range<usize> {
        let edges = self.neighbourhoods.edges_of(node..node + 1);
        edges.start - chunk.edges.start..edges.end - chunk.edges.start
    }

    /// Joins the terms of each node's edges, from the first on.
    #[inline(always)]
    fn fold<T: Turn>(
        &self,
        turn: &mut T,
        slots: Range<usize>,
        chunk: &Chunk,
        term: impl Fn(&T, usize) -> T::Vector,
        join: impl Fn(T::Vector, T::Vector) -> T::Vector,
    ) {
        for (node, slot) in chunk.nodes.clone().zip(slots) {
            let steps = self.steps_of(node, chunk);
            let mut so_far =
                if steps.is_empty() { turn.splat(0.0) } else { term(turn, steps.start) };
            for step in steps.start + 1..steps.end {
                so_far = join(so_far, term(turn, step));
            }
            turn.set(slot, so_far);
        }
    }
}

#[inline(always)]
fn min<V: Vector>(a: V, b: V) -> V {
    a.if_less(b, a, a.if_equal(a, b, a))
}

#[inline(always)]
fn max<V: Vector>(a: V, b: V) -> V {
    b.if_less(a, a, a.if_equal(a, b, a))
}

#[inline(always)]
fn map<T: Turn>(
    turn: &mut T,
    slots: Range<usize>,
    x: Source,
    apply: impl Fn(T::Vector) -> T::Vector,
) {
    for (step, slot) in slots.enumerate() {
        turn.set(slot, apply(x.at(turn, step)));
    }
}

#[inline(always)]
fn zip<T: Turn>(
    turn: &mut T,
    slots: Range<usize>,
    [a, b]: [Source; 2],
    apply: impl Fn(T::Vector, T::Vector) -> T::Vector,
) {
    for (step, slot) in slots.enumerate() {
        turn.set(slot, apply(a.at(turn, step), b.at(turn, step)));
    }
}

#[inline(always)]
fn run_unary<T: Turn>(turn: &mut T, slots: Range<usize>, x: Source, unary: Unary) {
    let zero = turn.splat(0.0);
    let one = turn.splat(1.0);
    match unary {
        Unary::Negate => map(
            turn,
            slots,
            x,
            #[inline(always)]
            |x| x * -1.0,
        ),
        Unary::Not => map(
            turn,
            slots,
            x,
            #[inline(always)]
            |x| x.if_equal(zero, one, zero),
        ),
        Unary::Abs => map(
            turn,
            slots,
            x,
            #[inline(always)]
            |x| x.size(),
        ),
        Unary::Sqrt => map(
            turn,
            slots,
            x,
            #[inline(always)]
            |x| x.root(),
        ),
        Unary::Sign => map(
            turn,
            slots,
            x,
            #[inline(always)]
            |x| zero.if_less(x, one, x.if_less(zero, zero - one, x + zero)),
        ),
        Unary::Floor => map(
            turn,
            slots,
            x,
            #[inline(always)]
            |x| x.floored(),
        ),
        Unary::Finite => map(
            turn,
            slots,
            x,
            #[inline(always)]
            |x| (x - x).if_equal(zero, one, zero),
        ),
        Unary::Exp | Unary::Log | Unary::Tanh => {
            map(
                turn,
                slots,
                x,
                #[inline(always)]
                |x| x.lane_by_lane(x, |x, _| unary.apply(x)),
            );
        }
    }
}

#[inline(always)]
fn run_binary<T: Turn>(turn: &mut T, slots: Range<usize>, both: [Source; 2], binary: Binary) {
    let zero = turn.splat(0.0);
    let one = turn.splat(1.0);
    match binary {
        Binary::Add => zip(
            turn,
            slots,
            both,
            #[inline(always)]
            |a, b| a + b,
        ),
        Binary::Subtract => zip(
            turn,
            slots,
            both,
            #[inline(always)]
            |a, b| a - b,
        ),
        Binary::Multiply => zip(
            turn,
            slots,
            both,
            #[inline(always)]
            |a, b| a.times(b),
        ),
        Binary::Divide => zip(
            turn,
            slots,
            both,
            #[inline(always)]
            |a, b| a.over(b),
        ),
        Binary::Less => zip(
            turn,
            slots,
            both,
            #[inline(always)]
            |a, b| a.if_less(b, one, zero),
        ),
        Binary::AtMost => zip(
            turn,
            slots,
            both,
            #[inline(always)]
            |a, b| a.if_at_most(b, one, zero),
        ),
        Binary::Equal => zip(
            turn,
            slots,
            both,
            #[inline(always)]
            |a, b| a.if_equal(b, one, zero),
        ),
        Binary::Unequal => zip(
            turn,
            slots,
            both,
            #[inline(always)]
            |a, b| a.if_equal(b, zero, one),
        ),
        Binary::And => zip(
            turn,
            slots,
            both,
            #[inline(always)]
            |a, b| a.if_equal(zero, zero, b.if_equal(zero, zero, one)),
        ),
        Binary::Or => zip(
            turn,
            slots,
            both,
            #[inline(always)]
            |a, b| a.if_equal(zero, b.if_equal(zero, zero, one), one),
        ),
        Binary::Min => zip(turn, slots, both, min),
        Binary::Max => zip(turn, slots, both, max),
        Binary::Power | Binary::Remainder => {
            zip(
                turn,
                slots,
                both,
                #[inline(always)]
                |a, b| a.lane_by_lane(b, |a, b| binary.apply(a, b)),
            );
        }
    }
}
