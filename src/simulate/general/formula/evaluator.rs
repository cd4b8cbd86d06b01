//! Runs each instruction over some nodes or their edges, on every lane at once.
//!
//! It gives the same bits as [`crate::rules::formula::scalar`], whatever the lanes and the instruction set.

use std::ops::Range;

use super::FormulaWiring;
use super::instruction::{Action, Chain, Instruction};
use super::operands::{Chunk, Job, Mail, Source, Weights};
use crate::base::random::further_salt;
use crate::rules::formula::{Binary, Reduction, Scope, Unary};
use crate::simulate::general::messages::FORMULA;
use crate::simulate::general::vector::{Turn, Vector};
use crate::simulate::scenario::Interval;

/// A closure that is always inlined, as all code on vectors must be.
macro_rules! inlined {
    ($($closure:tt)*) => {
        std::convert::identity(#[inline(always)] move $($closure)*)
    };
}

impl FormulaWiring {
    /// Runs the `instructions` for one node, or for one of [`Self::chunks`].
    #[inline(always)]
    pub fn run<T: Turn>(
        &self,
        turn: &mut T,
        instructions: &[Instruction],
        nodes: Range<usize>,
        mail: Mail,
    ) {
        let neighbourhoods = &self.neighbourhoods;
        let edges = neighbourhoods.edges_of(nodes.clone());
        let chunk = Chunk { nodes, edges, neighbourhoods, tables: &self.tables, mail };
        for instruction in instructions {
            self.execute(turn, Job { instruction, chunk: &chunk });
        }
    }

    #[inline(always)]
    fn execute<T: Turn>(&self, turn: &mut T, job: Job) {
        match job.instruction.action {
            Action::Copy => map(turn, job, inlined!(|x| x)),
            Action::Arbitrary(number) => draw(turn, job, number, self.start_range),
            Action::Random(number) => draw(turn, job, number, Interval(0.0, 1.0)),
            Action::Unary(unary) => run_unary(turn, job, unary),
            Action::Binary(binary) => run_binary(turn, job, binary),
            Action::Choose => choose(turn, job),
            Action::Chain(chain) => run_chain(turn, job, chain),
            Action::SumOfChain(chain) => sum_chain(turn, job, chain),
            Action::Reduce(Reduction::Sum) => reduce(turn, job, inlined!(|sum, term| sum + term)),
            Action::Reduce(Reduction::Min) => reduce(turn, job, min),
            Action::Reduce(Reduction::Max) => reduce(turn, job, max),
            Action::Reduce(Reduction::Median) => {
                turn.apart(inlined!(|turn: &mut T| self.sorter.medians(turn, job)));
            }
            Action::Rank => turn.apart(inlined!(|turn: &mut T| self.sorter.ranks(turn, job))),
        }
    }
}

/// Sets each slot of the target to the `value` of its step.
#[inline(always)]
fn fill<T: Turn>(turn: &mut T, job: Job, value: impl Fn(&T, usize) -> T::Vector) {
    for (step, slot) in job.slots().enumerate() {
        turn.set(slot, value(turn, step));
    }
}

/// Joins the terms of each node's edges, from the first on.
#[inline(always)]
fn fold<T: Turn>(
    turn: &mut T,
    job: Job,
    term: impl Fn(&T, usize) -> T::Vector,
    join: impl Fn(T::Vector, T::Vector) -> T::Vector,
) {
    for (steps, slot) in job.chunk.spans().zip(job.slots()) {
        let mut so_far = if steps.is_empty() { turn.splat(0.0) } else { term(turn, steps.start) };
        for step in steps.start + 1..steps.end {
            so_far = join(so_far, term(turn, step));
        }
        turn.set(slot, so_far);
    }
}

#[inline(always)]
fn reduce<T: Turn>(turn: &mut T, job: Job, join: impl Fn(T::Vector, T::Vector) -> T::Vector) {
    turn.apart(inlined!(|turn: &mut T| {
        let terms = job.source(0);
        fold(turn, job, inlined!(|turn: &T, step| terms.at(turn, step)), join);
    }));
}

#[inline(always)]
fn run_chain<T: Turn>(turn: &mut T, job: Job, chain: Chain) {
    if chain == Chain::PRODUCT_PLUS
        && !job.source(2).is_table()
        && let Some((weights, values)) = job.weights_and_values()
    {
        return match weights {
            Weights::Same(weight) => add_weighted(turn, job, move |_| weight, values),
            Weights::ByStep(weights) => add_weighted(turn, job, move |step| weights[step], values),
        };
    }
    turn.apart(inlined!(|turn: &mut T| {
        let chain = job.chain(chain);
        fill(turn, job, inlined!(|turn: &T, step| chain.at(turn, step)));
    }));
}

#[inline(always)]
fn sum_chain<T: Turn>(turn: &mut T, job: Job, chain: Chain) {
    if chain == Chain::PRODUCT
        && let Some((weights, values)) = job.weights_and_values()
    {
        return match weights {
            Weights::Same(weight) => weighted_sums(turn, job, move |_| weight, values),
            Weights::ByStep(weights) => weighted_sums(turn, job, move |step| weights[step], values),
        };
    }
    turn.apart(inlined!(|turn: &mut T| {
        let chain = job.chain(chain);
        let term = inlined!(|turn: &T, step| chain.at(turn, step));
        fold(turn, job, term, inlined!(|sum, term| sum + term));
    }));
}

/// The commonest sum: of products of a fixed number and a value that is not.
#[inline(always)]
fn weighted_sums<T: Turn>(turn: &mut T, job: Job, weight: impl Fn(usize) -> f64, values: Source) {
    turn.apart(inlined!(|turn: &mut T| {
        for (steps, slot) in job.chunk.spans().zip(job.slots()) {
            if steps.is_empty() {
                turn.set(slot, turn.splat(0.0));
                continue;
            }
            // Adding to −0 changes nothing, not even the sign of a zero.
            let mut sum = turn.splat(-0.0);
            for (step, value) in steps.clone().zip(values.indices(steps)) {
                sum = sum + turn.get(value) * weight(step);
            }
            turn.set(slot, sum);
        }
    }));
}

/// The commonest chain: one such product, plus another value.
#[inline(always)]
fn add_weighted<T: Turn>(turn: &mut T, job: Job, weight: impl Fn(usize) -> f64, values: Source) {
    turn.apart(inlined!(|turn: &mut T| {
        let slots = job.slots();
        let operands = values.indices(0..slots.len()).zip(job.source(2).indices(0..slots.len()));
        for (step, (value, other)) in operands.enumerate() {
            turn.set(slots.start + step, turn.get(value) * weight(step) + turn.get(other));
        }
    }));
}

#[inline(always)]
fn draw<T: Turn>(turn: &mut T, job: Job, number: u32, range: Interval) {
    let all = job.chunk.neighbourhoods;
    let scope = job.instruction.target.scope;
    let salts = if scope == Some(Scope::Edge) { &all.edge_salts } else { &all.salts };
    let salts = &salts[job.chunk.items(scope)];
    let value = inlined!(|turn: &T, step: usize| {
        turn.draw(FORMULA, further_salt(salts[step], number)) * range.radius()
            + turn.splat(range.middle())
    });
    turn.apart(inlined!(|turn: &mut T| fill(turn, job, value)));
}

#[inline(always)]
fn choose<T: Turn>(turn: &mut T, job: Job) {
    turn.apart(inlined!(|turn: &mut T| {
        let [condition, yes, no] = [job.source(0), job.source(1), job.source(2)];
        let value = inlined!(|turn: &T, step| {
            condition.at(turn, step).if_equal(
                turn.splat(0.0),
                no.at(turn, step),
                yes.at(turn, step),
            )
        });
        fill(turn, job, value);
    }));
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
fn map<T: Turn>(turn: &mut T, job: Job, apply: impl Fn(T::Vector) -> T::Vector) {
    turn.apart(inlined!(|turn: &mut T| {
        let x = job.source(0);
        fill(turn, job, inlined!(|turn: &T, step| apply(x.at(turn, step))));
    }));
}

#[inline(always)]
fn zip<T: Turn>(turn: &mut T, job: Job, apply: impl Fn(T::Vector, T::Vector) -> T::Vector) {
    turn.apart(inlined!(|turn: &mut T| {
        let [a, b] = [job.source(0), job.source(1)];
        fill(turn, job, inlined!(|turn: &T, step| apply(a.at(turn, step), b.at(turn, step))));
    }));
}

#[inline(always)]
fn run_unary<T: Turn>(turn: &mut T, job: Job, unary: Unary) {
    macro_rules! each {
        ($x:ident => $value:expr) => {
            map(turn, job, inlined!(|$x: T::Vector| $value))
        };
    }
    match unary {
        Unary::Negate => each!(x => x * -1.0),
        Unary::Not => each!(x => x.if_equal(x.all(0.0), x.all(1.0), x.all(0.0))),
        Unary::Abs => each!(x => x.size()),
        Unary::Sqrt => each!(x => x.root()),
        Unary::Sign => each!(x => {
            let zero = x.all(0.0);
            zero.if_less(x, x.all(1.0), x.if_less(zero, x.all(-1.0), x + zero))
        }),
        Unary::Floor => each!(x => x.floored()),
        Unary::Finite => each!(x => x.size().if_less(x.all(f64::INFINITY), x.all(1.0), x.all(0.0))),
        Unary::Exp | Unary::Log | Unary::Tanh => {
            each!(x => x.lane_by_lane(x, |x, _| unary.apply(x)))
        }
    }
}

#[inline(always)]
fn run_binary<T: Turn>(turn: &mut T, job: Job, binary: Binary) {
    macro_rules! each {
        ($a:ident, $b:ident => $value:expr) => {
            zip(turn, job, inlined!(|$a: T::Vector, $b: T::Vector| $value))
        };
    }
    match binary {
        Binary::Add => each!(a, b => a + b),
        Binary::Subtract => each!(a, b => a - b),
        Binary::Multiply => each!(a, b => a.times(b)),
        Binary::Divide => each!(a, b => a.over(b)),
        Binary::Less => each!(a, b => a.if_less(b, a.all(1.0), a.all(0.0))),
        Binary::AtMost => each!(a, b => a.if_at_most(b, a.all(1.0), a.all(0.0))),
        Binary::Equal => each!(a, b => a.if_equal(b, a.all(1.0), a.all(0.0))),
        Binary::Unequal => each!(a, b => a.if_equal(b, a.all(0.0), a.all(1.0))),
        Binary::And => each!(a, b => {
            let zero = a.all(0.0);
            a.if_equal(zero, zero, b.if_equal(zero, zero, a.all(1.0)))
        }),
        Binary::Or => each!(a, b => {
            let zero = a.all(0.0);
            a.if_equal(zero, b.if_equal(zero, zero, a.all(1.0)), a.all(1.0))
        }),
        Binary::Min => each!(a, b => min(a, b)),
        Binary::Max => each!(a, b => max(a, b)),
        Binary::Power | Binary::Remainder => {
            each!(a, b => a.lane_by_lane(b, |a, b| binary.apply(a, b)))
        }
    }
}
