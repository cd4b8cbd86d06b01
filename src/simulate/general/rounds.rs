//! Synchronous rounds: every node sends, every edge delivers, and every node combines.
//!
//! The lanes are a block of trials. The δ of a pass share each round's inputs.

use std::borrow::Cow;
use std::sync::Arc;

use super::allowance::SolutionRange;
use super::formula::FormulaWiring;
use super::goal::Aims;
use super::in_place;
use super::messages::PURPOSES;
use super::round_turn::{RoundInputs, RoundKeys};
use super::slots::Part;
use super::state::{Lane, LaneRole, State};
use super::wiring::Wiring;
use crate::base::error::Result;
use crate::numerics::kernel::draws::Streams;
use crate::numerics::kernel::{LANES, Lanes, norms};
use crate::rules::formula::Section;
use crate::simulate::input::{BlockInput, Draws};
use crate::simulate::motion::Paths;
use crate::simulate::pass::{FLUSH_EVERY, Form, Pass, scaled};
use crate::simulate::prepared::{PreparedStage, Solved};
use crate::simulate::process::{Advance, Allowance, NodeState, Observer, Origin, Process};
use crate::simulate::scenario::Norm;
use crate::simulate::strike::ScheduledFault;
use crate::simulate::timeline::Timeline;

/// The states of a pass should stay in the second-level cache.
const PASS_BYTES: usize = 250_000;

/// The slots that are updated in place between two reports of progress. That takes some milliseconds.
const SLOTS_IN_PLACE: usize = 200_000;

/// The δ that one pass takes, if each has a state of so many slots.
pub fn deltas_at_once(slots: usize) -> usize {
    let fitting = PASS_BYTES / (slots * size_of::<Lanes>());
    // They may run in pairs.
    if fitting > 1 { fitting.next_multiple_of(2) } else { 1 }
}

/// About the bytes of a block under way.
pub fn block_bytes(nodes: usize, slots: usize, pass: &Pass) -> f64 {
    (LaneRole::all_of(pass).len() * slots + 8 * nodes) as f64 * size_of::<Lanes>() as f64
}

#[derive(Clone, Copy)]
pub struct Rounds<'a> {
    /// For each stage.
    pub wirings: &'a [Arc<Wiring>],
    pub stages: &'a [Arc<PreparedStage>],
    /// Empty if the state is held as its distance from u.
    pub paths: &'a [Arc<Paths>],
    pub draws: Draws,
    /// Whether the outputs of every round are looked at.
    pub is_traced: bool,
}

/// One stage's solution for a block of trials.
struct BlockTarget {
    centers: Vec<Lanes>,
    solution: Vec<Lanes>,
    /// As [`State::zeros`].
    zeros: Arc<[Lanes]>,
    solved: Solved,
}

impl Rounds<'_> {
    pub fn run(
        self,
        first_trial: u64,
        timeline: &Timeline,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let target = self.solve(0, first_trial)?;
        for pass in timeline.passes {
            let mut block = RoundsBlock::start(self, *pass, first_trial, 0, Arc::clone(&target), 0);
            timeline.follow(pass, &mut block, observer)?;
        }
        Ok(())
    }

    fn solve(self, stage: usize, first_trial: u64) -> Result<Arc<BlockTarget>> {
        let mut blocks: [Vec<Lanes>; 3] = Default::default();
        let solved = self.stages[stage].solve(self.draws, first_trial, blocks.each_mut())?;
        let [centers, solution, _] = blocks;
        let zeros = if self.paths.is_empty() {
            solution.iter().map(|exact| Lanes(exact.map(|exact| -exact))).collect()
        } else {
            Lanes::zeros(solution.len()).into()
        };
        Ok(Arc::new(BlockTarget { centers, solution, zeros, solved }))
    }
}

/// A block of trials under way, in one pass.
struct RoundsBlock<'a> {
    engine: Rounds<'a>,
    pass: Pass<'a>,
    first_trial: u64,
    stage: usize,
    target: Arc<BlockTarget>,
    /// Unless the state is held as its distance from u.
    goal: Option<(Aims<'a, Lanes>, SolutionRange)>,
    units: Option<Lanes>,
    /// One for each of the pass's [`LaneRole`]s.
    states: Vec<State<'a, Lanes>>,
    input: BlockInput,
    /// By node: (I − v) / δ in the current round.
    deviations: Vec<Lanes>,
    streams: [Streams; PURPOSES.len()],
    /// The last that was run, or the number of the draws of the start.
    round: u64,
    /// Nobody looks at the outputs of the rounds before this.
    next_look: u64,
}

impl<'a> RoundsBlock<'a> {
    /// All state is arbitrary, from the draws of the number `draw`, which is also the round that it is measured in.
    fn start(
        engine: Rounds<'a>,
        pass: Pass<'a>,
        first_trial: u64,
        stage: usize,
        target: Arc<BlockTarget>,
        draw: u64,
    ) -> Self {
        let wiring = &engine.wirings[stage];
        let start_state = |role: LaneRole| {
            let lanes = (first_trial..).take(LANES).map(|trial| Lane { trial, role }).collect();
            let zeros = match role {
                LaneRole::Errors { .. } => Arc::clone(&target.zeros),
                LaneRole::Noise => Lanes::zeros(wiring.nodes.len()).into(),
            };
            let mut state = State::new(wiring, lanes, zeros, engine.stages[stage].guard_for(&pass));
            state.randomize(engine.draws, draw);
            state
        };
        let states = LaneRole::all_of(&pass).into_iter().map(start_state).collect();
        let input = BlockInput::new(engine.draws, first_trial);
        let goal = engine.paths.get(stage).map(|paths| {
            let goal = Aims::new(
                paths,
                wiring,
                &target.centers,
                &target.solution,
                &target.solved.offset,
                draw,
            );
            let extremes = SolutionRange::of(&goal, wiring);
            (goal, extremes)
        });
        let mut block = Self {
            goal,
            units: target.solved.units,
            deviations: vec![input.first(); wiring.nodes.len()],
            streams: PURPOSES.map(|purpose| Streams::new(engine.draws.seed, first_trial, purpose)),
            engine,
            pass,
            first_trial,
            stage,
            target,
            states,
            input,
            round: draw,
            next_look: 0,
        };
        block.follow_solution();
        if let Some(formula) = &wiring.formula {
            let deviations = block.input.at_start(&block.prepared().operator, draw);
            block.run_sections(formula.first_sections(), &deviations);
        }
        block
    }

    /// Runs parts of a formula outside a round: the start with its `deviations`, or else the output, with none.
    fn run_sections(&mut self, sections: &[Section], deviations: &[Lanes]) {
        let keys = RoundKeys::new(&self.streams, self.round);
        let cpu = self.prepared().operator.cpu;
        let Some((goal, _)) = &self.goal else { return };
        let inputs = RoundInputs { cpu, round: 0, centers: &goal.centers, deviations, keys: &keys };
        for state in &mut self.states {
            inputs.run_sections(state, sections);
        }
    }

    /// Runs an even number of rounds after `round`, and returns the last. That is before `stop`.
    fn run_in_place(&mut self, round: u64, stop: u64) -> u64 {
        let operator = &self.prepared().operator;
        let affordable = (SLOTS_IN_PLACE / self.wiring().slots.count).max(2) as u64;
        let rounds = affordable.min(stop - 1 - round) / 2 * 2;
        for done in 0..rounds {
            self.round = round + done + 1;
            if self.strays() {
                self.input.advance(operator, self.round, &mut self.deviations);
            }
            let inputs = RoundInputs {
                cpu: operator.cpu,
                round: self.round,
                centers: &[],
                deviations: &self.deviations,
                keys: &RoundKeys::new(&self.streams, self.round),
            };
            in_place::run_round(&mut self.states, inputs, done % 2 == 1);
            self.flush_if_due();
        }
        round + rounds
    }

    /// Whether the inputs' deviations play a part.
    fn strays(&self) -> bool {
        let formula = self.wiring().formula.as_ref();
        self.pass.deltas.iter().any(|&delta| delta > 0.0)
            && formula.is_none_or(|formula| formula.reads_input)
    }

    fn flush_if_due(&mut self) {
        if self.round.is_multiple_of(FLUSH_EVERY) {
            for state in &mut self.states {
                state.flush_tiny_errors();
            }
        }
    }

    /// Before something from outside touches what the nodes remember.
    fn deliver(&mut self) {
        let keys = RoundKeys::new(&self.streams, self.round);
        let cpu = self.prepared().operator.cpu;
        let inputs =
            RoundInputs { cpu, round: self.round, centers: &[], deviations: &[], keys: &keys };
        for state in &mut self.states {
            inputs.deliver(state);
        }
    }

    fn wiring(&self) -> &'a Wiring {
        &self.engine.wirings[self.stage]
    }

    fn goal(&self) -> Option<&Aims<'a, Lanes>> {
        self.goal.as_ref().map(|(goal, _)| goal)
    }

    /// What makes the value in a node's slot its error. It may be empty.
    fn offset(&self) -> &[Lanes] {
        self.goal().map_or(&self.target.solved.offset, |goal| &goal.offset)
    }

    /// The same for the outputs of one state. It depends on them only if the goal is to agree.
    fn offset_for(&self, state: usize) -> Cow<'_, [Lanes]> {
        match self.goal() {
            Some(goal) => goal.offset_for(&self.states[state].slots[..goal.offset.len()]),
            None => Cow::Borrowed(self.offset()),
        }
    }

    /// After u has moved.
    fn follow_solution(&mut self) {
        let wiring = self.wiring();
        let prepared = self.prepared();
        let Some((goal, extremes)) = &mut self.goal else { return };
        extremes.widen(goal, wiring);
        self.units = self.engine.draws.relative.map(|norm| prepared.units(norm, &goal.offset));
    }

    fn prepared(&self) -> &'a PreparedStage {
        &self.engine.stages[self.stage]
    }

    /// For each δ, the norm of a `part` plus a state's `offset`, which may be empty. The values of liars are left out.
    fn measure<'o>(
        &self,
        norm: Norm,
        part: &Part,
        offset: impl Fn(usize) -> Cow<'o, [Lanes]>,
        out: &mut [Lanes],
    ) {
        let prepared = self.prepared();
        let errors =
            |state: usize| &self.states[state].slots[part.slots_at(self.states[state].head(0))];
        let lying = self.goal().map_or(&[][..], |goal| &goal.lying);
        match self.pass.form {
            Form::Superposed => {
                let rest = prepared.shifted(errors(0), &offset(0));
                prepared.superposed_norms(norm, self.pass.deltas, errors(1), &rest, out);
            }
            Form::Separate => {
                for (state, out) in out.iter_mut().enumerate() {
                    let mut errors = prepared.shifted(errors(state), &offset(state));
                    if !lying.is_empty() {
                        let mut values = part.values.iter();
                        errors.to_mut().retain(|_| {
                            values.next().is_some_and(|value| !lying[value.owner as usize])
                        });
                    }
                    *out =
                        if errors.is_empty() { Lanes::ZERO } else { prepared.norm(norm, &errors) };
                }
            }
        }
    }
}

impl Process for RoundsBlock<'_> {
    fn advance(&mut self, round: u64) -> Advance {
        self.round = round;
        let operator = &self.prepared().operator;
        let formula = self.wiring().formula.as_ref();
        let strays = self.strays();
        if strays {
            self.input.advance(operator, round, &mut self.deviations);
        }
        let moves = self.goal().is_some_and(Aims::moves);
        let has_news = strays || moves || formula.is_none_or(FormulaWiring::counts_rounds);
        let is_looked_at = round >= std::mem::take(&mut self.next_look);
        if let Some((goal, _)) = &mut self.goal
            && goal.moves()
        {
            goal.move_to(round);
            self.follow_solution();
        }
        let keys = RoundKeys::new(&self.streams, round);
        let inputs = RoundInputs {
            cpu: operator.cpu,
            round,
            centers: self.goal.as_ref().map_or(&[], |(goal, _)| &goal.centers),
            deviations: if has_news { &self.deviations } else { &[] },
            keys: &keys,
        };
        let mut unpaired = &mut self.states[..];
        if self.pass.form == Form::Separate && unpaired[0].wiring.is_lean {
            let (pairs, rest) = unpaired.as_chunks_mut();
            for pair in pairs {
                inputs.run_paired_round(pair);
            }
            unpaired = rest;
        }
        for state in unpaired {
            match state.lanes[0].role {
                LaneRole::Errors { .. } => inputs.run_round(state, is_looked_at),
                LaneRole::Noise => {
                    RoundInputs { centers: &[], ..inputs }.run_round(state, is_looked_at)
                }
            }
        }
        self.flush_if_due();
        Advance::Done
    }

    fn skip(&mut self, round: u64, stop: u64) -> u64 {
        if self.engine.is_traced {
            return round;
        }
        self.next_look = stop;
        if self.wiring().runs_in_place && self.pass.form == Form::Separate {
            return self.run_in_place(round, stop);
        }
        round
    }

    fn errors(&self, norm: Norm, out: &mut [Lanes]) {
        self.measure(norm, &self.wiring().slots.parts[0], |state| self.offset_for(state), out);
    }

    fn memory_errors(&self, from: Origin, out: &mut [Lanes]) {
        if self.goal().is_some_and(|goal| !goal.is_of_the_solution()) {
            return self.errors(Norm::Max, out);
        }
        out.fill(Lanes::ZERO);
        let mut of_part = out.to_vec();
        for part in self.wiring().slots.outputs() {
            let owners = part.values.iter().map(|value| value.owner);
            let offsets: Vec<Lanes> = match self.goal() {
                Some(goal) => owners.map(|owner| goal.offset[owner as usize]).collect(),
                None => self.target.solved.offsets(from, owners),
            };
            self.measure(Norm::Max, part, |_| Cow::Borrowed(&offsets), &mut of_part);
            norms::raise_to(out, &of_part);
        }
    }

    fn corrupt(&mut self, index: usize, fault: &ScheduledFault) {
        self.deliver();
        for state in &mut self.states {
            state.corrupt(self.engine.draws.seed, index, fault);
        }
        self.run_sections(&[Section::Output], &[]);
    }

    fn change(&mut self, round: u64) -> Result<()> {
        self.deliver();
        let stage = self.stage + 1;
        let target = self.engine.solve(stage, self.first_trial)?;
        let mut next =
            Self::start(self.engine, self.pass, self.first_trial, stage, target, round + 1);
        let places = next.prepared().places_in(self.prepared());
        for (state, earlier) in next.states.iter_mut().zip(&self.states) {
            state.inherit(earlier, &places);
        }
        for (deviation, place) in next.deviations.iter_mut().zip(places) {
            if let Some(place) = place {
                *deviation = self.deviations[place];
            }
        }
        *self = next;
        self.run_sections(&[Section::Output], &[]);
        Ok(())
    }

    fn turn(&mut self, round: u64) {
        let wiring = self.wiring();
        if let Some((goal, extremes)) = &mut self.goal {
            goal.turn_to(round + 1);
            *extremes = SolutionRange::of(goal, wiring);
        }
        self.follow_solution();
    }

    fn allowances(&self) -> Vec<Allowance> {
        let Some((_, extremes)) = &self.goal else { return Vec::new() };
        self.pass
            .deltas
            .iter()
            .map(|&delta| extremes.allowance(self.wiring(), delta, self.round))
            .collect()
    }

    fn messages(&self) -> Vec<Lanes> {
        let Some(counter) = self.wiring().channel.counter else { return Vec::new() };
        self.states.iter().map(|state| state.slots[counter]).collect()
    }

    fn apply_guard(&mut self) {
        for state in &mut self.states {
            state.apply_guard(self.round);
        }
    }

    fn solution_size(&self) -> Lanes {
        self.prepared()
            .norm(Norm::Max, self.goal().map_or(&self.target.solution, |goal| &goal.offset))
    }

    fn units(&self) -> Option<&Lanes> {
        self.units.as_ref()
    }

    fn each_node(&self, visit: &mut dyn FnMut(NodeState)) {
        let offsets = self.offset_for(0);
        for (place, &node) in self.prepared().nodes.iter().enumerate() {
            if self.goal().is_some_and(|goal| goal.lies(place)) {
                continue;
            }
            let offset = offsets.get(place).map_or(0.0, |offset| offset[0]);
            let mut error = offset + self.states[0].slots[place][0];
            if self.pass.form == Form::Superposed {
                error += scaled(self.pass.deltas[0], self.states[1].slots[place][0]);
            }
            let solution = -self.target.zeros[place][0] - offset;
            visit(NodeState { node: node as usize, solution, error });
        }
    }
}
