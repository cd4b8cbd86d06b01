//! One asynchronous trial: its start, its measures and its faults.

use super::Program;
use super::machine::{Machine, Node};
use super::schedule::Scheduler;
use crate::kernel::Lanes;
use crate::random::{Purpose, Stream};
use crate::simulate::faults::Strike;
use crate::simulate::input::TrialInput;
use crate::simulate::simulator::Pass;
use crate::simulate::timeline::Process;
use crate::simulate::{Corruption, FLUSH_EVERY, Simulator, flushed};

/// A slot is [R, N] in a superposed pass, and otherwise the error at each δ of the pass.
pub struct Trial<'a, const K: usize> {
    simulator: &'a Simulator<'a>,
    machine: Machine<'a, K>,
    scheduler: Scheduler,
    number: u64,
    solution: &'a [f64],
    deltas: &'a [f64],
    superposed: bool,
}

impl<'a, const K: usize> Trial<'a, K> {
    pub fn start(
        simulator: &'a Simulator,
        program: &'a Program,
        pass: &Pass,
        number: u64,
        solution: &'a [f64],
    ) -> Self {
        let (scenario, n) = (simulator.scenario, program.nodes());
        let deltas = &scenario.sweep.delta[pass.deltas.clone()];
        let scales: &[f64] = if pass.superposed { &[0.0, 1.0] } else { deltas };
        let stream = |purpose| Stream::new(scenario.seed, number, purpose);
        let machine = Machine {
            program,
            code: &program.steps,
            slots: vec![[0.0; K]; program.zero_slot() + 1],
            nodes: program.tops[..n]
                .iter()
                .map(|&place| Node { place, owed: 0, loop_number: 1 })
                .collect(),
            scales: std::array::from_fn(|k| scales.get(k).copied().unwrap_or(0.0)),
            input: TrialInput::new(scenario.input.model, scenario.seed, number, n),
            losses: stream(Purpose::Loss),
            loss: scenario.faults.loss,
            waiting: 0,
            steps: 0,
        };
        let scheduler =
            Scheduler::new(scenario.schedule.kind, scenario.seed, number, &program.salts);
        let mut trial = Self {
            simulator,
            machine,
            scheduler,
            number,
            solution,
            deltas,
            superposed: pass.superposed,
        };
        let keys = [Purpose::Start, Purpose::Register].map(|purpose| stream(purpose).key(0));
        for (slot, salt, [owner, _]) in memory(program) {
            let value = scenario.start.range.at(keys[usize::from(slot >= n)].signed(salt));
            trial.overwrite(slot, |_| value - solution[owner]);
        }
        trial
    }

    /// A value put there from outside carries no response to the noise.
    fn overwrite(&mut self, slot: usize, new_error: impl Fn(f64) -> f64) {
        let errors = &mut self.machine.slots[slot];
        *errors = errors.map(new_error);
        if self.superposed {
            errors[1..].fill(0.0);
        }
    }

    /// For each δ, the largest |error| · factor over the given slots and factors.
    fn measure(&self, slots: impl Iterator<Item = (usize, f64)> + Clone, out: &mut [Lanes]) {
        for (k, (&delta, out)) in self.deltas.iter().zip(out).enumerate() {
            out[0] = slots.clone().fold(0.0, |largest, (slot, factor)| {
                let errors = &self.machine.slots[slot];
                let error = match self.superposed {
                    true if delta > 0.0 => errors[0] + delta * errors[K - 1],
                    true => errors[0],
                    false => errors[k],
                };
                if error.is_finite() { (error.abs() * factor).max(largest) } else { f64::INFINITY }
            });
        }
    }

    /// A half-finished sum p, with weights r still to read, cannot end outside a box of radius
    /// |p| / (1 − r). Returns its slot and that factor.
    fn open_sum(&self, node: usize) -> Option<(usize, f64)> {
        let program = self.machine.program;
        let (place, reads) = (self.machine.nodes[node].place, &program.reads[node]);
        let unread = (place..reads.end).map(|step| program.steps[step as usize].weight.abs());
        (place > reads.start).then(|| (program.sum_slot(node), 1.0 / (1.0 - unread.sum::<f64>())))
    }
}

/// Every output and register: its slot, its salt, the node whose value it holds and its reader.
fn memory(program: &Program) -> impl Iterator<Item = (usize, u32, [usize; 2])> + Clone {
    let outputs = program.salts.iter().enumerate().map(|(node, &salt)| (node, salt, [node; 2]));
    outputs.chain(program.registers.iter().enumerate().map(|(edge, register)| {
        (
            program.register_slot(edge),
            register.salt,
            [register.writer as usize, register.reader as usize],
        )
    }))
}

impl<const K: usize> Process for Trial<'_, K> {
    fn advance(&mut self, round: u64) {
        self.machine.begin_round(round);
        self.scheduler.run_round(&mut self.machine);
        if round.is_multiple_of(FLUSH_EVERY) {
            self.machine.slots.iter_mut().for_each(|errors| *errors = errors.map(flushed));
        }
    }

    fn errors(&self, out: &mut [Lanes]) {
        self.measure((0..self.solution.len()).map(|node| (node, 1.0)), out);
    }

    fn distances(&self, out: &mut [Lanes]) {
        let sums: Vec<(usize, f64)> =
            (0..self.solution.len()).filter_map(|node| self.open_sum(node)).collect();
        self.measure(memory(self.machine.program).map(|(slot, ..)| (slot, 1.0)).chain(sums), out);
    }

    /// A struck node is left as at the start: at the top of its loop, with its output and the
    /// registers on its edges damaged.
    fn corrupt(&mut self, index: usize, corruption: Corruption) {
        let (program, solution) = (self.machine.program, self.solution);
        let strike = Strike::new(
            corruption,
            index,
            self.simulator.scenario.seed,
            self.number,
            &program.salts,
        );
        let mut struck = vec![false; program.nodes()];
        for &node in &strike.victims {
            struck[node] = true;
            self.machine.nodes[node].place = program.tops[node];
        }
        for (slot, salt, [owner, reader]) in memory(program) {
            if struck[owner] || struck[reader] {
                self.overwrite(slot, |error| strike.apply(salt, error, solution[owner]));
            }
        }
    }

    fn mend(&mut self) {
        let Simulator { scenario, system, .. } = self.simulator;
        // A pass is superposed only if the guard has nothing to do.
        for (k, &delta) in self.deltas.iter().enumerate().filter(|_| !self.superposed) {
            let Some(guard) = scenario.guard(system, delta) else { return };
            for (slot, _, [owner, _]) in memory(self.machine.program) {
                let error = &mut self.machine.slots[slot][k];
                *error = guard.apply(*error, self.solution[owner]);
            }
        }
    }

    fn steps(&self) -> u64 {
        self.machine.steps
    }
}
