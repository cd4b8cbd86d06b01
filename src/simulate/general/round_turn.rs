//! One synchronous round of one state, with a block of trials in the lanes.

use fearless_simd::Simd;

use super::formula::FormulaWiring;
use super::messages::PURPOSES;
use super::state::State;
use super::vector::Turn;
use crate::base::random::WORD_SCALE;
use crate::node::Guard;
use crate::numerics::kernel::draws::{Keys, normal};
use crate::numerics::kernel::{Cpu, Lanes, Wide, vectorized};
use crate::rules::formula::Section;
use crate::simulate::guard::GuardBox;

/// What all the states of a pass share in one round.
#[derive(Clone, Copy)]
pub struct RoundInputs<'a> {
    pub cpu: Cpu,
    pub round: u64,
    /// Empty if the inputs are only their deviations.
    pub centers: &'a [Lanes],
    /// Empty if the nodes keep the inputs that they have.
    pub deviations: &'a [Lanes],
    pub keys: &'a [Keys; PURPOSES.len()],
}

impl RoundInputs<'_> {
    /// Every node sends, every edge delivers, and every node updates.
    pub fn run_round(self, state: &mut State<Lanes>) {
        if state.wiring.formula.is_some() {
            self.run_sections(state, &[Section::Send, Section::Update, Section::Output]);
        } else if !state.wiring.is_lean {
            vectorized!(self.cpu, simd => run_sums::<_, true, true>(simd, state, self));
        } else if state.guard.is_some() {
            vectorized!(self.cpu, simd => run_sums::<_, false, true>(simd, state, self));
        } else {
            vectorized!(self.cpu, simd => run_sums::<_, false, false>(simd, state, self));
        }
    }

    /// Every node runs these sections of its formula, if it has one.
    pub fn run_sections(self, state: &mut State<Lanes>, sections: &[Section]) {
        if let Some(formula) = &state.wiring.formula {
            vectorized!(self.cpu, simd => run_formula(simd, formula, state, self, sections));
        }
    }

    #[inline(always)]
    fn input<S: Simd>(&self, simd: S, node: usize, delta: f64) -> Wide<S> {
        let deviation = Wide::load(simd, &self.deviations[node]) * delta;
        match self.centers.get(node) {
            Some(center) => deviation + Wide::load(simd, center),
            None => deviation,
        }
    }
}

/// SS-Iterative.
#[inline(always)]
fn run_sums<S: Simd, const EXTRAS: bool, const GUARD: bool>(
    simd: S,
    state: &mut State<Lanes>,
    inputs: RoundInputs,
) {
    let wiring = state.wiring;
    let channel = &wiring.channel;
    let turn = &mut RoundTurn::<S, EXTRAS, GUARD, false>::new(simd, state, inputs);
    for node in 0..wiring.nodes.len() {
        let output = turn.get(node);
        channel.send(
            turn,
            node,
            #[inline(always)]
            |_, _, _| output,
        );
    }
    if !channel.is_direct() {
        for edge in 0..channel.edges.len() {
            channel.deliver(turn, edge);
        }
    }
    for node in 0..inputs.deviations.len() {
        let sum = wiring.begin(turn, node, inputs.input(simd, node, turn.delta));
        let output = wiring.combine(turn, node, sum);
        wiring.store(turn, node, output);
    }
}

#[inline(always)]
fn run_formula<S: Simd>(
    simd: S,
    formula: &FormulaWiring,
    state: &mut State<Lanes>,
    inputs: RoundInputs,
    sections: &[Section],
) {
    let wiring = state.wiring;
    let channel = &wiring.channel;
    let turn = &mut RoundTurn::<S, true, false, true>::new(simd, state, inputs);
    for node in 0..inputs.deviations.len() {
        formula.begin_turn(turn, node, inputs.input(simd, node, turn.delta), inputs.round);
    }
    for &section in sections {
        for nodes in formula.chunks() {
            formula.run(turn, section, nodes.clone());
        }
        if section != Section::Send {
            continue;
        }
        for node in 0..wiring.nodes.len() {
            formula.post(turn, channel, node);
        }
        for edge in 0..channel.edges.len() {
            channel.deliver(turn, edge);
        }
    }
}

/// One round of one state. Without `GUARD` it is known to have none.
struct RoundTurn<'a, S, const EXTRAS: bool, const GUARD: bool, const FORMULA: bool> {
    simd: S,
    slots: &'a mut [Lanes],
    zeros: &'a [Lanes],
    guard: Option<&'a GuardBox>,
    delta: f64,
    round: u64,
    keys: &'a [Keys; PURPOSES.len()],
}

impl<'a, S, const EXTRAS: bool, const GUARD: bool, const FORMULA: bool>
    RoundTurn<'a, S, EXTRAS, GUARD, FORMULA>
{
    #[inline(always)]
    fn new(simd: S, state: &'a mut State<Lanes>, inputs: RoundInputs<'a>) -> Self {
        Self {
            simd,
            slots: &mut state.slots,
            zeros: &state.zeros,
            guard: state.guard,
            delta: state.lanes[0].role.delta(),
            round: inputs.round,
            keys: inputs.keys,
        }
    }
}

impl<S: Simd, const EXTRAS: bool, const GUARD: bool, const FORMULA: bool> Turn
    for RoundTurn<'_, S, EXTRAS, GUARD, FORMULA>
{
    type Vector = Wide<S>;
    const HAS_EXTRAS: bool = EXTRAS;
    const IS_FORMULA: bool = FORMULA;

    #[inline(always)]
    fn get(&self, slot: usize) -> Wide<S> {
        Wide::load(self.simd, &self.slots[slot])
    }

    #[inline(always)]
    fn set(&mut self, slot: usize, value: Wide<S>) {
        value.store(&mut self.slots[slot]);
    }

    #[inline(always)]
    fn lanes(&mut self, slot: usize) -> &mut [f64] {
        &mut self.slots[slot].0
    }

    #[inline(always)]
    fn splat(&self, value: f64) -> Wide<S> {
        Wide::splat(self.simd, value)
    }

    #[inline(always)]
    fn delta(&self) -> Wide<S> {
        self.splat(self.delta)
    }

    #[inline(always)]
    fn round(&self) -> u64 {
        self.round
    }

    #[inline(always)]
    fn zero(&self, node: usize) -> Wide<S> {
        Wide::load(self.simd, &self.zeros[node])
    }

    #[inline(always)]
    fn guard(&self, node: usize) -> Option<Guard<Wide<S>>> {
        if !GUARD {
            return None;
        }
        let limit = self.guard?.limit(node, self.delta);
        Some(Guard { zero: self.zero(node), limit: Wide::splat(self.simd, limit) })
    }

    #[inline(always)]
    fn draw(&self, stream: usize, salt: u32) -> Wide<S> {
        self.keys[stream].words(self.simd, salt) * WORD_SCALE
    }

    #[inline(always)]
    fn draw_of_round(&self, stream: usize, salt: u32) -> Wide<S> {
        self.draw(stream, salt)
    }

    #[inline(always)]
    fn draw_normal(&self, stream: usize, [first, second]: [u32; 2]) -> Wide<S> {
        normal(self.draw(stream, first), self.draw(stream, second))
    }
}
