//! A node's weighted sum, on the values in the slots. It is `node.rs` that does the arithmetic.

use super::messages::Channel;
use super::own_rule::OwnRule;
use super::terms::{Heard, MOST_TRIM_IN_REGISTERS, Term, clipping_range};
use super::vector::Turn;
use crate::node::{Memory, Node, Value};

/// The part of a wiring that sums need. A loop over the nodes keeps a copy in registers.
#[derive(Clone, Copy)]
pub struct Sums<'a> {
    pub nodes: &'a [Node],
    pub terms: &'a [Term],
    pub first_terms: &'a [u32],
    pub previous: Option<usize>,
    /// Whether a node's own earlier outputs are part of its sum.
    pub uses_memory: bool,
    pub trim: usize,
    pub rule: Option<&'a OwnRule>,
    pub channel: &'a Channel,
}

impl<'a> Sums<'a> {
    /// Whether the sums make no call, which would keep their values from staying in registers.
    pub fn are_inline(self) -> bool {
        self.rule.is_none() && self.trim <= MOST_TRIM_IN_REGISTERS
    }

    /// If they [`Self::are_inline`]: the same, in a form that lets the compiler drop the calls.
    #[inline(always)]
    pub fn inline(self) -> Self {
        Self { rule: None, trim: self.trim.min(MOST_TRIM_IN_REGISTERS), ..self }
    }

    #[inline(always)]
    pub fn terms_by_node(self) -> impl Iterator<Item = &'a [Term]> {
        let mut rest = self.terms;
        self.first_terms.iter().zip(&self.first_terms[1..]).map(move |(first, end)| {
            let (terms, later) = rest.split_at((end - first) as usize);
            rest = later;
            terms
        })
    }

    /// `get` gives the value in a slot. Without momentum the two values share one.
    #[inline(always)]
    pub fn memory<V>(&self, node: usize, get: impl Fn(usize) -> V) -> Memory<V> {
        Memory { output: get(node), previous: get(self.previous.unwrap_or(0) + node) }
    }

    /// `node` reads its input, and starts a sum. For a user's rule, that is the input itself.
    #[inline(always)]
    pub fn begin<T: Turn>(&self, turn: &T, node: usize, input: T::Vector) -> T::Vector {
        if T::HAS_EXTRAS && self.rule.is_some() {
            return input;
        }
        if !self.uses_memory {
            return self.nodes[node].input_term(input);
        }
        self.nodes[node].begin(
            input,
            &self.memory(
                node,
                #[inline(always)]
                |slot| turn.get(slot),
            ),
        )
    }

    /// `node` ends its update with a new `output`.
    #[inline(always)]
    pub fn store<T: Turn>(&self, turn: &mut T, node: usize, output: T::Vector) {
        let Some(first) = self.previous else { return turn.set(node, output) };
        let mut memory = self.memory(
            node,
            #[inline(always)]
            |slot| turn.get(slot),
        );
        memory.store(output);
        turn.set(first + node, memory.previous);
        turn.set(node, memory.output);
    }

    /// `node` combines that `sum` with what it has heard, in its `terms`. Returns its new output.
    #[inline(always)]
    pub fn combine<T: Turn>(
        &self,
        turn: &mut T,
        node: usize,
        terms: &[Term],
        sum: T::Vector,
    ) -> T::Vector {
        let output = self.unguarded(turn, node, terms, sum);
        // The guard is fetched only now, so that it takes no registers from the sum.
        match turn.guard(node) {
            Some(guard) => output.guarded(guard),
            None => output,
        }
    }

    #[inline(always)]
    fn unguarded<T: Turn>(
        &self,
        turn: &mut T,
        node: usize,
        terms: &[Term],
        sum: T::Vector,
    ) -> T::Vector {
        let shift = self.channel.register_shift(turn);
        let heard = terms.iter().map(
            #[inline(always)]
            |term| (term.weight, turn.get(term.slot as usize + shift)),
        );
        if !T::HAS_EXTRAS || (self.trim == 0 && self.rule.is_none()) {
            return self.nodes[node].finish(sum, heard, None);
        }
        let range = clipping_range(turn, terms, shift, self.trim);
        if let Some(rule) = self.rule {
            return rule.update(turn, node, sum, Heard { terms, shift, range });
        }
        let Some([low, high]) = range else { return self.nodes[node].finish(sum, heard, None) };
        let clipped = heard.map(
            #[inline(always)]
            |(weight, value)| (weight, value.higher(low).lower(high)),
        );
        self.nodes[node].finish(sum, clipped, None)
    }
}
