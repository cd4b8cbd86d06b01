//! A block as the timeline sees it.

use super::block::FastBlock;
use super::engine::FastRounds;
use super::workspace::{Part, Workspace};
use crate::base::error::Result;
use crate::base::random::Purpose;
use crate::numerics::kernel::draws::Streams;
use crate::numerics::kernel::{Lanes, norms};
use crate::simulate::input::BlockInput;
use crate::simulate::pass::{FLUSH_EVERY, Horizon, scaled};
use crate::simulate::process::{Advance, NodeState, Observer, Origin, Process};
use crate::simulate::scenario::Norm;
use crate::simulate::strike::ScheduledFault;
use crate::simulate::timeline::Timeline;

impl FastRounds<'_> {
    pub fn run(
        self,
        first_trial: u64,
        workspace: &mut Workspace,
        timeline: &Timeline,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let mut block = FastBlock {
            engine: self,
            stage: 0,
            pass: timeline.passes[0],
            solved: self.solve(0, first_trial, workspace)?,
            workspace,
            first_trial,
            input: BlockInput::new(self.draws, first_trial),
            losses: Streams::new(self.draws.seed, first_trial, Purpose::Loss),
            steps: 0,
        };
        for pass in timeline.passes {
            if block.stage > 0 {
                block.stage = 0;
                block.solved = self.solve(0, first_trial, block.workspace)?;
            }
            block.pass = *pass;
            block.steps = 0;
            block.draw_state(0);
            timeline.follow(pass, &mut block, observer)?;
        }
        Ok(())
    }
}

impl FastBlock<'_> {
    /// For each δ, the norm of one part of the state plus `offset`, which may be empty.
    fn measure(&self, norm: Norm, part: Part, offset: &[Lanes], out: &mut [Lanes]) {
        let prepared = self.prepared();
        let Workspace { noise, rests, .. } = &*self.workspace;
        let deltas_each = self.pass.deltas.len() / rests.len();
        let served = self.pass.deltas.chunks(deltas_each).zip(out.chunks_mut(deltas_each));
        for (rest, (deltas, out)) in rests.iter().zip(served) {
            let rest = prepared.shifted(rest.part(part), offset);
            prepared.superposed_norms(norm, deltas, noise.part(part), &rest, out);
        }
    }
}

impl Process for FastBlock<'_> {
    fn advance(&mut self, round: u64) -> Advance {
        self.round(round);
        if round.is_multiple_of(FLUSH_EVERY) {
            self.drop_negligible_rests();
        }
        Advance::Done
    }

    /// Draws are addressed by round, so N can go on from any earlier value of its own.
    fn skip(&mut self, round: u64, stop: u64) -> u64 {
        let Horizon::Rounds(remembered) = self.engine.horizons[self.stage] else { return round };
        if !self.workspace.rests.iter().all(|rest| rest.is_gone) {
            return round;
        }
        let skipped = (stop - round).saturating_sub(remembered);
        self.count_steps(skipped);
        round + skipped
    }

    fn errors(&self, norm: Norm, out: &mut [Lanes]) {
        self.measure(norm, Part::Outputs, &self.solved.offset, out);
    }

    fn memory_errors(&self, from: Origin, out: &mut [Lanes]) {
        out.fill(Lanes::ZERO);
        let mut of_part = out.to_vec();
        for part in Part::ALL {
            if !self.workspace.rests[0].part(part).is_empty() {
                let offsets = if part == Part::Held {
                    let edges = &self.engine.edges[self.stage].all;
                    self.solved.offsets(from, edges.iter().map(|edge| edge.sender))
                } else {
                    self.solved.offsets(from, 0..self.prepared().nodes.len() as u32)
                };
                self.measure(Norm::Max, part, &offsets, &mut of_part);
                norms::raise_to(out, &of_part);
            }
        }
    }

    fn corrupt(&mut self, index: usize, fault: &ScheduledFault) {
        self.strike(index, fault);
    }

    fn change(&mut self, round: u64) -> Result<()> {
        self.enter_next_stage(round)
    }

    fn apply_guard(&mut self) {
        if let Some(guard) = self.prepared().guard_for(&self.pass) {
            self.guard_memory(guard);
        }
    }

    fn steps(&self) -> u64 {
        self.steps
    }

    fn solution_size(&self) -> Lanes {
        self.prepared().norm(Norm::Max, &self.workspace.zeros)
    }

    fn units(&self) -> Option<&Lanes> {
        self.solved.units.as_ref()
    }

    fn each_node(&self, visit: &mut dyn FnMut(NodeState)) {
        let Workspace { noise, rests, zeros, .. } = &*self.workspace;
        for (place, &node) in self.prepared().nodes.iter().enumerate() {
            let offset = self.solved.offset.get(place).map_or(0.0, |offset| offset[0]);
            let noise = scaled(self.pass.deltas[0], noise.outputs[place][0]);
            visit(NodeState {
                node: node as usize,
                solution: -zeros[place][0] - offset,
                error: noise + (offset + rests[0].outputs[place][0]),
            });
        }
    }
}
