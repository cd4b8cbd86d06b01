//! What a node has heard, as the terms of its sum, and the range that trimming clips them to.

use super::vector::Turn;
use crate::node::{Value, trim_for, trimmed_range};

/// Beyond this, selecting in each lane costs less than keeping the ranks of all lanes at once.
const MOST_RANKS: usize = 32;
pub const MOST_TRIM_IN_REGISTERS: usize = 2;

/// One term of a node's sum.
#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed(4))]
pub struct Term {
    pub weight: f64,
    /// Where the value is when the node combines what it has heard.
    pub slot: u32,
}

pub struct Heard<'a, V> {
    pub terms: &'a [Term],
    /// What is added to their slots.
    pub shift: usize,
    pub range: Option<[V; 2]>,
}

impl<V: Value> Heard<'_, V> {
    #[inline(always)]
    pub fn clipped(&self, turn: &impl Turn<Vector = V>, term: Term) -> V {
        let value = turn.get(term.slot as usize + self.shift);
        match self.range {
            Some([low, high]) => value.higher(low).lower(high),
            None => value,
        }
    }
}

/// `None` if the node with these `terms` clips nothing.
#[inline(always)]
pub fn clipping_range<T: Turn>(
    turn: &T,
    terms: &[Term],
    shift: usize,
    trim: usize,
) -> Option<[T::Vector; 2]> {
    let heard = terms.iter().map(
        #[inline(always)]
        |term| turn.get(term.slot as usize + shift),
    );
    let infinity = turn.splat(f64::INFINITY);
    // A few ranks of a known number stay in registers.
    Some(match trim_for(trim, terms.len()) {
        0 => return None,
        1 => trimmed_range(heard, &mut [infinity; 2], infinity),
        MOST_TRIM_IN_REGISTERS => {
            trimmed_range(heard, &mut [infinity; MOST_TRIM_IN_REGISTERS + 1], infinity)
        }
        trim if trim < MOST_RANKS => trimmed_range(heard, &mut vec![infinity; trim + 1], infinity),
        trim => [
            turn.vector_of(|lane| select(turn, terms, shift, lane, trim)),
            turn.vector_of(|lane| select(turn, terms, shift, lane, terms.len() - 1 - trim)),
        ],
    })
}

/// The value of this `rank` in one lane.
#[cold]
fn select<T: Turn>(turn: &T, terms: &[Term], shift: usize, lane: usize, rank: usize) -> f64 {
    let mut values: Vec<f64> =
        terms.iter().map(|term| turn.lane(term.slot as usize + shift, lane)).collect();
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}
