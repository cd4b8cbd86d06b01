//! What a trial draws: its start, and the deviation (I(r) − v) / δ of its inputs.

use std::f64::consts::{PI, TAU};

use super::scenario::{InputModel, Interval, Norm};
use crate::base::random::{Purpose, Stream, normal};
use crate::numerics::kernel::draws::{Distribution, Keys, Streams, fill};
use crate::numerics::kernel::{Cpu, Lanes, Operator};

/// What an engine needs to make a trial's own draws.
#[derive(Clone, Copy, Debug)]
pub struct Draws {
    pub seed: u64,
    pub start: Interval,
    pub center: Interval,
    pub model: InputModel,
    /// The norm of u that errors are relative to, if any.
    pub relative: Option<Norm>,
}

/// Fills a block of trials with values uniform in `range`.
pub fn draw_block(cpu: Cpu, keys: &Keys, range: Interval, salts: &[u32], block: &mut [Lanes]) {
    let shape = Distribution::Uniform { middle: range.middle(), radius: range.radius() };
    fill(cpu, keys, shape, salts, block);
}

fn turns(round: u64, period: f64) -> f64 {
    round as f64 % period / period
}

/// The inputs of a block of synchronous trials.
pub struct BlockInput {
    model: InputModel,
    pub draws: Streams,
    phases: Streams,
}

impl BlockInput {
    pub fn new(Draws { model, seed, .. }: Draws, first_trial: u64) -> Self {
        let streams = |purpose| Streams::new(seed, first_trial, purpose);
        Self { model, draws: streams(Purpose::Input), phases: streams(Purpose::Phase) }
    }

    /// A node's deviation before its first round.
    pub fn first(&self) -> Lanes {
        Lanes::splat(if self.model == InputModel::Constant { 1.0 } else { 0.0 })
    }

    /// The deviations that a formula's start sees, from the draws of this `number`. A walk has yet to set out.
    pub fn at_start(&self, operator: &Operator, number: u64) -> Vec<Lanes> {
        let mut block = vec![self.first(); operator.salts().len()];
        if !matches!(self.model, InputModel::RandomWalk { .. }) {
            self.advance(operator, number, &mut block);
        }
        block
    }

    /// Turns the last round's deviations into those of `round`, which counts from 1.
    pub fn advance(&self, operator: &Operator, round: u64, block: &mut [Lanes]) {
        let mut keys = self.draws.keys(round);
        let shape = match self.model {
            InputModel::Uniform => Distribution::Uniform { middle: 0.0, radius: 1.0 },
            InputModel::Corners => Distribution::Sign,
            InputModel::Constant => return,
            InputModel::Sine { period } => {
                keys = self.phases.keys(0);
                Distribution::Sine { turns: turns(round, period) }
            }
            InputModel::RandomWalk { step } => Distribution::Walk { step },
            InputModel::Gaussian => Distribution::Normal(self.phases.keys(round)),
        };
        fill(operator.cpu, &keys, shape, operator.salts(), block);
    }
}

/// The inputs of one asynchronous trial. Independent models are drawn afresh each time a node
/// reads its input; the others move on once a round.
pub struct TrialInput {
    model: InputModel,
    draws: Stream,
    phases: Stream,
    pub levels: Vec<f64>,
}

impl TrialInput {
    pub fn new(Draws { model, seed, .. }: Draws, trial: u64, nodes: usize) -> Self {
        let stream = |purpose| Stream::new(seed, trial, purpose);
        let draws = stream(Purpose::Input);
        let phases = stream(Purpose::Phase);
        Self { model, draws, phases, levels: vec![0.0; nodes] }
    }

    /// As [`BlockInput::at_start`].
    pub fn at_start(draws: Draws, trial: u64, salts: &[u32], number: u64) -> Vec<f64> {
        let mut input = Self::new(draws, trial, salts.len());
        if !matches!(draws.model, InputModel::RandomWalk { .. }) {
            input.begin_round(number, salts);
        }
        salts.iter().enumerate().map(|(node, &salt)| input.read(node, salt, number)).collect()
    }

    pub fn begin_round(&mut self, round: u64, salts: &[u32]) {
        let levels = self.levels.iter_mut().zip(salts);
        match self.model {
            InputModel::Sine { period } => {
                let key = self.phases.key(0);
                let angle = TAU * turns(round, period);
                for (level, &salt) in levels {
                    *level = (angle + PI * key.signed(salt)).sin();
                }
            }
            InputModel::RandomWalk { step } => {
                let key = self.draws.key(round);
                for (level, &salt) in levels {
                    let moved = *level + step * key.signed(salt);
                    *level = if moved.abs() > 1.0 { 2.0 * moved.signum() - moved } else { moved };
                }
            }
            _ => {}
        }
    }

    /// What `node` reads in its `loop_number`-th loop.
    #[inline(always)]
    pub fn read(&self, node: usize, salt: u32, loop_number: u64) -> f64 {
        let draw = || self.draws.key(loop_number).signed(salt);
        match self.model {
            InputModel::Uniform => draw(),
            InputModel::Corners => 1.0_f64.copysign(draw()),
            InputModel::Constant => 1.0,
            InputModel::Sine { .. } | InputModel::RandomWalk { .. } => self.levels[node],
            InputModel::Gaussian => normal(draw(), self.phases.key(loop_number).signed(salt)),
        }
    }
}
