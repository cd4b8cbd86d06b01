//! One synchronous round of one state, with a block of trials in the lanes.

use std::cell::OnceCell;

use fearless_simd::Simd;

use super::formula::FormulaWiring;
use super::messages::{Channel, PURPOSES};
use super::pair::Pair;
use super::state::State;
use super::sums::Sums;
use super::vector::{Turn, Vector};
use super::wiring::Wiring;
use crate::base::random::WORD_SCALE;
use crate::node::Guard;
use crate::numerics::kernel::draws::{Keys, Streams, normal};
use crate::numerics::kernel::{Cpu, LANES, Lanes, Wide, vectorized};
use crate::rules::formula::Section;
use crate::simulate::guard::RoundBox;

/// The keys of one round's draws. Each is worked out when it is first used.
pub struct RoundKeys<'a> {
    streams: &'a [Streams; PURPOSES.len()],
    number: u64,
    keys: [OnceCell<Keys>; PURPOSES.len()],
}

impl<'a> RoundKeys<'a> {
    pub fn new(streams: &'a [Streams; PURPOSES.len()], number: u64) -> Self {
        Self { streams, number, keys: Default::default() }
    }

    #[inline(always)]
    fn of(&self, stream: usize) -> &Keys {
        self.keys[stream].get_or_init(|| self.streams[stream].keys(self.number))
    }
}

/// What all the states of a pass share in one round.
#[derive(Clone, Copy)]
pub struct RoundInputs<'a> {
    pub cpu: Cpu,
    pub round: u64,
    /// Empty if the inputs are only their deviations.
    pub centers: &'a [Lanes],
    /// Empty if the nodes keep the inputs that they have.
    pub deviations: &'a [Lanes],
    pub keys: &'a RoundKeys<'a>,
}

impl RoundInputs<'_> {
    /// Every node sends, every edge delivers, and every node updates. A formula's output is worked out
    /// only if it `is_looked_at`.
    pub fn run_round(self, state: &mut State<Lanes>, is_looked_at: bool) {
        state.begin_sending(0..state.wiring.nodes.len());
        let wiring = state.wiring;
        if wiring.formula.is_some() {
            let sections = [Section::Send, Section::Update, Section::Output];
            self.run_sections(state, if is_looked_at { &sections } else { &sections[..2] });
        } else if !wiring.is_lean {
            vectorized!(self.cpu, simd => run_sums(&mut FullTurn::new(simd, state, self), wiring, self));
        } else if state.guard.is_some() {
            vectorized!(self.cpu, simd => run_sums(&mut LeanTurn::<_, true>::new(simd, state, self), wiring, self));
        } else {
            vectorized!(self.cpu, simd => run_sums(&mut LeanTurn::<_, false>::new(simd, state, self), wiring, self));
        }
    }

    /// The same for two states of a lean wiring, which differ only in their δ.
    pub fn run_paired_round(self, states: &mut [State<Lanes>; 2]) {
        let wiring = states[0].wiring;
        if states[0].guard.is_some() {
            vectorized!(self.cpu, simd => run_sums(&mut self.paired_turn::<_, true>(simd, states), wiring, self));
        } else {
            vectorized!(self.cpu, simd => run_sums(&mut self.paired_turn::<_, false>(simd, states), wiring, self));
        }
    }

    #[inline(always)]
    fn paired_turn<'s, S: Simd, const GUARD: bool>(
        self,
        simd: S,
        [first, second]: &'s mut [State<Lanes>; 2],
    ) -> Pair<LeanTurn<'s, S, GUARD>>
    where
        Self: 's,
    {
        Pair(LeanTurn::new(simd, first, self), LeanTurn::new(simd, second, self))
    }

    /// Every node runs these sections of its formula, if it has one.
    pub fn run_sections(self, state: &mut State<Lanes>, sections: &[Section]) {
        if let Some(formula) = &state.wiring.formula {
            vectorized!(self.cpu, simd => run_formula(simd, formula, state, self, sections));
        }
    }

    /// Copies what a formula has been reading in the outboxes into its memory.
    pub fn deliver(self, state: &mut State<Lanes>) {
        if std::mem::take(&mut state.is_undelivered) {
            let channel = &state.wiring.channel;
            vectorized!(self.cpu, simd => deliver_all(&mut FormulaTurn::new(simd, state, self), channel));
        }
    }

    #[inline(always)]
    pub fn input<T: BlockTurn>(&self, turn: &T, node: usize) -> T::Vector {
        let deviation = turn.of_trials(&self.deviations[node]).times(turn.delta());
        match self.centers.get(node) {
            Some(center) => deviation + turn.of_trials(center),
            None => deviation,
        }
    }
}

#[inline(always)]
fn deliver_all<T: Turn>(turn: &mut T, channel: &Channel) {
    turn.apart(
        #[inline(always)]
        |turn| {
            for edge in 0..channel.edges.len() {
                channel.deliver(turn, edge);
            }
        },
    );
}

/// SS-Iterative.
#[inline(always)]
fn run_sums<T: BlockTurn>(turn: &mut T, wiring: &Wiring, inputs: RoundInputs) {
    let channel = &wiring.channel;
    turn.apart(
        #[inline(always)]
        |turn| channel.send_outputs(turn, wiring.nodes.len()),
    );
    if !channel.is_direct() {
        deliver_all(turn, channel);
    }
    // Each loop is compiled on its own, without what it is known not to need.
    let sums = wiring.sums();
    if T::HAS_EXTRAS && !sums.are_inline() {
        turn.apart(
            #[inline(always)]
            move |turn| update_outputs(turn, sums, inputs),
        );
    } else if T::HAS_EXTRAS || sums.uses_memory {
        turn.apart(
            #[inline(always)]
            move |turn| update_outputs(turn, sums.inline(), inputs),
        );
    } else {
        turn.apart(
            #[inline(always)]
            move |turn| {
                update_outputs(turn, Sums { uses_memory: false, previous: None, ..sums }, inputs)
            },
        );
    }
}

#[inline(always)]
fn update_outputs<T: BlockTurn>(turn: &mut T, sums: Sums, inputs: RoundInputs) {
    // With these lengths known to be alike, no index in the loop needs a check.
    let nodes = sums.nodes.len();
    let inputs = RoundInputs { deviations: &inputs.deviations[..nodes], ..inputs };
    for (node, terms) in (0..nodes).zip(sums.terms_by_node()) {
        let sum = sums.begin(turn, node, inputs.input(turn, node));
        let output = sums.combine(turn, node, terms, sum);
        sums.store(turn, node, output);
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
    let mut is_undelivered = state.is_undelivered;
    let turn = &mut FormulaTurn::new(simd, state, inputs);
    for node in 0..inputs.deviations.len() {
        formula.begin_turn(turn, node, inputs.input(turn, node), inputs.round);
    }
    for &section in sections {
        // The outboxes have moved on by the time that `send` runs.
        let age = usize::from(section == Section::Send).min(channel.outboxes.depth - 1);
        let mail = formula.mail(turn, channel, 0, is_undelivered.then_some(age));
        let instructions = formula.instructions(section, inputs.round);
        for nodes in formula.chunks(instructions) {
            formula.run(turn, instructions, nodes.clone(), mail);
        }
        if section != Section::Send {
            continue;
        }
        if !channel.sends_drafts_as_they_are() {
            turn.apart(
                #[inline(always)]
                |turn| {
                    for node in 0..wiring.nodes.len() {
                        formula.post(turn, channel, node);
                    }
                },
            );
        }
        is_undelivered = formula.shape.is_read_in_place;
        if !is_undelivered {
            deliver_all(turn, channel);
        }
    }
    state.is_undelivered = is_undelivered;
}

/// A turn whose lanes are a block of trials, at one δ or more.
pub trait BlockTurn: Turn {
    /// Gives each lane the value of its trial.
    fn of_trials(&self, values: &Lanes) -> Self::Vector;
}

pub type LeanTurn<'a, S, const GUARD: bool> = RoundTurn<'a, S, false, GUARD, false>;
type FullTurn<'a, S> = RoundTurn<'a, S, true, true, false>;
type FormulaTurn<'a, S> = RoundTurn<'a, S, true, false, true>;

/// One round of one state. Without `GUARD` it is known to have none.
pub struct RoundTurn<'a, S, const EXTRAS: bool, const GUARD: bool, const FORMULA: bool> {
    pub simd: S,
    pub slots: &'a mut [Lanes],
    zeros: &'a [Lanes],
    guard: Option<RoundBox<'a>>,
    delta: f64,
    head: usize,
    round: u64,
    keys: &'a RoundKeys<'a>,
}

impl<'a, S: Simd, const EXTRAS: bool, const GUARD: bool, const FORMULA: bool>
    RoundTurn<'a, S, EXTRAS, GUARD, FORMULA>
{
    #[inline(always)]
    pub fn new(simd: S, state: &'a mut State<Lanes>, inputs: RoundInputs<'a>) -> Self {
        let delta = state.lanes[0].role.delta();
        Self {
            simd,
            head: state.head(0),
            slots: &mut state.slots,
            zeros: &state.zeros,
            guard: state.guard.map(|guard| guard.in_round(inputs.round, delta)),
            delta,
            round: inputs.round,
            keys: inputs.keys,
        }
    }

    /// A copy that takes the slots, until it gives them back. Being local, it stays in registers.
    #[inline(always)]
    pub fn lend(&mut self) -> Self {
        Self { slots: std::mem::take(&mut self.slots), ..*self }
    }
}

impl<S: Simd, const EXTRAS: bool, const GUARD: bool, const FORMULA: bool> BlockTurn
    for RoundTurn<'_, S, EXTRAS, GUARD, FORMULA>
{
    #[inline(always)]
    fn of_trials(&self, values: &Lanes) -> Wide<S> {
        Wide::load(self.simd, values)
    }
}

impl<S: Simd, const EXTRAS: bool, const GUARD: bool, const FORMULA: bool> Turn
    for RoundTurn<'_, S, EXTRAS, GUARD, FORMULA>
{
    type Vector = Wide<S>;
    const LANES: usize = LANES;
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
    fn set_lane(&mut self, slot: usize, lane: usize, value: f64) {
        self.slots[slot][lane] = value;
    }

    #[inline(always)]
    fn lane(&self, slot: usize, lane: usize) -> f64 {
        self.slots[slot][lane]
    }

    #[inline(always)]
    fn vector_of(&self, lane: impl FnMut(usize) -> f64) -> Wide<S> {
        Wide::load(self.simd, &Lanes::from_fn(lane))
    }

    #[inline(always)]
    fn apart(&mut self, work: impl FnOnce(&mut Self)) {
        call_apart(
            self.simd,
            #[inline(always)]
            move || {
                let mut own = self.lend();
                work(&mut own);
                self.slots = own.slots;
            },
        );
    }

    #[inline(always)]
    fn head(&self, _: usize) -> usize {
        self.head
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
        let limit = self.guard?.limit(node);
        Some(Guard { zero: self.zero(node), limit: Wide::splat(self.simd, limit) })
    }

    #[inline(always)]
    fn draw(&self, stream: usize, salt: u32) -> Wide<S> {
        self.keys.of(stream).words(self.simd, salt) * WORD_SCALE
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

#[inline(never)]
pub fn call_apart<S: Simd>(simd: S, work: impl FnOnce()) {
    simd.vectorize(work);
}
