//! `median` and `rank`. A few values without a NaN are ordered on all lanes at once, and others lane by lane.

use std::ops::Range;

use super::instruction::{Action, Instruction};
use super::neighbourhoods::Neighbourhoods;
use super::operands::{Job, Source};
use crate::node::Value;
use crate::rules::formula::{Reduction, scalar};
use crate::simulate::general::slots::Slots;
use crate::simulate::general::vector::{Turn, Vector};

/// Beyond so many edges, a network of comparisons costs more than sorting each lane.
const MOST_AT_ONCE: usize = 128;
/// So many values at a time are first sorted in registers.
const GROUP: usize = 8;

pub struct Sorter {
    /// The first of the slots that one node's values are copied to.
    first: usize,
    /// By degree: the pairs to put in order, which leaves the middle values in the middle.
    networks: Vec<Vec<[u8; 2]>>,
}

impl Sorter {
    pub fn new(
        instructions: &[Vec<Instruction>],
        neighbourhoods: &Neighbourhoods,
        slots: &mut Slots,
    ) -> Self {
        let does =
            |action| instructions.iter().flatten().any(|instruction| instruction.action == action);
        let has_median = does(Action::Reduce(Reduction::Median));
        let mut networks = Vec::new();
        if has_median {
            networks
                .extend((0..=neighbourhoods.largest_degree.min(MOST_AT_ONCE)).map(median_network));
        }
        let room = if has_median || does(Action::Rank) { neighbourhoods.largest_degree } else { 0 };
        Self { first: slots.scratch(room), networks }
    }
}

/// Batcher's odd-even merge sort of `count` values, less the comparisons that sort a whole group,
/// and those that cannot reach the middle.
fn median_network(count: usize) -> Vec<[u8; 2]> {
    let mut pairs = Vec::new();
    let mut run = 1;
    while run < count {
        let mut gap = run;
        while gap >= 1 {
            for start in (gap % run..count - gap).step_by(2 * gap) {
                for low in start..(start + gap).min(count - gap) {
                    let is_sorted = run < GROUP && low / GROUP < count / GROUP;
                    if !is_sorted && low / (2 * run) == (low + gap) / (2 * run) {
                        pairs.push([low, low + gap]);
                    }
                }
            }
            gap /= 2;
        }
        run *= 2;
    }
    let mut matters: Vec<bool> =
        (0..count).map(|index| index == count / 2 || index == (count - 1) / 2).collect();
    let mut kept = Vec::new();
    for [low, high] in pairs.into_iter().rev() {
        if matters[low] || matters[high] {
            matters[low] = true;
            matters[high] = true;
            kept.push([low as u8, high as u8]);
        }
    }
    kept.reverse();
    kept
}

/// Leaves the middle values of some `slots` in the middle, with the `network` for so many.
#[inline(always)]
fn order_the_middle<T: Turn>(turn: &mut T, slots: Range<usize>, network: &[[u8; 2]]) {
    let first = slots.start;
    for group in 0..slots.len() / GROUP {
        sort_group(turn, first + group * GROUP);
    }
    for &[low, high] in network {
        let a = turn.get(first + usize::from(low));
        let b = turn.get(first + usize::from(high));
        turn.set(first + usize::from(low), a.lower(b));
        turn.set(first + usize::from(high), a.higher(b));
    }
}

#[inline(always)]
fn ordered<V: Value>(a: V, b: V) -> [V; 2] {
    [a.lower(b), a.higher(b)]
}

/// Two pairs that are each in order, as one list in order.
#[inline(always)]
fn merged<V: Value>([a, b]: [V; 2], [c, d]: [V; 2]) -> [V; 4] {
    let [a, c] = ordered(a, c);
    let [b, d] = ordered(b, d);
    let [b, c] = ordered(b, c);
    [a, b, c, d]
}

/// Batcher's network, written out.
#[inline(always)]
fn sorted<V: Value>([a, b, c, d, e, f, g, h]: [V; GROUP]) -> [V; GROUP] {
    let [a, b, c, d] = merged(ordered(a, b), ordered(c, d));
    let [e, f, g, h] = merged(ordered(e, f), ordered(g, h));
    let [a, c, e, g] = merged([a, c], [e, g]);
    let [b, d, f, h] = merged([b, d], [f, h]);
    let [b, c] = ordered(b, c);
    let [d, e] = ordered(d, e);
    let [f, g] = ordered(f, g);
    [a, b, c, d, e, f, g, h]
}

/// Sorts the values from the slot `first` on.
#[inline(always)]
fn sort_group<T: Turn>(turn: &mut T, first: usize) {
    let mut values = [turn.splat(0.0); GROUP];
    for (place, value) in values.iter_mut().enumerate() {
        *value = turn.get(first + place);
    }
    for (place, &value) in sorted(values).iter().enumerate() {
        turn.set(first + place, value);
    }
}

/// Replaces the values of each lane in some `slots` by what `change` makes of them.
#[cold]
fn each_lane<T: Turn>(turn: &mut T, slots: Range<usize>, change: fn(&mut Vec<f64>)) {
    let mut values = Vec::new();
    for lane in 0..T::LANES {
        values.clear();
        values.extend(slots.clone().map(|slot| turn.lane(slot, lane)));
        change(&mut values);
        for (slot, &value) in slots.clone().zip(&values) {
            turn.set_lane(slot, lane, value);
        }
    }
}

impl Sorter {
    /// Copies the values of some steps to the sorter's slots. Returns whether all lanes can be ordered at once.
    #[inline(always)]
    fn gather<T: Turn>(
        &self,
        turn: &mut T,
        values: Source,
        steps: impl ExactSizeIterator<Item = usize>,
    ) -> bool {
        let count = steps.len();
        // A sum of sizes is NaN only if one of them is.
        let mut sizes = turn.splat(0.0);
        for (slot, step) in (self.first..).zip(steps) {
            let value = values.at(turn, step);
            sizes = sizes + value.size();
            turn.set(slot, value);
        }
        count <= MOST_AT_ONCE && !sizes.has_nan()
    }

    #[inline(always)]
    pub(super) fn medians<T: Turn>(&self, turn: &mut T, job: Job) {
        let chunk = job.chunk;
        let slots = job.slots();
        let values = job.source(0);
        let first = self.first;
        let zero = turn.splat(0.0);
        for (steps, slot) in chunk.spans().zip(slots) {
            let count = steps.len();
            if count == 0 {
                turn.set(slot, zero);
                continue;
            }
            // Two values need no order.
            if count == 2 {
                let [a, b] = [values.at(turn, steps.start), values.at(turn, steps.start + 1)];
                turn.set(slot, a * 0.5 + b * 0.5 + zero);
                continue;
            }
            if !self.gather(turn, values, steps) {
                each_lane(turn, first..first + count, |values| {
                    *values = vec![Reduction::Median.apply(values)]
                });
                turn.set(slot, turn.get(first));
                continue;
            }
            let network = &self.networks[count][..];
            turn.apart(
                #[inline(always)]
                move |turn| order_the_middle(turn, first..first + count, network),
            );
            let mut middle = turn.get(first + count / 2);
            if count.is_multiple_of(2) {
                middle = turn.get(first + count / 2 - 1) * 0.5 + middle * 0.5;
            }
            turn.set(slot, middle + zero);
        }
    }

    #[inline(always)]
    pub(super) fn ranks<T: Turn>(&self, turn: &mut T, job: Job) {
        let chunk = job.chunk;
        let slots = job.slots();
        let values = job.source(0);
        let first = self.first;
        let one = turn.splat(1.0);
        for node in chunk.nodes.clone() {
            let edges =
                &chunk.neighbourhoods.edges_in_order[chunk.neighbourhoods.edges_of(node..node + 1)];
            let steps = edges.iter().map(|&edge| edge as usize - chunk.edges.start);
            let end = first + edges.len();
            if !self.gather(turn, values, steps.clone()) {
                each_lane(turn, first..end, |values| *values = scalar::ranks(values));
                for (own, step) in (first..).zip(steps) {
                    turn.set(slots.start + step, turn.get(own));
                }
                continue;
            }
            for (own, step) in (first..).zip(steps) {
                let value = turn.get(own);
                let mut rank = turn.splat(0.0);
                for earlier in first..own {
                    rank = turn.get(earlier).if_at_most(value, rank + one, rank);
                }
                for later in own + 1..end {
                    rank = turn.get(later).if_less(value, rank + one, rank);
                }
                turn.set(slots.start + step, rank);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random;

    #[test]
    fn every_network_finds_the_middle() {
        let mut random = random(7);
        for count in 1..=MOST_AT_ONCE {
            let network = median_network(count);
            for _ in 0..30 {
                let mut values: Vec<f64> = (0..count).map(|_| random.below(1000) as f64).collect();
                let mut expected = values.clone();
                expected.sort_by(f64::total_cmp);
                for group in values.as_chunks_mut::<GROUP>().0 {
                    *group = sorted(*group);
                }
                for [low, high] in network.iter().map(|pair| pair.map(usize::from)) {
                    if values[low] > values[high] {
                        values.swap(low, high);
                    }
                }
                assert_eq!(
                    values[(count - 1) / 2..=count / 2],
                    expected[(count - 1) / 2..=count / 2]
                );
            }
        }
    }
}
