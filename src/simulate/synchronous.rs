//! SS-Iterative for a block of trials.

use std::mem::swap;
use std::ops::Range;

use super::faults::{Guard, Strike};
use super::input::{BlockInput, Draws, draw_block};
use super::pass::{FLUSH_EVERY, Form, Pass, flushed};
use super::scenario::{Corruption, Norm, OnLoss};
use super::timeline::{Observer, Process, Timeline};
use crate::error::Result;
use crate::kernel::draws::Streams;
use crate::kernel::lossy::{LossyRound, Substitute};
use crate::kernel::{Drive, LANES, Lanes, Operator, norms, rms};
use crate::network::System;
use crate::random::{Purpose, edge_salt};

/// R is dropped below this share of δ ‖A‖, where adding it to δ N no longer changes a bit.
const BELOW_ROUNDING: f64 = f64::EPSILON / 512.0;

/// How a round is computed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Update {
    /// The kernel draws uniform input on the way, with no block to hold it.
    DrawingInput,
    StoredInput,
    Lossy {
        loss: f64,
        on_loss: OnLoss,
    },
}

impl Update {
    fn holds_messages(self) -> bool {
        matches!(self, Self::Lossy { on_loss: OnLoss::Hold, .. })
    }
}

/// What becomes of u once the start's distance from it is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Solution {
    Overwritten,
    /// For faults and the guard, which act on O itself.
    Kept,
}

/// Memory for a block of trials, used again by the next. Parts not needed stay empty.
#[derive(Default)]
pub struct Space {
    /// N, in a superposed pass.
    noise: Recurrence,
    /// R in a superposed pass, and otherwise all of c.
    rest: Recurrence,
    spare: Vec<Lanes>,
    input: Vec<Lanes>,
    /// −u: the error of a value of zero.
    origin: Vec<Lanes>,
}

#[derive(Default)]
struct Recurrence {
    outputs: Vec<Lanes>,
    /// The last value received on each edge.
    held: Vec<Lanes>,
}

impl Space {
    /// Blocks for v, for u and for scratch. [`Rounds::run`] expects u there.
    pub(super) fn for_solving(&mut self, nodes: usize) -> [&mut Vec<Lanes>; 3] {
        [&mut self.noise.outputs, &mut self.rest.outputs, &mut self.spare].map(|block| {
            if block.len() != nodes {
                *block = Lanes::zeros(nodes);
            }
            block
        })
    }
}

/// About the bytes of a [`Space`].
pub fn block_bytes(system: &System, update: Update, solution: Solution) -> f64 {
    let blocks =
        3 + usize::from(update != Update::DrawingInput) + usize::from(solution == Solution::Kept);
    let held = if update.holds_messages() { 2 * system.edges() } else { 0 };
    (blocks * system.len() + held) as f64 * size_of::<Lanes>() as f64
}

/// The synchronous engine.
#[derive(Clone, Copy)]
pub struct Rounds<'a> {
    pub system: &'a System,
    pub operator: &'a Operator,
    pub update: Update,
    pub solution: Solution,
    pub draws: Draws,
    pub guard: Option<&'a Guard>,
}

impl Rounds<'_> {
    pub fn run(
        self,
        trials: Range<u64>,
        space: &mut Space,
        timeline: &Timeline,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let (cpu, mut rounding) = (self.operator.cpu, Lanes::ZERO);
        if self.solution == Solution::Kept {
            space.origin.clone_from(&space.rest.outputs);
            cpu.map(&mut space.origin, |_, _, exact| -exact);
            rounding = Lanes(norms::peak(cpu, &space.origin).map(|size| size * f64::EPSILON));
        }
        if self.update != Update::DrawingInput {
            space.input.resize(self.system.len(), Lanes::ZERO);
        }
        let rounding = &rounding[..(trials.end - trials.start) as usize];
        timeline.passes.iter().try_for_each(|pass| {
            let mut block = Block::start(self, *pass, trials.start, space);
            timeline.follow(pass, rounding, &mut block, observer)
        })
    }
}

/// What one update advances.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    /// N: unit noise, from a start of zero.
    Noise,
    /// R: the start and the faults, with no noise.
    Rest,
    /// All of c, at this δ.
    Whole(f64),
}

struct Block<'a> {
    engine: Rounds<'a>,
    pass: Pass<'a>,
    space: &'a mut Space,
    first_trial: u64,
    /// Whether R is zero or too small to matter.
    dropped: bool,
    input: BlockInput,
    losses: Streams,
}

impl<'a> Block<'a> {
    fn start(engine: Rounds<'a>, pass: Pass<'a>, first_trial: u64, space: &'a mut Space) -> Self {
        let Rounds { system, operator, draws, .. } = engine;
        let (cpu, salts) = (operator.cpu, operator.salts());
        let streams = |purpose| Streams::new(draws.seed, first_trial, purpose);
        let Space { noise, rest, spare, origin, .. } = space;
        draw_block(cpu, streams(Purpose::Start), draws.start, salts, spare);
        match engine.solution {
            Solution::Kept => cpu.map(&mut rest.outputs, |i, k, _| spare[i][k] + origin[i][k]),
            Solution::Overwritten => cpu.map(&mut rest.outputs, |i, k, exact| spare[i][k] - exact),
        }
        cpu.map(&mut noise.outputs, |_, _, _| 0.0);
        if engine.update.holds_messages() {
            let edges = || system.links().entries();
            let salts: Vec<u32> = edges().map(|(i, j, _)| edge_salt(salts[i], salts[j])).collect();
            for held in [&mut noise.held, &mut rest.held] {
                held.clear();
                held.resize(salts.len(), Lanes::ZERO);
            }
            draw_block(cpu, streams(Purpose::Register), draws.start, &salts, &mut rest.held);
            for (value, (_, sender, _)) in rest.held.iter_mut().zip(edges()) {
                *value = Lanes::from_fn(|lane| value[lane] + origin[sender][lane]);
            }
        }
        let (input, losses) = (BlockInput::new(draws, first_trial), streams(Purpose::Loss));
        Self { engine, pass, space, first_trial, dropped: false, input, losses }
    }

    fn update(&mut self, round: u64, part: Part) {
        let Rounds { system, operator, update, .. } = self.engine;
        let Space { noise, rest, spare, input, origin } = self.space;
        let (Recurrence { outputs, held }, scale) = match part {
            Part::Noise => (noise, 1.0),
            Part::Rest => (rest, 0.0),
            Part::Whole(delta) => (rest, delta),
        };
        match update {
            Update::Lossy { loss, on_loss } => {
                let substitute = match on_loss {
                    OnLoss::Hold => Substitute::Held(held),
                    OnLoss::Drop if part == Part::Noise => Substitute::Zero,
                    OnLoss::Drop => Substitute::Fixed(origin),
                };
                let (keys, input) =
                    (self.losses.keys(round), (scale != 0.0).then_some((&input[..], scale)));
                let lossy = LossyRound { system, salts: operator.salts(), keys, loss, input };
                lossy.run(operator.cpu, substitute, outputs, spare);
            }
            _ if scale == 0.0 => operator.round(Drive::Zero, outputs, spare),
            Update::DrawingInput => {
                let keys = &self.input.draws.keys(round);
                operator.round(Drive::Uniform { keys, scale }, outputs, spare);
            }
            Update::StoredInput => operator.round(Drive::Given { input, scale }, outputs, spare),
        }
        swap(outputs, spare);
    }

    fn measure(&self, noise: &[Lanes], rest: &[Lanes], out: &mut [Lanes]) {
        let cpu = self.engine.operator.cpu;
        match self.pass.form {
            Form::Superposed => norms::superposed(cpu, self.pass.deltas, noise, rest, out),
            Form::Separate => out[0] = norms::peak(cpu, rest),
        }
    }

    /// Clears what would turn subnormal, and drops R once no δ can tell.
    fn tidy(&mut self) {
        let Rounds { system, operator, update, .. } = self.engine;
        let (Recurrence { outputs, held }, deltas) = (&mut self.space.rest, self.pass.deltas);
        operator.cpu.map(outputs, |_, _, value| flushed(value));
        if matches!(update, Update::Lossy { .. }) {
            operator.cpu.map(held, |_, _, value| flushed(value));
        } else if self.pass.form == Form::Superposed || deltas == [0.0] {
            // Unless B is a contraction, a small R may grow again.
            let floor = system.c1().map_or(0.0, |_| BELOW_ROUNDING * deltas[0] * system.norm_a());
            self.dropped = norms::peak(operator.cpu, outputs).iter().all(|&size| size <= floor);
        }
    }
}

impl Process for Block<'_> {
    fn advance(&mut self, round: u64) {
        if self.engine.update != Update::DrawingInput && self.pass.deltas != [0.0] {
            self.input.advance(self.engine.operator, round, &mut self.space.input);
        }
        let fading = match self.pass.form {
            Form::Superposed => {
                self.update(round, Part::Noise);
                Part::Rest
            }
            Form::Separate => Part::Whole(self.pass.deltas[0]),
        };
        if !self.dropped {
            self.update(round, fading);
            if round.is_multiple_of(FLUSH_EVERY) {
                self.tidy();
            }
        }
    }

    fn errors(&self, norm: Norm, out: &mut [Lanes]) {
        let (cpu, Space { noise, rest, .. }) = (self.engine.operator.cpu, &*self.space);
        match (norm, self.pass.form) {
            (Norm::Max, _) => self.measure(&noise.outputs, &rest.outputs, out),
            (Norm::Rms, Form::Separate) => out[0] = rms::of(cpu, &rest.outputs),
            (Norm::Rms, Form::Superposed) => {
                rms::superposed(cpu, self.pass.deltas, &noise.outputs, &rest.outputs, out);
            }
        }
    }

    fn memory_errors(&self, out: &mut [Lanes]) {
        self.errors(Norm::Max, out);
        if !self.space.rest.held.is_empty() {
            let mut held = out.to_vec();
            self.measure(&self.space.noise.held, &self.space.rest.held, &mut held);
            out.iter_mut().zip(&held).for_each(|(out, held)| *out = norms::larger(out, held));
        }
    }

    fn corrupt(&mut self, index: usize, corruption: Corruption) {
        let (seed, salts) = (self.engine.draws.seed, self.engine.operator.salts());
        let Space { noise, rest, origin, .. } = self.space;
        for (lane, trial) in (0..LANES).zip(self.first_trial..) {
            let strike = Strike::new(corruption, index, seed, trial, salts);
            for &node in &strike.victims {
                let error = &mut rest.outputs[node][lane];
                *error = strike.apply(salts[node], *error, -origin[node][lane]);
                noise.outputs[node][lane] = 0.0;
            }
        }
        self.dropped = false;
    }

    fn mend(&mut self) -> bool {
        let Rounds { system, operator, guard: Some(guard), .. } = self.engine else { return false };
        let (Space { rest, origin, .. }, delta) = (&mut *self.space, self.pass.deltas[0]);
        let mended =
            |node: usize, lane: usize, error| guard.apply(node, delta, error, -origin[node][lane]);
        operator.cpu.map(&mut rest.outputs, mended);
        for (value, (_, sender, _)) in rest.held.iter_mut().zip(system.links().entries()) {
            *value = Lanes::from_fn(|lane| mended(sender, lane, value[lane]));
        }
        true
    }

    fn steps(&self) -> u64 {
        0
    }
}
