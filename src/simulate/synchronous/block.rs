//! A block of trials under way, in one pass.

use std::mem::swap;

use super::engine::{Rounds, Solution, Update};
use super::workspace::{Recurrence, Workspace, rests};
use crate::error::Result;
use crate::kernel::draws::Streams;
use crate::kernel::in_turn::RoundInTurn;
use crate::kernel::lossy::{LossyRound, Substitute};
use crate::kernel::{Drive, Lanes, norms};
use crate::network::System;
use crate::random::{Purpose, own_salt};
use crate::simulate::faults::OnLoss;
use crate::simulate::input::{BlockInput, draw_block};
use crate::simulate::pass::{Form, Pass, flushed};
use crate::simulate::prepared::{PreparedStage, Solved};
use crate::simulate::scenario::{Model, Order};
use crate::theory::outweighs;

/// R is dropped below this share of δ ‖A‖, where adding it to δ N no longer changes a bit.
const BELOW_ROUNDING: f64 = f64::EPSILON / 512.0;

impl Rounds<'_> {
    pub(super) fn solve(
        self,
        stage: usize,
        first_trial: u64,
        workspace: &mut Workspace,
    ) -> Result<Solved> {
        let prepared = &self.prepared_stages[stage];
        let solved = prepared.solve(self.draws, first_trial, workspace.for_solving())?;
        if self.solution == Solution::Kept {
            workspace.origin.clone_from(&workspace.rest.outputs);
            prepared.operator.cpu.map(&mut workspace.origin, |_, _, exact| -exact);
        }
        Ok(solved)
    }
}

pub struct Block<'a> {
    pub engine: Rounds<'a>,
    pub stage: usize,
    pub pass: Pass<'a>,
    pub workspace: &'a mut Workspace,
    pub solved: Solved,
    pub first_trial: u64,
    pub input: BlockInput,
    pub losses: Streams,
    /// Atomic steps, if the nodes take turns.
    pub steps: u64,
}

fn refill(block: &mut Vec<Lanes>, length: usize, value: Lanes) {
    block.clear();
    block.resize(length, value);
}

impl<'a> Block<'a> {
    pub fn prepared(&self) -> &'a PreparedStage {
        &self.engine.prepared_stages[self.stage]
    }

    /// In the order of the rows unless all nodes update together.
    pub fn system(&self) -> &'a System {
        self.engine.stages[self.stage].system()
    }

    /// Makes all state arbitrary, from the draws of this `number`.
    pub fn draw_state(&mut self, number: u64) {
        let (Rounds { draws, update, momentum, .. }, operator) =
            (self.engine, &self.prepared().operator);
        let (cpu, salts, Workspace { noise, rest, forks, spare, origin, input }) =
            (operator.cpu, operator.salts(), &mut *self.workspace);
        let keys = |purpose| Streams::new(draws.seed, self.first_trial, purpose).keys(number);
        // Without `origin`, u is where the outputs will go.
        let relative = |values: &mut [Lanes], exact: &[Lanes]| match self.engine.solution {
            Solution::Kept => cpu.map(values, |i, k, value| value + origin[i][k]),
            Solution::Overwritten => cpu.map(values, |i, k, value| value - exact[i][k]),
        };
        forks.clear();
        [&mut noise.previous, &mut rest.previous].into_iter().for_each(Vec::clear);
        if momentum > 0.0 {
            [&mut noise.previous, &mut rest.previous]
                .into_iter()
                .for_each(|block| refill(block, salts.len(), Lanes::ZERO));
            let salts: Vec<u32> = salts.iter().copied().map(own_salt).collect();
            draw_block(cpu, &keys(Purpose::Register), draws.start, &salts, &mut rest.previous);
            relative(&mut rest.previous, &rest.outputs);
        }
        draw_block(cpu, &keys(Purpose::Start), draws.start, salts, spare);
        relative(spare, &rest.outputs);
        swap(spare, &mut rest.outputs);
        cpu.map(&mut noise.outputs, |_, _, _| 0.0);
        if update.holds_messages() {
            let edges = &self.engine.edges[self.stage].all;
            let salts: Vec<u32> = edges.iter().map(|edge| edge.salt).collect();
            [&mut noise.held, &mut rest.held]
                .into_iter()
                .for_each(|block| refill(block, salts.len(), Lanes::ZERO));
            draw_block(cpu, &keys(Purpose::Register), draws.start, &salts, &mut rest.held);
            for (value, edge) in rest.held.iter_mut().zip(edges) {
                *value = Lanes::from_fn(|lane| value[lane] + origin[edge.sender as usize][lane]);
            }
        }
        if draws.model != Model::Uniform {
            refill(input, salts.len(), self.input.first());
        }
        rest.is_gone = false;
    }

    /// Advances N, unless the pass is separate, and each R that is not gone.
    pub fn round(&mut self, round: u64) {
        let (Rounds { update, momentum, draws, .. }, operator, pass) =
            (self.engine, &self.prepared().operator, self.pass);
        let Workspace { noise, rest, forks, spare, input, origin } = &mut *self.workspace;
        if draws.model != Model::Uniform && pass.deltas != [0.0] {
            self.input.advance(operator, round, input);
        }
        let (keys, edges) = (&self.input.draws.keys(round), self.engine.edges.get(self.stage));
        let drive = |scale: f64| match draws.model {
            _ if scale == 0.0 => Drive::Zero,
            Model::Uniform => Drive::Uniform { keys, scale },
            _ => Drive::Given { input, scale },
        };
        // `zero` is the error that a value of zero has in this part.
        let mut advance = |part: &mut Recurrence, drive: Drive, zero: Option<&[Lanes]>| {
            let Recurrence { outputs, previous, held, .. } = part;
            if let (Update::InTurn(order), Some(edges)) = (update, edges) {
                let turns = RoundInTurn { edges, drive, registers: held };
                if order == Order::WriteFirst {
                    previous.resize(outputs.len(), Lanes::ZERO);
                    turns.writing_first(operator.cpu, outputs, previous);
                } else {
                    turns.computing_first(operator.cpu, outputs);
                }
                return held.clear();
            }
            // Momentum reads the outputs of the round before as it replaces them.
            let next = if momentum > 0.0 { previous } else { &mut *spare };
            if let (Update::Lossy { loss, on_loss }, Some(edges)) = (update, edges) {
                let substitute = match on_loss {
                    OnLoss::Hold => Substitute::Held(held),
                    OnLoss::Drop => zero.map_or(Substitute::Zero, Substitute::Fixed),
                };
                let lossy =
                    LossyRound { edges, drive, keys: self.losses.keys(round), loss, momentum };
                lossy.run(operator.cpu, substitute, outputs, next);
            } else {
                operator.round_with(momentum, drive, outputs, next);
            }
            swap(outputs, next);
        };
        let own_noise = if pass.form == Form::Separate {
            pass.deltas[0]
        } else {
            advance(noise, drive(1.0), None);
            0.0
        };
        for rest in rests(rest, forks).iter_mut().filter(|rest| !rest.is_gone) {
            advance(rest, drive(own_noise), Some(origin));
        }
        self.count_steps(1);
    }

    /// Adds the atomic steps of so many rounds.
    pub fn count_steps(&mut self, rounds: u64) {
        if let Update::InTurn(_) = self.engine.update {
            let each = self.engine.edges[self.stage].steps;
            self.steps = self.steps.saturating_add(rounds.saturating_mul(each));
        }
    }

    /// Clears what would turn subnormal, and drops each R once no δ that it serves can tell.
    pub fn tidy(&mut self) {
        let (Rounds { update, momentum, .. }, cpu, system) =
            (self.engine, self.prepared().operator.cpu, self.system());
        let (Workspace { rest, forks, .. }, deltas) = (&mut *self.workspace, self.pass.deltas);
        // A dropped message puts the error of a zero into R.
        let fades = (self.pass.form != Form::Separate || deltas == [0.0])
            && !matches!(update, Update::Lossy { on_loss: OnLoss::Drop, .. });
        // Unless a round is a contraction, a small R may grow again.
        let share = if outweighs(system.norm_b(), momentum) { BELOW_ROUNDING } else { 0.0 };
        for (rest, delta) in
            rests(rest, forks).iter_mut().zip(deltas).filter(|(rest, _)| !rest.is_gone)
        {
            rest.parts_mut()
                .into_iter()
                .for_each(|part| cpu.map(part, |_, _, value| flushed(value)));
            let floor = share * delta * system.norm_a();
            let is_gone = |part: &Vec<Lanes>| {
                part.is_empty() || norms::peak(cpu, part).iter().all(|&size| size <= floor)
            };
            rest.is_gone = fades && rest.parts().into_iter().all(is_gone);
        }
    }
}
