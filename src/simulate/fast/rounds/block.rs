//! A block of trials under way, in one pass.

use std::mem::swap;

use super::engine::{FastRounds, RoundKernel, SolutionUse};
use super::workspace::{Part, Recurrence, Workspace};
use crate::base::error::Result;
use crate::base::random::{Purpose, own_salt};
use crate::numerics::kernel::draws::Streams;
use crate::numerics::kernel::in_turn::RoundInTurn;
use crate::numerics::kernel::lossy::{LossyRound, Substitute};
use crate::numerics::kernel::{Drive, Lanes, norms};
use crate::numerics::network::System;
use crate::numerics::theory::outweighs;
use crate::simulate::faults::OnLoss;
use crate::simulate::input::{BlockInput, draw_block};
use crate::simulate::pass::{Pass, flushed};
use crate::simulate::prepared::{PreparedStage, Solved};
use crate::simulate::scenario::{InputModel, Order};

/// R is dropped below this share of δ ‖A‖, where adding it to δ N no longer changes a bit.
const BELOW_ROUNDING: f64 = f64::EPSILON / 512.0;

impl FastRounds<'_> {
    /// Leaves u in the outputs of the first R.
    pub(super) fn solve(
        self,
        stage: usize,
        first_trial: u64,
        workspace: &mut Workspace,
    ) -> Result<Solved> {
        let prepared = &self.prepared_stages[stage];
        let solved = prepared.solve(self.draws, first_trial, workspace.for_solving())?;
        if self.solution == SolutionUse::Kept {
            workspace.zeros.clone_from(&workspace.rests[0].outputs);
            prepared.operator.cpu.map(&mut workspace.zeros, |_, _, exact| -exact);
        }
        Ok(solved)
    }
}

pub struct FastBlock<'a> {
    pub engine: FastRounds<'a>,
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

impl<'a> FastBlock<'a> {
    pub fn prepared(&self) -> &'a PreparedStage {
        &self.engine.prepared_stages[self.stage]
    }

    /// In the order of the rows unless all nodes update together.
    pub fn system(&self) -> &'a System {
        self.engine.stages[self.stage].system()
    }

    /// Makes all state arbitrary, from the draws of this `number`.
    pub fn draw_state(&mut self, number: u64) {
        let FastRounds { draws, update, momentum, solution, .. } = self.engine;
        let operator = &self.prepared().operator;
        let cpu = operator.cpu;
        let salts = operator.salts();
        let Workspace { noise, rests, spare, zeros, input } = &mut *self.workspace;
        rests.truncate(1);
        let rest = &mut rests[0];
        let keys = |purpose| Streams::new(draws.seed, self.first_trial, purpose).keys(number);
        // Unless u is kept, it is still where the outputs will go.
        let to_errors = |values: &mut [Lanes], exact: &[Lanes]| match solution {
            SolutionUse::Kept => cpu.map(values, |node, lane, value| value + zeros[node][lane]),
            SolutionUse::Overwritten => {
                cpu.map(values, |node, lane, value| value - exact[node][lane])
            }
        };
        let previous_count = if momentum > 0.0 { salts.len() } else { 0 };
        refill(&mut noise.previous, previous_count, Lanes::ZERO);
        refill(&mut rest.previous, previous_count, Lanes::ZERO);
        if momentum > 0.0 {
            let salts: Vec<u32> = salts.iter().copied().map(own_salt).collect();
            draw_block(cpu, &keys(Purpose::Register), draws.start, &salts, &mut rest.previous);
            to_errors(&mut rest.previous, &rest.outputs);
        }
        draw_block(cpu, &keys(Purpose::Start), draws.start, salts, spare);
        to_errors(spare, &rest.outputs);
        swap(spare, &mut rest.outputs);
        cpu.map(&mut noise.outputs, |_, _, _| 0.0);
        if update.holds_messages() {
            let edges = &self.engine.edges[self.stage].all;
            let salts: Vec<u32> = edges.iter().map(|edge| edge.salt).collect();
            refill(&mut noise.held, edges.len(), Lanes::ZERO);
            refill(&mut rest.held, edges.len(), Lanes::ZERO);
            draw_block(cpu, &keys(Purpose::Register), draws.start, &salts, &mut rest.held);
            for (value, edge) in rest.held.iter_mut().zip(edges) {
                *value = Lanes::from_fn(|lane| value[lane] + zeros[edge.sender as usize][lane]);
            }
        }
        if draws.model != InputModel::Uniform {
            refill(input, salts.len(), self.input.first());
        }
        rest.is_gone = false;
    }

    /// Advances N, unless the only δ is 0, and each R that is not gone.
    pub fn round(&mut self, round: u64) {
        let FastRounds { update, momentum, draws, .. } = self.engine;
        let operator = &self.prepared().operator;
        let edges = self.engine.edges.get(self.stage).map(|edges| &**edges);
        let Workspace { noise, rests, spare, input, zeros } = &mut *self.workspace;
        // `zeros` has the error of a value of zero in this recurrence, unless that is 0.
        let mut advance = |recurrence: &mut Recurrence, drive: Drive, zeros: Option<&[Lanes]>| {
            let Recurrence { outputs, previous, held, .. } = recurrence;
            if let (RoundKernel::InTurn(order), Some(edges)) = (update, edges) {
                let turns = RoundInTurn { edges, drive, registers: held };
                if order == Order::WriteFirst {
                    previous.resize(outputs.len(), Lanes::ZERO);
                    turns.writing_first(operator.cpu, outputs, previous);
                } else {
                    turns.computing_first(operator.cpu, outputs);
                }
                held.clear();
                return;
            }
            // Momentum reads the outputs of the round before as it replaces them.
            let next = if momentum > 0.0 { previous } else { &mut *spare };
            if let (RoundKernel::Lossy { loss, on_loss }, Some(edges)) = (update, edges) {
                let substitute = match on_loss {
                    OnLoss::Hold => Substitute::Held(held),
                    OnLoss::Drop => zeros.map_or(Substitute::Zero, Substitute::Fixed),
                };
                let keys = self.losses.keys(round);
                let lossy = LossyRound { edges, drive, keys, loss, momentum };
                lossy.run(operator.cpu, substitute, outputs, next);
            } else {
                operator.round_with(momentum, drive, outputs, next);
            }
            swap(outputs, next);
        };
        if self.pass.deltas != [0.0] {
            if draws.model == InputModel::Uniform {
                advance(noise, Drive::Uniform { keys: &self.input.draws.keys(round) }, None);
            } else {
                self.input.advance(operator, round, input);
                advance(noise, Drive::Given { input }, None);
            }
        }
        for rest in rests.iter_mut().filter(|rest| !rest.is_gone) {
            advance(rest, Drive::Zero, Some(zeros));
        }
        self.count_steps(1);
    }

    /// Adds the atomic steps of so many rounds.
    pub fn count_steps(&mut self, rounds: u64) {
        if let RoundKernel::InTurn(_) = self.engine.update {
            let each = self.engine.edges[self.stage].steps;
            self.steps = self.steps.saturating_add(rounds.saturating_mul(each));
        }
    }

    /// Clears what would turn subnormal, and drops each R once no δ that it serves can tell.
    pub fn drop_negligible_rests(&mut self) {
        let cpu = self.prepared().operator.cpu;
        let system = self.system();
        // A dropped message puts the error of a zero into R.
        let fades = !matches!(self.engine.update, RoundKernel::Lossy { on_loss: OnLoss::Drop, .. });
        // Unless a round is a contraction, a small R may grow again.
        let contracts = outweighs(system.norm_b(), self.engine.momentum);
        let share = if contracts { BELOW_ROUNDING } else { 0.0 };
        for (rest, delta) in self.workspace.rests.iter_mut().zip(self.pass.deltas) {
            if rest.is_gone {
                continue;
            }
            for part in Part::ALL {
                cpu.map(rest.part_mut(part), |_, _, value| flushed(value));
            }
            let floor = share * delta * system.norm_a();
            let is_negligible = |part: Part| {
                let errors = rest.part(part);
                errors.is_empty() || norms::peak(cpu, errors).iter().all(|&size| size <= floor)
            };
            rest.is_gone = fades && Part::ALL.into_iter().all(is_negligible);
        }
    }
}
