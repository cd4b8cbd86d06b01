//! One asynchronous trial: its start, its measures and its faults.

use super::machine::{Machine, Node};
use super::program::Program;
use super::schedule::Scheduler;
use crate::error::Result;
use crate::kernel::Lanes;
use crate::network::System;
use crate::random::{Purpose, Stream};
use crate::simulate::faults::{Guard, Strike};
use crate::simulate::input::{Draws, TrialInput};
use crate::simulate::pass::{FLUSH_EVERY, Form, Pass, flushed};
use crate::simulate::scenario::{Corruption, Daemon, Norm};
use crate::simulate::timeline::{Observer, Process, Timeline};

pub const DELTAS_AT_ONCE: usize = 8;

/// About the bytes that all trials share, and those of one under way.
pub fn bytes(system: &System, pass: &Pass) -> (f64, f64) {
    let (n, edges) = (system.len(), system.edges());
    let slot = size_of::<f64>() * if pass.form == Form::Superposed { 2 } else { DELTAS_AT_ONCE };
    let trial = 3 * n * size_of::<Lanes>() + (2 * n + edges) * slot;
    ((Program::EDGE_BYTES * edges) as f64, trial as f64)
}

/// The asynchronous engine.
#[derive(Clone, Copy)]
pub struct Steps<'a> {
    pub program: &'a Program,
    pub daemon: Daemon,
    pub draws: Draws,
    pub guard: Option<&'a Guard>,
}

impl Steps<'_> {
    pub fn run<O: Observer>(
        self,
        trial: u64,
        solution: &[f64],
        timeline: &Timeline,
        observer: &mut O,
    ) -> Result<()> {
        timeline.passes.iter().try_for_each(|pass| {
            let follow = match (pass.form, pass.deltas.len()) {
                (Form::Superposed, _) => Self::follow::<2, O>,
                (Form::Separate, 1) => Self::follow::<1, O>,
                (Form::Separate, _) => Self::follow::<DELTAS_AT_ONCE, O>,
            };
            follow(self, pass, trial, solution, timeline, observer)
        })
    }

    fn follow<const K: usize, O: Observer>(
        self,
        pass: &Pass,
        trial: u64,
        solution: &[f64],
        timeline: &Timeline,
        observer: &mut O,
    ) -> Result<()> {
        let rounding = f64::EPSILON * solution.iter().fold(0.0, |size, u| u.abs().max(size));
        timeline.follow(
            pass,
            &[rounding],
            &mut Trial::<K>::start(self, *pass, trial, solution),
            observer,
        )
    }
}

/// A slot is [R, N] in a superposed pass, and otherwise the error at each δ of the pass.
struct Trial<'a, const K: usize> {
    engine: Steps<'a>,
    pass: Pass<'a>,
    machine: Machine<'a, K>,
    scheduler: Scheduler,
    number: u64,
    solution: &'a [f64],
}

impl<'a, const K: usize> Trial<'a, K> {
    fn start(engine: Steps<'a>, pass: Pass<'a>, number: u64, solution: &'a [f64]) -> Self {
        let (Steps { program, daemon, draws, .. }, n) = (engine, solution.len());
        let scales = if pass.form == Form::Superposed { &[0.0, 1.0] } else { pass.deltas };
        let stream = |purpose| Stream::new(draws.seed, number, purpose);
        let machine = Machine {
            program,
            code: &program.steps,
            slots: vec![[0.0; K]; program.zero_slot() + 1],
            nodes: program.tops[..n]
                .iter()
                .map(|&place| Node { place, owed: 0, loop_number: 1 })
                .collect(),
            scales: std::array::from_fn(|k| scales.get(k).copied().unwrap_or(0.0)),
            input: TrialInput::new(draws, number, n),
            losses: stream(Purpose::Loss),
            waiting: 0,
            steps: 0,
        };
        let scheduler = Scheduler::new(daemon, draws.seed, number, &program.salts);
        let mut trial = Self { engine, pass, machine, scheduler, number, solution };
        let keys = [Purpose::Start, Purpose::Register].map(|purpose| stream(purpose).key(0));
        for (slot, salt, [owner, _]) in memory(program) {
            let value = draws.start.at(keys[usize::from(slot >= n)].signed(salt));
            trial.overwrite(slot, |_| value - solution[owner]);
        }
        trial
    }

    /// A value put there from outside carries no response to the noise.
    fn overwrite(&mut self, slot: usize, new_error: impl Fn(f64) -> f64) {
        let errors = &mut self.machine.slots[slot];
        *errors = errors.map(new_error);
        if self.pass.form == Form::Superposed {
            errors[1..].fill(0.0);
        }
    }

    /// A slot's error at the δ in place `k` of the pass.
    fn error(&self, slot: usize, k: usize) -> f64 {
        let (errors, delta) = (&self.machine.slots[slot], self.pass.deltas[k]);
        match self.pass.form {
            Form::Superposed if delta > 0.0 => errors[0] + delta * errors[K - 1],
            Form::Superposed => errors[0],
            Form::Separate => errors[k],
        }
    }

    /// For each δ, the largest |error| · factor over the given slots and factors.
    fn measure(&self, slots: impl Iterator<Item = (usize, f64)> + Clone, out: &mut [Lanes]) {
        for (k, out) in out.iter_mut().enumerate() {
            out[0] = slots.clone().fold(0.0, |largest, (slot, factor)| {
                let error = self.error(slot, k);
                if error.is_finite() { (error.abs() * factor).max(largest) } else { f64::INFINITY }
            });
        }
    }

    /// Measures outputs, registers and half-finished sums. `factor` gives what a sum counts for,
    /// from the absolute weights that it has still to read.
    fn measure_memory(&self, factor: impl Fn(f64) -> f64, out: &mut [Lanes]) {
        let program = self.machine.program;
        let open_sum = |node: usize| {
            let (place, reads) = (self.machine.nodes[node].place, &program.reads[node]);
            let unread = (place..reads.end).map(|step| program.steps[step as usize].weight.abs());
            (place > reads.start).then(|| (program.sum_slot(node), factor(unread.sum())))
        };
        let sums: Vec<(usize, f64)> = (0..program.nodes()).filter_map(open_sum).collect();
        self.measure(memory(program).map(|(slot, ..)| (slot, 1.0)).chain(sums), out);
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

    fn errors(&self, norm: Norm, out: &mut [Lanes]) {
        let n = self.solution.len();
        self.measure((0..n).map(|node| (node, 1.0)), out);
        for (k, out) in
            out.iter_mut().enumerate().filter(|(_, out)| norm == Norm::Rms && out[0].is_normal())
        {
            // As shares of the largest, the squares neither overflow nor vanish.
            let squares: f64 = (0..n).map(|node| (self.error(node, k) / out[0]).powi(2)).sum();
            out[0] *= (squares / n as f64).sqrt();
        }
    }

    fn memory_errors(&self, out: &mut [Lanes]) {
        self.measure_memory(|_| 1.0, out);
    }

    /// A half-finished sum p, with weights r still to read, cannot end outside a box of radius
    /// |p| / (1 − r). Where ‖B‖ > 1 the tight bound's box leaves room for all of r, and p counts as it is.
    fn distances(&self, out: &mut [Lanes]) {
        let in_a_cube = self.machine.program.norm_b <= 1.0;
        self.measure_memory(
            |r| if in_a_cube { 1.0 / (1.0 - r).max(f64::EPSILON) } else { 1.0 },
            out,
        );
    }

    /// A struck node is left as at the start: at the top of its loop, with its output and the
    /// registers on its edges damaged.
    fn corrupt(&mut self, index: usize, corruption: Corruption) {
        let (program, solution) = (self.machine.program, self.solution);
        let strike =
            Strike::new(corruption, index, self.engine.draws.seed, self.number, &program.salts);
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

    fn mend(&mut self) -> bool {
        // A pass is superposed only if the guard has nothing to do.
        let guard = self.engine.guard.filter(|_| self.pass.form == Form::Separate);
        let Some(guard) = guard else { return false };
        for (slot, _, [owner, _]) in memory(self.machine.program) {
            for (error, &delta) in self.machine.slots[slot].iter_mut().zip(self.pass.deltas) {
                *error = guard.apply(owner, delta, *error, self.solution[owner]);
            }
        }
        true
    }

    fn steps(&self) -> u64 {
        self.machine.steps
    }
}
