//! One asynchronous trial as the timeline sees it: its start, its measures and its faults.

use std::array::from_fn;
use std::borrow::Cow;
use std::sync::Arc;

use super::machine::Machine;
use super::program::Program;
use super::schedule::Scheduler;
use super::solutions::{Solutions, TrialTarget};
use crate::base::error::Result;
use crate::numerics::kernel::Lanes;
use crate::numerics::network::System;
use crate::numerics::theory::peak;
use crate::simulate::general::goal::Aims;
use crate::simulate::general::state::{Lane, LaneRole, State};
use crate::simulate::general::vector::{Pack, StoredVector};
use crate::simulate::input::Draws;
use crate::simulate::motion::Paths;
use crate::simulate::pass::{FLUSH_EVERY, Form, Pass, scaled};
use crate::simulate::prepared::PreparedStage;
use crate::simulate::process::{Advance, NodeState, Origin, Process};
use crate::simulate::scenario::Norm;
use crate::simulate::strike::ScheduledFault;

pub const DELTAS_AT_ONCE: usize = 8;

/// About the bytes of a trial under way, if its wiring has so many slots.
pub fn trial_bytes(system: &System, slots: usize, pass: &Pass) -> f64 {
    let lanes = if pass.form == Form::Superposed { 2 } else { DELTAS_AT_ONCE };
    let packs = slots + 2 * system.len() + system.edges();
    (3 * system.len() * size_of::<Lanes>() + packs * lanes * size_of::<f64>()) as f64
}

#[derive(Clone, Copy)]
pub struct Steps<'a> {
    /// For each stage.
    pub programs: &'a [Arc<Program>],
    pub stages: &'a [Arc<PreparedStage>],
    /// Empty if the state is held as its distance from u.
    pub paths: &'a [Arc<Paths>],
    pub draws: Draws,
}

impl<'a> Steps<'a> {
    /// `K` must be at least the number of the pass's [`LaneRole`]s.
    pub fn start<const K: usize>(
        self,
        pass: Pass<'a>,
        number: u64,
        target: TrialTarget,
        mut scheduler: Box<dyn Scheduler<K> + 'a>,
    ) -> Box<dyn Process + 'a> {
        let machine = self.arbitrary_machine(&pass, number, 0, &target, 0);
        scheduler.enter_stage(0, &machine);
        let mut trial = Trial { engine: self, pass, number, stage: 0, target, machine, scheduler };
        trial.update_units();
        Box::new(trial)
    }

    /// From the draws of the number `draw`, which is also that of each node's first loop.
    fn arbitrary_machine<const K: usize>(
        self,
        pass: &Pass,
        trial: u64,
        stage: usize,
        target: &TrialTarget,
        draw: u64,
    ) -> Machine<'a, K> {
        let mut roles = LaneRole::all_of(pass);
        roles.resize(K, LaneRole::Errors { delta: 0.0 });
        let program = &self.programs[stage];
        let goal = self.paths.get(stage).map(|paths| {
            Aims::new(
                paths,
                &program.wiring,
                &target.centers,
                &target.solution,
                &target.offset,
                draw,
            )
        });
        let zero = |exact: &f64| {
            Pack(from_fn(|lane| {
                if roles[lane] == LaneRole::Noise || goal.is_some() { 0.0 } else { -exact }
            }))
        };
        let lanes = roles.iter().map(|&role| Lane { trial, role }).collect();
        let zeros = target.solution.iter().map(zero).collect();
        let mut state =
            State::new(&program.wiring, lanes, zeros, self.stages[stage].guard_for(pass));
        state.randomize(self.draws, draw);
        let mut machine = Machine::new(program, state, goal, self.draws, draw.max(1));
        machine.start_formula(self.draws, draw);
        machine
    }
}

struct Trial<'a, const K: usize> {
    engine: Steps<'a>,
    pass: Pass<'a>,
    number: u64,
    stage: usize,
    target: TrialTarget,
    machine: Machine<'a, K>,
    scheduler: Box<dyn Scheduler<K> + 'a>,
}

impl<const K: usize> Trial<'_, K> {
    /// The error that a value has at the δ in place `row` of the pass.
    fn error(&self, value: &Pack<K>, row: usize) -> f64 {
        match self.pass.form {
            Form::Superposed => value[0] + scaled(self.pass.deltas[row], value.lanes()[1]),
            Form::Separate => value[row],
        }
    }

    /// What makes a value of `node` its error from the true u.
    fn offset(&self, node: usize) -> f64 {
        let offsets = self.machine.goal.as_ref().map_or(&self.target.offset, |goal| &goal.offset);
        offsets.get(node).copied().unwrap_or(0.0)
    }

    /// The same for all the outputs at one δ. It may be empty.
    fn offsets_for(&self, row: usize) -> Cow<'_, [f64]> {
        match &self.machine.goal {
            Some(goal) if goal.is_to_agree() => {
                let outputs = &self.machine.state.slots[..goal.offset.len()];
                goal.offset_for(&outputs.iter().map(|output| output[row]).collect::<Vec<_>>())
            }
            Some(goal) => Cow::Borrowed(&goal.offset),
            None => Cow::Borrowed(&self.target.offset),
        }
    }

    fn output_error(&self, node: usize, row: usize, offsets: &[f64]) -> f64 {
        self.error(&self.machine.state.slots[node], row) + offsets.get(node).copied().unwrap_or(0.0)
    }

    fn is_honest(&self, node: usize) -> bool {
        !self.machine.goal.as_ref().is_some_and(|goal| goal.lies(node))
    }

    /// After u has moved.
    fn update_units(&mut self) {
        if let Some((goal, norm)) = self.machine.goal.as_ref().zip(self.engine.draws.relative) {
            let size = norm_of(norm, goal.offset.iter().copied());
            self.target.units = Some(Lanes::splat(size.clamp(f64::MIN_POSITIVE, f64::MAX)));
        }
    }

    /// Each half-finished sum, with the absolute weights that it has still to read.
    fn open_sums(&self) -> Vec<(Pack<K>, f64)> {
        let program = self.machine.program;
        let slots = &self.machine.state.slots;
        let mut sums = Vec::new();
        // A part of a sum has an error of its own only where values are held as errors.
        if self.machine.goal.is_some() {
            return sums;
        }
        for (node, cursor) in self.machine.cursors.iter().enumerate() {
            let reads = &program.loops[node].reads;
            if cursor.place <= reads.start {
                continue;
            }
            let mut sum = slots[program.sum_slot(node)];
            let mut unread_weight = 0.0;
            if cursor.place < reads.end {
                let terms = &program.wiring.terms[program.wiring.edges_into(node)];
                let (read, unread) = terms.split_at((cursor.place - reads.start) as usize);
                for term in read {
                    sum = sum + slots[term.slot as usize] * term.weight;
                }
                unread_weight = unread.iter().map(|term| term.weight.abs()).sum();
            }
            sums.push((sum, unread_weight));
        }
        sums
    }

    /// Measures all that is remembered, and the half-finished sums. `factor` gives what a sum counts for,
    /// from the absolute weights that it has still to read.
    fn measure_memory(&self, from: Origin, factor: impl Fn(f64) -> f64, out: &mut [Lanes]) {
        if self.machine.goal.as_ref().is_some_and(|goal| !goal.is_of_the_solution()) {
            return self.errors(Norm::Max, out);
        }
        let state = &self.machine.state;
        let sums = self.open_sums();
        let is_from_rest = from == Origin::RestingPoint && self.machine.goal.is_none();
        let offset_of = |node: u32| if is_from_rest { 0.0 } else { self.offset(node as usize) };
        for (row, out) in out.iter_mut().enumerate() {
            let mut largest =
                peak(sums.iter().map(|(sum, unread)| self.error(sum, row) * factor(*unread)));
            for part in state.wiring.slots.outputs() {
                let honest = (part.values.iter().enumerate())
                    .filter(|(_, value)| self.is_honest(value.owner as usize));
                let errors = honest.map(|(index, value)| {
                    self.error(&state.slots[state.slot_of(part, index)], row)
                        + offset_of(value.owner)
                });
                largest = largest.max(peak(errors));
            }
            out[0] = largest;
        }
    }
}

fn norm_of(norm: Norm, values: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = peak(values.clone());
    if norm == Norm::Max || !largest.is_normal() {
        return largest;
    }
    // As shares of the largest, the squares neither overflow nor vanish.
    let squares: f64 = values.clone().map(|value| (value / largest).powi(2)).sum();
    largest * (squares / values.count() as f64).sqrt()
}

impl<const K: usize> Process for Trial<'_, K> {
    fn advance(&mut self, round: u64) -> Advance {
        if self.machine.waiting == 0 {
            self.machine.begin_round(round);
        }
        self.scheduler.run_round(&mut self.machine);
        if self.machine.waiting > 0 {
            return Advance::Partly(self.machine.share_done());
        }
        if round.is_multiple_of(FLUSH_EVERY) {
            self.machine.state.flush_tiny_errors();
        }
        self.update_units();
        Advance::Done
    }

    fn skip(&mut self, round: u64, stop: u64) -> u64 {
        self.scheduler.skip(&mut self.machine, round, stop)
    }

    fn errors(&self, norm: Norm, out: &mut [Lanes]) {
        let nodes = self.machine.cursors.len();
        for (row, out) in out.iter_mut().enumerate() {
            let honest = (0..nodes).filter(|&node| self.is_honest(node));
            let offsets = self.offsets_for(row);
            out[0] = norm_of(norm, honest.map(|node| self.output_error(node, row, &offsets)));
        }
    }

    fn memory_errors(&self, from: Origin, out: &mut [Lanes]) {
        self.measure_memory(from, |_| 1.0, out);
    }

    /// A half-finished sum p, with weights r still to read, cannot end outside a box of radius
    /// |p| / (1 − r). Where ‖B‖ > 1 the tight bound's box leaves room for all of r, and p counts as it is.
    fn distances(&self, out: &mut [Lanes]) {
        if self.machine.program.wiring.norm_b <= 1.0 {
            self.measure_memory(
                Origin::RestingPoint,
                |unread| 1.0 / (1.0 - unread).max(f64::EPSILON),
                out,
            );
        } else {
            self.memory_errors(Origin::RestingPoint, out);
        }
    }

    /// A struck node is left as at the start: at the top of its loop, with its output and the
    /// registers on its edges damaged.
    fn corrupt(&mut self, index: usize, fault: &ScheduledFault) {
        for node in self.machine.state.corrupt(self.engine.draws.seed, index, fault) {
            let cursor = &mut self.machine.cursors[node];
            cursor.place = cursor.top;
            self.machine.renew_output(node);
        }
    }

    /// Every node begins a new loop.
    fn change(&mut self, round: u64) -> Result<()> {
        let engine = self.engine;
        let places = engine.stages[self.stage + 1].places_in(&engine.stages[self.stage]);
        self.stage += 1;
        self.target =
            Solutions::default().of(&engine.stages[self.stage], engine.draws, self.number)?;
        let mut next =
            engine.arbitrary_machine(&self.pass, self.number, self.stage, &self.target, round + 1);
        next.state.inherit(&self.machine.state, &places);
        for (node, place) in places.into_iter().enumerate() {
            if let Some(place) = place {
                next.cursors[node].loop_number = self.machine.cursors[place].loop_number;
                next.input.levels[node] = self.machine.input.levels[place];
            }
            next.renew_output(node);
        }
        next.steps = self.machine.steps;
        next.writes = self.machine.writes;
        self.machine = next;
        self.scheduler.enter_stage(self.stage, &self.machine);
        Ok(())
    }

    fn turn(&mut self, round: u64) {
        if let Some(goal) = &mut self.machine.goal {
            goal.turn_to(round + 1);
        }
    }

    fn messages(&self) -> Vec<Lanes> {
        let sent = |row: usize| match self.machine.program.wiring.channel.counter {
            Some(counter) => self.machine.state.slots[counter][row],
            None => self.machine.writes as f64,
        };
        (0..self.pass.deltas.len()).map(|row| Lanes::splat(sent(row))).collect()
    }

    fn apply_guard(&mut self) {
        self.machine.state.apply_guard(self.machine.round);
    }

    fn steps(&self) -> u64 {
        self.machine.steps
    }

    fn solution_size(&self) -> Lanes {
        let solution =
            self.machine.goal.as_ref().map_or(&self.target.solution, |goal| &goal.offset);
        Lanes::splat(peak(solution.iter().copied()))
    }

    fn units(&self) -> Option<&Lanes> {
        self.target.units.as_ref()
    }

    fn each_node(&self, visit: &mut dyn FnMut(NodeState)) {
        let offsets = self.offsets_for(0);
        for (place, &node) in self.engine.stages[self.stage].nodes.iter().enumerate() {
            if !self.is_honest(place) {
                continue;
            }
            let solution = -self.machine.state.zeros[place][0] - offsets.get(place).unwrap_or(&0.0);
            visit(NodeState {
                node: node as usize,
                solution,
                error: self.output_error(place, 0, &offsets),
            });
        }
    }
}
