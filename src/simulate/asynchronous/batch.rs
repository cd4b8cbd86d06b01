//! Random steps of a plain program, some hundreds at a time.
//!
//! Who moves next does not depend on any value. So the steps are listed first, then the inputs are drawn, and then the
//! sums are done. The three loops have hardly a branch to mispredict, and their cache misses overlap.

use std::hint::select_unpredictable;

use super::machine::Machine;
use crate::random::Sequence;

const STEPS: usize = 512;
/// With this many steps in the average loop, its start and end are so rare that branches cost less than their absence.
const LONG_LOOP: usize = 24;

pub struct Batch {
    steps: [u32; STEPS],
    /// The node and the loop of each sum that those steps open.
    opened: [(u32, u64); STEPS],
}

impl Batch {
    pub fn new() -> Self {
        Self { steps: [0; STEPS], opened: [(0, 0); STEPS] }
    }

    /// Stops early at the very step that completes the round.
    #[inline(always)]
    pub fn run<const K: usize>(
        &mut self,
        machine: &mut Machine<K>,
        random: &mut Sequence,
        pick: impl Fn(&mut Sequence) -> usize,
    ) {
        let (steps, opened) = if machine.code.len() >= LONG_LOOP * machine.nodes.len() {
            self.list::<K, true>(machine, random, pick)
        } else {
            self.list::<K, false>(machine, random, pick)
        };
        // What each sum starts from goes in a slot after all others.
        let (program, first_own) = (machine.program, machine.slots.len());
        let own = self.opened[..opened].iter().map(|&(node, loop_number)| {
            let node = node as usize;
            let drive =
                program.gains[node] * machine.input.read(node, program.salts[node], loop_number);
            machine.scales.map(|scale| scale * drive)
        });
        machine.slots.extend(own);
        self.compute(machine, steps, first_own);
        machine.slots.truncate(first_own);
        machine.steps += steps as u64;
    }

    /// Moves the nodes on through their loops. Returns the number of steps, and of sums opened.
    #[inline(never)]
    fn list<const K: usize, const LONG: bool>(
        &mut self,
        machine: &mut Machine<K>,
        shared: &mut Sequence,
        pick: impl Fn(&mut Sequence) -> usize,
    ) -> (usize, usize) {
        let (nodes, mut waiting, mut random) =
            (&mut machine.nodes[..], machine.waiting, shared.clone());
        let (mut steps, mut opened) = (0, 0);
        while steps < STEPS && waiting > 0 {
            let index = pick(&mut random);
            let node = &mut nodes[index];
            let (place, ends) = (node.place, node.place == node.last);
            (self.steps[steps], steps, node.due) = (place, steps + 1, node.due - 1);
            if LONG && !ends && place != node.opening {
                node.place = place + 1;
                continue;
            }
            self.opened[opened % STEPS] = (index as u32, node.loop_number);
            opened += usize::from(place == node.opening);
            node.place = select_unpredictable(ends, node.top, place + 1);
            node.loop_number += u64::from(ends);
            // What a node is due always ends with a loop.
            waiting -= usize::from(node.due == 0);
        }
        (machine.waiting, *shared) = (waiting, random);
        (steps, opened)
    }

    #[inline(never)]
    fn compute<const K: usize>(&self, machine: &mut Machine<K>, steps: usize, mut own: usize) {
        let (slots, code) = (&mut machine.slots[..], machine.code);
        for &place in &self.steps[..steps] {
            let step = &code[place as usize];
            let base = slots[select_unpredictable(step.opens_sum, own, step.base as usize)];
            own += usize::from(step.opens_sum);
            let source = slots[step.source as usize];
            let value = std::array::from_fn(|k| base[k] + step.weight * source[k]);
            slots[step.target as usize] = value;
            // Wherever the sum is of use after this step, it is the step's value.
            slots[step.publish as usize] = value;
        }
    }
}
