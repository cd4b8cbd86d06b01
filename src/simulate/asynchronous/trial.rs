//! One asynchronous trial: its start, its measures and its faults.

use std::collections::HashMap;

use super::batch::Batch;
use super::forgetting::{Forgetting, Underway};
use super::machine::{Machine, Node};
use super::program::Program;
use super::schedule::{Pace, Scheduler};
use super::solutions::{Solutions, Target};
use crate::error::Result;
use crate::kernel::Lanes;
use crate::network::System;
use crate::random::{Purpose, Stream, own_salt};
use crate::simulate::input::{Draws, TrialInput};
use crate::simulate::pass::{FLUSH_EVERY, Form, Horizon, Pass, flushed};
use crate::simulate::prepared::PreparedStage;
use crate::simulate::scenario::{Daemon, Norm};
use crate::simulate::strike::{ScheduledFault, Strike};
use crate::simulate::timeline::{Advance, NodeState, Observer, Process, Timeline};
use crate::theory::peak;

pub const DELTAS_AT_ONCE: usize = 8;

/// About the bytes that all trials share, and those of one under way.
pub fn bytes(system: &System, pass: &Pass) -> (f64, f64) {
    let (n, edges) = (system.len(), system.edges());
    let slot = size_of::<f64>() * if pass.form == Form::Superposed { 2 } else { DELTAS_AT_ONCE };
    let trial = 3 * n * size_of::<Lanes>() + (3 * n + edges) * slot;
    ((Program::EDGE_BYTES * edges) as f64, trial as f64)
}

/// The asynchronous engine.
#[derive(Clone, Copy)]
pub struct Steps<'a> {
    /// For each stage.
    pub programs: &'a [Program],
    pub prepared_stages: &'a [PreparedStage],
    pub horizons: &'a [Horizon],
    pub daemon: Daemon,
    pub draws: Draws,
}

impl Steps<'_> {
    pub fn run<O: Observer>(
        self,
        trial: u64,
        solutions: &mut Solutions,
        timeline: &Timeline,
        observer: &mut O,
    ) -> Result<()> {
        let target = solutions.of(&self.prepared_stages[0], self.draws, trial)?;
        timeline.passes.iter().try_for_each(|pass| {
            let follow = match (pass.form, pass.deltas.len()) {
                (Form::Superposed, _) => Self::follow::<2, O>,
                (_, 1) => Self::follow::<1, O>,
                _ => Self::follow::<DELTAS_AT_ONCE, O>,
            };
            follow(self, pass, trial, target.clone(), timeline, observer)
        })
    }

    fn follow<const K: usize, O: Observer>(
        self,
        pass: &Pass,
        trial: u64,
        target: Target,
        timeline: &Timeline,
        observer: &mut O,
    ) -> Result<()> {
        let scheduler =
            Scheduler::new(self.daemon, self.draws.seed, trial, &self.programs[0].salts);
        timeline.follow(
            pass,
            &mut Trial::<K>::start(self, *pass, trial, (0, 0), target, scheduler),
            observer,
        )
    }
}

/// A slot is [R, N] in a superposed pass, and otherwise the error at each δ of the pass.
struct Trial<'a, const K: usize> {
    engine: Steps<'a>,
    stage: usize,
    pass: Pass<'a>,
    machine: Machine<'a, K>,
    scheduler: Scheduler,
    batch: Option<Box<Batch>>,
    forgetting: Option<Forgetting>,
    number: u64,
    offset: Vec<f64>,
    units: Option<Lanes>,
}

impl<'a, const K: usize> Trial<'a, K> {
    /// All state is arbitrary, from the draws of the number `draw`, which is also that of each node's first loop.
    fn start(
        engine: Steps<'a>,
        pass: Pass<'a>,
        number: u64,
        (stage, draw): (usize, u64),
        target: Target,
        scheduler: Scheduler,
    ) -> Self {
        let (program, draws, Target { solution, offset, units }) =
            (&engine.programs[stage], engine.draws, target);
        let (n, scales) =
            (solution.len(), if pass.form == Form::Superposed { &[0.0, 1.0] } else { pass.deltas });
        let stream = |purpose| Stream::new(draws.seed, number, purpose);
        let node = |node: usize| {
            let (top, last) = (program.tops[node], program.tops[node + 1] - 1);
            Node {
                place: top,
                top,
                opening: program.opening(node),
                last,
                due: 0,
                loop_number: draw.max(1),
            }
        };
        let machine = Machine {
            program,
            code: &program.steps,
            slots: vec![[0.0; K]; program.slots()],
            nodes: (0..n).map(node).collect(),
            scales: std::array::from_fn(|k| scales.get(k).copied().unwrap_or(0.0)),
            input: TrialInput::new(draws, number, n),
            losses: stream(Purpose::Loss),
            // A pass is superposed only if the guard has nothing to do.
            guard: engine.prepared_stages[stage]
                .guard
                .as_ref()
                .filter(|_| pass.form == Form::Separate),
            solution,
            waiting: 0,
            most_due: 0,
            steps: 0,
        };
        let batch = program.is_plain.then(|| Box::new(Batch::new()));
        let forgetting = match engine.horizons[stage] {
            Horizon::Share(enough) if pass.form == Form::Superposed => {
                let norm_a = peak(program.gains.iter().copied());
                Some(Forgetting::new(enough, pass.deltas[0] * norm_a * f64::EPSILON / 8.0))
            }
            _ => None,
        };
        let mut trial = Self {
            engine,
            stage,
            pass,
            machine,
            scheduler,
            batch,
            forgetting,
            number,
            offset,
            units,
        };
        let keys = [Purpose::Start, Purpose::Register].map(|purpose| stream(purpose).key(draw));
        for (slot, salt, [owner, _]) in memory(program) {
            let error = draws.start.at(keys[usize::from(slot >= n)].signed(salt))
                - trial.machine.solution[owner];
            trial.overwrite(slot, |_| error);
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
            _ => errors[k],
        }
    }

    /// That of a node's output, from the true u.
    fn output_error(&self, node: usize, k: usize) -> f64 {
        self.error(node, k) + self.offset.get(node).unwrap_or(&0.0)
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

/// Every output, register and previous output: its slot, its salt, the node whose value it holds and its reader.
fn memory(program: &Program) -> impl Iterator<Item = (usize, u32, [usize; 2])> + Clone {
    let outputs = program.salts.iter().enumerate().map(|(node, &salt)| (node, salt, [node; 2]));
    let previous = outputs.clone().take_while(|_| program.momentum > 0.0);
    let previous =
        previous.map(|(node, salt, ends)| (program.previous_slot(node), own_salt(salt), ends));
    outputs.chain(previous).chain(program.registers.iter().enumerate().map(|(edge, register)| {
        (
            program.register_slot(edge),
            register.salt,
            [register.writer as usize, register.reader as usize],
        )
    }))
}

impl<const K: usize> Process for Trial<'_, K> {
    fn advance(&mut self, round: u64) -> Advance {
        if self.machine.waiting == 0 {
            self.machine.begin_round(round);
        }
        let pace = self.batch.as_deref_mut().map_or(Pace::OneByOne, Pace::Batched);
        self.scheduler.run_round(&mut self.machine, pace);
        if self.machine.waiting > 0 {
            return Advance::Partly(self.machine.share_done());
        }
        if round.is_multiple_of(FLUSH_EVERY) {
            self.machine.slots.iter_mut().for_each(|errors| *errors = errors.map(flushed));
        }
        Advance::Done
    }

    fn skip(&mut self, round: u64, stop: u64) -> u64 {
        let Self { machine, scheduler, batch: Some(batch), forgetting: Some(forgetting), .. } =
            self
        else {
            return round;
        };
        forgetting.skip(Underway { machine, scheduler, batch }, round, stop - 1)
    }

    fn errors(&self, norm: Norm, out: &mut [Lanes]) {
        let n = self.machine.nodes.len();
        for (k, out) in out.iter_mut().enumerate() {
            out[0] = peak((0..n).map(|node| self.output_error(node, k)));
            if norm == Norm::Rms && out[0].is_normal() {
                // As shares of the largest, the squares neither overflow nor vanish.
                let squares: f64 =
                    (0..n).map(|node| (self.output_error(node, k) / out[0]).powi(2)).sum();
                out[0] *= (squares / n as f64).sqrt();
            }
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
    fn corrupt(&mut self, index: usize, fault: &ScheduledFault) {
        let program = self.machine.program;
        let strike = Strike::new(fault, index, self.engine.draws.seed, self.number, &program.salts);
        let mut struck = vec![false; program.nodes()];
        for &node in &strike.victims {
            struck[node] = true;
            self.machine.nodes[node].place = program.tops[node];
        }
        for (slot, salt, [owner, reader]) in memory(program) {
            if struck[owner] || struck[reader] {
                let exact = self.machine.solution[owner];
                self.overwrite(slot, |error| strike.apply(salt, error, exact));
            }
        }
    }

    /// Every node begins a new loop. Nodes and edges that were there keep their values, which are
    /// now measured from the new u.
    fn change(&mut self, round: u64) -> Result<()> {
        let (engine, stage) = (self.engine, self.stage + 1);
        let target =
            Solutions::default().of(&engine.prepared_stages[stage], engine.draws, self.number)?;
        let mut scheduler = std::mem::replace(&mut self.scheduler, Scheduler::RoundRobin);
        scheduler.restrict(&engine.programs[stage].salts);
        let old = std::mem::replace(
            self,
            Self::start(engine, self.pass, self.number, (stage, round + 1), target, scheduler),
        )
        .machine;
        let (new, places) = (
            &mut self.machine,
            engine.prepared_stages[stage].places_in(&engine.prepared_stages[stage - 1]),
        );
        // A previous output differs from its output in its slot being a later one.
        let key =
            |slot: usize, program: &Program, ends: [usize; 2]| (ends, slot > program.zero_slot());
        let slots: HashMap<_, usize> = memory(old.program)
            .map(|(slot, _, ends)| (key(slot, old.program, ends), slot))
            .collect();
        let shifted = if self.pass.form == Form::Superposed { 1 } else { K };
        for (slot, _, [owner, reader]) in memory(new.program) {
            let Some((owner_was, reader_was)) = places[owner].zip(places[reader]) else { continue };
            if let Some(&was) = slots.get(&key(slot, new.program, [owner_was, reader_was])) {
                new.slots[slot] = old.slots[was];
                new.slots[slot][..shifted]
                    .iter_mut()
                    .for_each(|error| *error += old.solution[owner_was] - new.solution[owner]);
            }
        }
        for (node, was) in places.iter().enumerate().filter_map(|(node, was)| Some((node, (*was)?)))
        {
            (new.nodes[node].loop_number, new.input.levels[node]) =
                (old.nodes[was].loop_number, old.input.levels[was]);
        }
        new.steps = old.steps;
        Ok(())
    }

    fn mend(&mut self) -> bool {
        let machine = &mut self.machine;
        for (slot, _, [owner, _]) in
            memory(machine.program).take_while(|_| self.engine.prepared_stages[0].guard.is_some())
        {
            machine.slots[slot] = machine.guarded(owner, machine.slots[slot]);
        }
        machine.guard.is_some()
    }

    fn steps(&self) -> u64 {
        self.machine.steps
    }

    fn solution_size(&self) -> Lanes {
        Lanes::splat(peak(self.machine.solution.iter().copied()))
    }

    fn units(&self) -> Option<&Lanes> {
        self.units.as_ref()
    }

    fn each_node(&self, visit: &mut dyn FnMut(NodeState)) {
        for (place, &node) in self.engine.prepared_stages[self.stage].nodes.iter().enumerate() {
            let solution = self.machine.solution[place] - self.offset.get(place).unwrap_or(&0.0);
            visit(NodeState { node: node as usize, solution, error: self.output_error(place, 0) });
        }
    }
}
