//! The shared memory and the nodes' places in their loops. It takes atomic steps and counts rounds.

use std::array::from_fn;
use std::hint::select_unpredictable;

use super::program::{Access, Loop, Program};
use crate::base::random::{Stream, normal};
use crate::node::Guard;
use crate::numerics::kernel::prefetch;
use crate::rules::formula::Section;
use crate::simulate::general::formula::FormulaWiring;
use crate::simulate::general::goal::Aims;
use crate::simulate::general::messages::PURPOSES;
use crate::simulate::general::state::{LaneRole, State};
use crate::simulate::general::vector::{Pack, Turn};
use crate::simulate::input::{Draws, TrialInput};
use crate::simulate::scenario::Order;

/// Where a node is in its loop.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct Cursor {
    /// The step that it takes next.
    pub place: u32,
    /// Its first step, the one that opens its sum, and its last.
    pub top: u32,
    pub opening: u32,
    pub last: u32,
    /// Steps it must still take in this round.
    pub due: i64,
    /// The current loop, from 1.
    pub loop_number: u64,
}

impl Cursor {
    /// The steps of a round that finds it where it is: a whole loop, after the rest of one that it is in.
    pub fn owed(&self) -> i64 {
        let rest = select_unpredictable(self.place == self.top, 0, self.last + 1 - self.place);
        i64::from(self.last + 1 - self.top) + i64::from(rest)
    }
}

/// The `K` lanes share the schedule and the draws.
pub struct Machine<'a, const K: usize> {
    pub program: &'a Program,
    pub state: State<'a, Pack<K>>,
    pub cursors: Vec<Cursor>,
    /// The δ of each lane.
    pub deltas: Pack<K>,
    pub input: TrialInput,
    /// Unless the state is held as its distance from u.
    pub goal: Option<Aims<'a, f64>>,
    /// 1 in each lane whose inputs have their centres, and 0 in a noise response.
    has_center: Pack<K>,
    pub(super) round: u64,
    streams: [Stream; PURPOSES.len()],
    /// Nodes that have yet to begin and end a whole loop in this round.
    pub waiting: usize,
    /// The most steps that a node was due at the start of this round.
    most_due: i64,
    pub steps: u64,
    pub writes: u64,
}

impl<'a, const K: usize> Machine<'a, K> {
    /// Every node is at the top of the loop with this number.
    pub fn new(
        program: &'a Program,
        state: State<'a, Pack<K>>,
        goal: Option<Aims<'a, f64>>,
        draws: Draws,
        loop_number: u64,
    ) -> Self {
        let trial = state.lanes[0].trial;
        let cursor = |own: &Loop| Cursor {
            place: own.steps.start,
            top: own.steps.start,
            opening: own.opening(),
            last: own.steps.end - 1,
            due: 0,
            loop_number,
        };
        Self {
            cursors: program.loops.iter().map(cursor).collect(),
            deltas: Pack(from_fn(|lane| state.lanes[lane].role.delta())),
            input: TrialInput::new(draws, trial, program.loops.len()),
            streams: PURPOSES.map(|purpose| Stream::new(draws.seed, trial, purpose)),
            waiting: 0,
            most_due: 0,
            steps: 0,
            writes: 0,
            round: 0,
            has_center: Pack(from_fn(|lane| f64::from(state.lanes[lane].role != LaneRole::Noise))),
            goal,
            program,
            state,
        }
    }

    pub fn begin_round(&mut self, round: u64) {
        self.round = round;
        if let Some(goal) = &mut self.goal
            && goal.moves()
        {
            goal.move_to(round);
        }
        self.input.begin_round(round, &self.program.wiring.salts);
        for cursor in &mut self.cursors {
            cursor.due = cursor.owed();
        }
        self.most_due = self.longest_due();
        self.waiting = self.cursors.len();
    }

    fn longest_due(&self) -> i64 {
        self.cursors.iter().map(|cursor| cursor.due).max().unwrap_or(1)
    }

    /// About the share of the round that is done.
    pub fn share_done(&self) -> f64 {
        1.0 - self.longest_due() as f64 / self.most_due as f64
    }

    /// I − v, or with a goal I itself, as `node` reads it in one of its loops.
    #[inline(always)]
    pub fn read_input(&self, node: usize, loop_number: u64) -> Pack<K> {
        let deviation =
            self.deltas * self.input.read(node, self.program.wiring.salts[node], loop_number);
        match &self.goal {
            Some(goal) => deviation + self.has_center * goal.centers[node],
            None => deviation,
        }
    }

    /// What a node's sum would start from, if it opened it now.
    #[inline(always)]
    pub fn own_term(&self, node: usize) -> Pack<K> {
        let wiring = &self.program.wiring;
        let memory = wiring.sums().memory(node, |slot| self.state.slots[slot]);
        wiring.nodes[node].begin(self.read_input(node, self.cursors[node].loop_number), &memory)
    }

    /// Fetches what the next steps of some `nodes` will use. Each loop's fetches overlap, and find the next one's.
    pub fn prefetch(&self, nodes: &[usize]) {
        let program = self.program;
        let wiring = &program.wiring;
        let slots = &self.state.slots;
        for &node in nodes {
            prefetch(&self.cursors[node]);
            prefetch(&slots[program.sum_slot(node)]);
        }
        for &node in nodes {
            prefetch(&program.steps[self.cursors[node].place as usize]);
        }
        for &node in nodes {
            let step = program.steps[self.cursors[node].place as usize];
            let edge = step.edge as usize;
            match step.access {
                Access::Read => prefetch(&wiring.terms[edge]),
                Access::Write => prefetch(&wiring.channel.edges[edge]),
                Access::Nothing => continue,
            }
            prefetch(&slots[wiring.channel.register(edge)]);
            if step.access == Access::Write {
                prefetch(&slots[wiring.channel.outboxes.first_slot(0, 0, 0) + node]);
            } else if let Some(copy) = slots.get(program.sum_slot(wiring.nodes.len()) + edge) {
                prefetch(copy);
            }
            if step.opens_sum || step.closes_sum || step.sends {
                prefetch(&slots[node]);
                prefetch(&wiring.nodes[node]);
                prefetch(&wiring.salts[node]);
            }
        }
    }

    /// `node` takes its next atomic step.
    #[inline(always)]
    pub fn step(&mut self, node: usize) {
        if self.program.wiring.is_lean {
            self.take_step::<false>(node)
        } else if let Some(formula) = &self.program.wiring.formula {
            self.step_of_formula(formula, node)
        } else {
            self.step_with_extras(node)
        }
    }

    #[inline(never)]
    fn step_with_extras(&mut self, node: usize) {
        self.take_step::<true>(node);
    }

    #[inline(always)]
    fn take_step<const EXTRAS: bool>(&mut self, node: usize) {
        let program = self.program;
        let wiring = &program.wiring;
        let Cursor { place, last, loop_number, .. } = self.cursors[node];
        let step = program.steps[place as usize];
        let edge = step.edge as usize;
        let sum_slot = program.sum_slot(node);
        let turn = &mut StepTurn::<K, EXTRAS, false> { machine: self, loop_number };
        if step.opens_sum {
            let input = turn.machine.read_input(node, loop_number);
            let sum = wiring.sums().begin(turn, node, input);
            turn.set(sum_slot, sum);
        }
        if step.access == Access::Read {
            turn.set(wiring.terms[edge].slot as usize, turn.get(wiring.channel.register(edge)));
        }
        if step.closes_sum {
            let sum = turn.get(sum_slot);
            let output =
                wiring.sums().combine(turn, node, &wiring.terms[wiring.edges_into(node)], sum);
            turn.set(sum_slot, output);
        }
        if step.sends {
            if EXTRAS {
                turn.machine.state.begin_sending(node..node + 1);
            }
            let output = turn.get(if program.order == Order::WriteFirst { node } else { sum_slot });
            wiring.channel.send(
                turn,
                node,
                #[inline(always)]
                |_, _, _| output,
            );
        }
        if step.access == Access::Write {
            wiring.channel.deliver(turn, edge);
            turn.machine.writes += 1;
        }

        // The sum becomes the output when the loop ends. A random schedule would mispredict a branch.
        let ends_loop = place == last;
        if !wiring.has_momentum() {
            turn.set(select_unpredictable(ends_loop, node, sum_slot), turn.get(sum_slot));
        } else if ends_loop {
            wiring.sums().store(turn, node, turn.get(sum_slot));
        }
        self.count_step(node);
    }

    /// Moves `node` on from the step that it has taken.
    #[inline(always)]
    fn count_step(&mut self, node: usize) {
        let cursor = &mut self.cursors[node];
        let ends_loop = cursor.place == cursor.last;
        cursor.place = select_unpredictable(ends_loop, cursor.top, cursor.place + 1);
        cursor.loop_number += u64::from(ends_loop);
        cursor.due -= 1;
        self.waiting -= usize::from(cursor.due == 0);
        self.steps += 1;
    }

    #[inline(never)]
    fn step_of_formula(&mut self, formula: &FormulaWiring, node: usize) {
        let program = self.program;
        let channel = &program.wiring.channel;
        let Cursor { place, top, last, loop_number, .. } = self.cursors[node];
        let step = program.steps[place as usize];
        let writes_first = program.order == Order::WriteFirst;
        let turn = &mut FormulaTurn { machine: self, loop_number };
        if place == top || step.opens_sum {
            let input = turn.machine.read_input(node, loop_number);
            formula.begin_turn(turn, node, input, loop_number);
        }
        if step.sends && writes_first {
            turn.run(formula, node, &[Section::Send]);
        }
        if step.access == Access::Read {
            channel.receive(turn, step.edge as usize);
        }
        if step.closes_sum {
            turn.run(formula, node, &[Section::Update, Section::Output]);
        }
        if step.sends && !writes_first {
            turn.run(formula, node, &[Section::Send, Section::Output]);
        }
        if step.access == Access::Write {
            channel.deliver(turn, step.edge as usize);
            turn.machine.writes += 1;
        }
        if place == last {
            turn.set(node, turn.get(program.sum_slot(node)));
        }
        self.count_step(node);
    }

    /// Gives each node its formula's first state, from the draws of this `number`.
    pub fn start_formula(&mut self, draws: Draws, number: u64) {
        let wiring = &self.program.wiring;
        let (Some(formula), Some(goal)) = (&wiring.formula, &self.goal) else { return };
        let deviations =
            TrialInput::at_start(draws, self.state.lanes[0].trial, &wiring.salts, number);
        let centers = goal.centers.clone();
        let turn = &mut FormulaTurn { machine: self, loop_number: number };
        for (node, (deviation, center)) in deviations.into_iter().zip(centers).enumerate() {
            formula.begin_turn(turn, node, turn.delta() * deviation + turn.splat(center), 0);
            turn.run(formula, node, formula.first_sections());
            turn.set(node, turn.get(formula.output_slot(node)));
        }
        // The adversary looks at a register's first number, also before any message is in it.
        wiring.channel.fill_registers(turn);
    }

    /// After something from outside has changed what `node` remembers.
    pub fn renew_output(&mut self, node: usize) {
        let Some(formula) = &self.program.wiring.formula else { return };
        let turn = &mut FormulaTurn { loop_number: self.cursors[node].loop_number, machine: self };
        turn.run(formula, node, &[Section::Output]);
        turn.set(node, turn.get(formula.output_slot(node)));
    }

    /// `node` takes steps until it is past the one at `place`, or has done its share of the round.
    pub fn run_through(&mut self, node: usize, place: u32) {
        while self.is_ahead(node, place) {
            self.step(node);
        }
    }

    /// Whether `node` has yet to take the step at `place` in this round.
    #[inline(always)]
    pub fn is_ahead(&self, node: usize, place: u32) -> bool {
        self.cursors[node].due > 0 && self.cursors[node].place <= place
    }

    /// Counts `loops` more for every node, which were run in some other way. That ends the round.
    pub fn count_whole_loops(&mut self, loops: u64) {
        for cursor in &mut self.cursors {
            cursor.loop_number += loops;
        }
        self.waiting = 0;
        self.steps += loops * self.program.steps.len() as u64;
        self.writes += loops * self.program.write_steps.len() as u64;
    }

    /// Gives each node in turn the steps that it is still due.
    pub fn finish_loops(&mut self) {
        for node in 0..self.cursors.len() {
            self.run_through(node, u32::MAX);
        }
    }
}

/// One step. Its draws are addressed by the loop that the node is in.
struct StepTurn<'m, 'a, const K: usize, const EXTRAS: bool, const FORMULA: bool> {
    machine: &'m mut Machine<'a, K>,
    loop_number: u64,
}

type FormulaTurn<'m, 'a, const K: usize> = StepTurn<'m, 'a, K, true, true>;

impl<const K: usize> FormulaTurn<'_, '_, K> {
    #[inline(never)]
    fn run(&mut self, formula: &FormulaWiring, node: usize, sections: &[Section]) {
        let channel = &self.machine.program.wiring.channel;
        for &section in sections {
            if section == Section::Send {
                self.machine.state.begin_sending(node..node + 1);
            }
            let mail = formula.mail(self, channel, node, None);
            formula.run(self, formula.instructions(section, 0), node..node + 1, mail);
            if section == Section::Send {
                formula.post(self, channel, node);
            }
        }
    }
}

impl<const K: usize, const EXTRAS: bool, const FORMULA: bool> Turn
    for StepTurn<'_, '_, K, EXTRAS, FORMULA>
{
    type Vector = Pack<K>;
    const LANES: usize = K;
    const HAS_EXTRAS: bool = EXTRAS;
    const IS_FORMULA: bool = FORMULA;

    #[inline(always)]
    fn get(&self, slot: usize) -> Pack<K> {
        self.machine.state.slots[slot]
    }

    #[inline(always)]
    fn set(&mut self, slot: usize, value: Pack<K>) {
        self.machine.state.slots[slot] = value;
    }

    #[inline(always)]
    fn set_lane(&mut self, slot: usize, lane: usize, value: f64) {
        self.machine.state.slots[slot][lane] = value;
    }

    #[inline(always)]
    fn lane(&self, slot: usize, lane: usize) -> f64 {
        self.machine.state.slots[slot][lane]
    }

    #[inline(always)]
    fn vector_of(&self, lane: impl FnMut(usize) -> f64) -> Pack<K> {
        Pack(from_fn(lane))
    }

    #[inline(always)]
    fn apart(&mut self, work: impl FnOnce(&mut Self)) {
        work(self);
    }

    #[inline(always)]
    fn head(&self, node: usize) -> usize {
        self.machine.state.head(node)
    }

    #[inline(always)]
    fn splat(&self, value: f64) -> Pack<K> {
        Pack([value; K])
    }

    #[inline(always)]
    fn delta(&self) -> Pack<K> {
        self.machine.deltas
    }

    #[inline(always)]
    fn round(&self) -> u64 {
        self.machine.round
    }

    #[inline(always)]
    fn zero(&self, node: usize) -> Pack<K> {
        self.machine.state.zeros[node]
    }

    #[inline(always)]
    fn guard(&self, node: usize) -> Option<Guard<Pack<K>>> {
        let guard = self.machine.state.guard?;
        let limit = Pack(
            self.machine.deltas.0.map(|delta| guard.limit_in(self.machine.round, node, delta)),
        );
        Some(Guard { zero: self.zero(node), limit })
    }

    #[inline(always)]
    fn draw(&self, stream: usize, salt: u32) -> Pack<K> {
        Pack([self.machine.streams[stream].key(self.loop_number).signed(salt); K])
    }

    #[inline(always)]
    fn draw_of_round(&self, stream: usize, salt: u32) -> Pack<K> {
        Pack([self.machine.streams[stream].key(self.machine.round).signed(salt); K])
    }

    #[inline(always)]
    fn draw_normal(&self, stream: usize, [first, second]: [u32; 2]) -> Pack<K> {
        Pack([normal(self.draw(stream, first)[0], self.draw(stream, second)[0]); K])
    }
}
