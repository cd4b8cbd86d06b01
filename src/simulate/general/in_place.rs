//! Rounds with momentum that copy nothing. On a network with few edges, the copies would take a third of the time.
//!
//! A node's new output overwrites its output before the last, which only it still needed. Its neighbours read the last
//! one where it lies. So the two sets of slots swap roles in each round, and after two rounds all is where it belongs.

use fearless_simd::Simd;

use super::pair::Pair;
use super::round_turn::{BlockTurn, LeanTurn, RoundInputs};
use super::state::State;
use super::sums::Sums;
use crate::node::{Memory, Value};
use crate::numerics::kernel::{Lanes, vectorized};

/// One round of all the `states`. They are `swapped` in the second round of the two.
pub fn run_round(states: &mut [State<Lanes>], inputs: RoundInputs, is_swapped: bool) {
    vectorized!(inputs.cpu, simd => run_states(simd, states, inputs, is_swapped));
}

#[inline(always)]
fn run_states<S: Simd>(
    simd: S,
    states: &mut [State<Lanes>],
    inputs: RoundInputs,
    is_swapped: bool,
) {
    let sums = states[0].wiring.sums();
    let (pairs, rest) = states.as_chunks_mut();
    for [first, second] in pairs {
        let first = LeanTurn::<S, true>::new(simd, first, inputs);
        let second = LeanTurn::new(simd, second, inputs);
        update_outputs(&mut Pair(first, second), sums, inputs, is_swapped);
    }
    for state in rest {
        update_outputs(
            &mut LeanTurn::<S, true>::new(simd, state, inputs),
            sums,
            inputs,
            is_swapped,
        );
    }
}

#[inline(always)]
fn update_outputs<T: BlockTurn>(turn: &mut T, sums: Sums, inputs: RoundInputs, is_swapped: bool) {
    let previous = sums.previous.expect("only a wiring with momentum runs in place");
    let [newer, older] = if is_swapped { [previous, 0] } else { [0, previous] };
    // A term names its writer's outbox.
    let shift = newer.wrapping_sub(sums.channel.outboxes.first_slot(0, 0, 0));
    turn.apart(
        #[inline(always)]
        move |turn| {
            for (index, (node, terms)) in sums.nodes.iter().zip(sums.terms_by_node()).enumerate() {
                let memory =
                    Memory { output: turn.get(newer + index), previous: turn.get(older + index) };
                let sum = node.begin(inputs.input(turn, index), &memory);
                let heard = terms.iter().map(
                    #[inline(always)]
                    |term| (term.weight, turn.get(shift.wrapping_add(term.slot as usize))),
                );
                let mut output = node.finish(sum, heard, None);
                if let Some(guard) = turn.guard(index) {
                    output = output.guarded(guard);
                }
                turn.set(older + index, output);
            }
        },
    );
}
