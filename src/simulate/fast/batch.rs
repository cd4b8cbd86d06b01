//! Random steps of plain nodes, some hundreds at a time.
//!
//! Who moves next does not depend on any value. So the steps are listed first, then the inputs are drawn, and then the
//! sums are done. The three loops have hardly a branch to mispredict, and their cache misses overlap.
//! A node adds each register to its sum as it reads it, and keeps no copy.

use std::hint::select_unpredictable;
use std::sync::Arc;

use super::forgetting::{Forgetting, Rounds};
use crate::base::random::Sequence;
use crate::numerics::kernel::prefetch;
use crate::numerics::network::System;
use crate::numerics::theory::peak;
use crate::simulate::general::Pack;
use crate::simulate::general::steps::{Access, Lottery, Machine, Picker, Program, Scheduler};
use crate::simulate::pass::{Form, Horizon, Pass};
use crate::simulate::scenario::Order;

const STEPS: usize = 512;
/// With this many steps in the average loop, its start and end are so rare that branches cost less than their absence.
const LONG_LOOP: usize = 24;

/// An atomic step in a form that needs no branch: slot `target` ← slot `base` + `weight` · slot `source`.
///
/// A read adds a register to the node's sum. A write copies into a register, from a base of zero.
#[derive(Clone, Copy, Debug)]
struct Operation {
    target: u32,
    base: u32,
    source: u32,
    /// Where the result is copied too: the output if the loop ends, and otherwise the node's sum.
    publish: u32,
    weight: f64,
    /// The base is then the node's input term.
    opens_sum: bool,
}

/// One stage's program, as operations.
pub struct Code {
    operations: Vec<Operation>,
    /// The diagonal of A.
    gains: Vec<f64>,
    horizon: Horizon,
}

impl Code {
    pub fn bytes(system: &System) -> f64 {
        (2 * system.edges() * size_of::<Operation>()) as f64
    }

    /// Whether every sum starts from the input alone, and at a read: no node is heard but hears none.
    pub fn suits(system: &System) -> bool {
        let links = system.links();
        system.keep() == 0.0 && links.entries().all(|(_, writer, _)| !links.span(writer).is_empty())
    }

    pub fn new(system: &System, program: &Program, horizon: Horizon) -> Self {
        let wiring = &program.wiring;
        // `take_steps` puts a zero after the program's slots.
        let zero = wiring.slots.count as u32;
        let mut operations = Vec::with_capacity(program.steps.len());
        for (node, own) in program.loops.iter().enumerate() {
            let sum = program.sum_slot(node) as u32;
            let written = if program.order == Order::WriteFirst { node as u32 } else { sum };
            for place in own.steps.clone() {
                let step = program.steps[place as usize];
                let edge = step.edge as usize;
                let register = || wiring.channel.register(edge) as u32;
                let (target, base, source, weight) = match step.access {
                    Access::Read => (sum, sum, register(), wiring.terms[edge].weight),
                    Access::Write => (register(), zero, written, 1.0),
                    Access::Nothing => (sum, sum, zero, 0.0),
                };
                let publish = if place + 1 == own.steps.end { node as u32 } else { sum };
                let opens_sum = step.opens_sum;
                operations.push(Operation { target, base, source, publish, weight, opens_sum });
            }
        }
        let gains = (0..system.len()).map(|node| system.gain(node)).collect();
        Self { operations, gains, horizon }
    }
}

/// A [`Lottery`] whose steps are taken in batches, and which may skip rounds.
pub struct BatchedLottery<'a> {
    /// For each stage.
    codes: &'a [Arc<Code>],
    pass: Pass<'a>,
    runner: Runner<'a>,
    forgetting: Option<Forgetting>,
}

impl<'a> BatchedLottery<'a> {
    pub fn new(lottery: Lottery, codes: &'a [Arc<Code>], pass: Pass<'a>) -> Self {
        let batch = Batch { steps: [0; STEPS], opened: [(0, 0); STEPS] };
        Self { codes, pass, runner: Runner { lottery, code: &codes[0], batch }, forgetting: None }
    }
}

impl<const K: usize> Scheduler<K> for BatchedLottery<'_> {
    fn enter_stage(&mut self, stage: usize, machine: &Machine<K>) {
        let code = &self.codes[stage];
        self.runner.lottery.enter_stage(stage, machine);
        self.runner.code = code;
        self.forgetting = match code.horizon {
            Horizon::Share(enough) if self.pass.form == Form::Superposed => {
                let smallest_noise = self.pass.deltas[0] * peak(code.gains.iter().copied());
                Some(Forgetting::new(enough, smallest_noise * f64::EPSILON / 8.0))
            }
            _ => None,
        };
    }

    fn run_round(&mut self, machine: &mut Machine<K>) {
        self.runner.run(machine);
    }

    fn skip(&mut self, machine: &mut Machine<K>, round: u64, stop: u64) -> u64 {
        match &mut self.forgetting {
            Some(forgetting) => forgetting.skip(machine, &mut self.runner, round, stop - 1),
            None => round,
        }
    }
}

struct Runner<'a> {
    lottery: Lottery,
    code: &'a Code,
    batch: Batch,
}

impl<const K: usize> Rounds<K> for Runner<'_> {
    fn lottery(&mut self) -> &mut Lottery {
        &mut self.lottery
    }

    fn run(&mut self, machine: &mut Machine<K>) {
        self.lottery.drive(machine, |machine, picker, random| {
            self.batch.take_steps(self.code, machine, picker, random)
        });
    }
}

struct Batch {
    /// The places of the steps to take.
    steps: [u32; STEPS],
    /// The node and the loop of each sum that those steps open.
    opened: [(u32, u64); STEPS],
}

impl Batch {
    /// Stops early at the very step that completes the round.
    fn take_steps<const K: usize>(
        &mut self,
        code: &Code,
        machine: &mut Machine<K>,
        picker: Picker,
        random: &mut Sequence,
    ) {
        let is_large = machine.program.is_large();
        if is_large {
            for node in picker.coming::<STEPS>(random) {
                prefetch(&machine.cursors[node]);
            }
        }
        let (steps, opened) = if code.operations.len() >= LONG_LOOP * machine.cursors.len() {
            self.list::<K, true>(machine, picker, random)
        } else {
            self.list::<K, false>(machine, picker, random)
        };
        if is_large {
            self.prefetch(code, machine, [steps, opened]);
        }
        // After the program's slots come a zero, and the input term of each sum that is opened.
        let mut slots = std::mem::take(&mut machine.state.slots);
        let own_slots = slots.len();
        slots.push(Pack([0.0; K]));
        slots.extend(self.opened[..opened].iter().map(|&(node, loop_number)| {
            machine.read_input(node as usize, loop_number) * code.gains[node as usize]
        }));
        compute(&code.operations, &self.steps[..steps], &mut slots, own_slots + 1);
        slots.truncate(own_slots);
        machine.state.slots = slots;
        machine.steps += steps as u64;
    }

    /// Fetches what so many listed `steps` and `opened` sums will use.
    fn prefetch<const K: usize>(
        &self,
        code: &Code,
        machine: &Machine<K>,
        [steps, opened]: [usize; 2],
    ) {
        for &place in &self.steps[..steps] {
            prefetch(&code.operations[place as usize]);
        }
        for &(node, _) in &self.opened[..opened] {
            prefetch(&machine.program.wiring.salts[node as usize]);
            prefetch(&code.gains[node as usize]);
        }
        for &place in &self.steps[..steps] {
            let Operation { target, source, publish, .. } = code.operations[place as usize];
            for slot in [target, source, publish] {
                if let Some(value) = machine.state.slots.get(slot as usize) {
                    prefetch(value);
                }
            }
        }
    }

    /// Moves the nodes on through their loops. Returns the number of steps, and of sums opened.
    #[inline(never)]
    fn list<const K: usize, const LONG: bool>(
        &mut self,
        machine: &mut Machine<K>,
        picker: Picker,
        shared: &mut Sequence,
    ) -> (usize, usize) {
        // Local copies stay in registers.
        let cursors = &mut machine.cursors[..];
        let mut waiting = machine.waiting;
        let mut random = shared.clone();
        let mut steps = 0;
        let mut opened = 0;
        while steps < STEPS {
            let node = picker.pick(&mut random);
            let cursor = &mut cursors[node];
            let place = cursor.place;
            let ends_loop = place == cursor.last;
            self.steps[steps] = place;
            steps += 1;
            cursor.due -= 1;
            if LONG && !ends_loop && place != cursor.opening {
                cursor.place = place + 1;
                continue;
            }
            self.opened[opened % STEPS] = (node as u32, cursor.loop_number);
            opened += usize::from(place == cursor.opening);
            cursor.place = select_unpredictable(ends_loop, cursor.top, place + 1);
            cursor.loop_number += u64::from(ends_loop);
            // What a node is due always ends with a loop.
            waiting -= usize::from(cursor.due == 0);
            if waiting == 0 {
                break;
            }
        }
        machine.waiting = waiting;
        *shared = random;
        (steps, opened)
    }
}

#[inline(never)]
fn compute<const K: usize>(
    operations: &[Operation],
    places: &[u32],
    slots: &mut [Pack<K>],
    mut next_input: usize,
) {
    for &place in places {
        let operation = &operations[place as usize];
        let base = select_unpredictable(operation.opens_sum, next_input, operation.base as usize);
        next_input += usize::from(operation.opens_sum);
        let value = slots[base] + slots[operation.source as usize] * operation.weight;
        slots[operation.target as usize] = value;
        // Wherever the sum is of use after this step, it is the step's value.
        slots[operation.publish as usize] = value;
    }
}
