//! A block as the timeline sees it.

use std::mem::take;

use super::block::Block;
use super::engine::Rounds;
use super::workspace::{Recurrence, Workspace};
use crate::error::Result;
use crate::kernel::draws::Streams;
use crate::kernel::{Lanes, norms, rms};
use crate::random::Purpose;
use crate::simulate::input::BlockInput;
use crate::simulate::pass::{FLUSH_EVERY, Form, Horizon};
use crate::simulate::scenario::Norm;
use crate::simulate::strike::ScheduledFault;
use crate::simulate::timeline::{Advance, NodeState, Observer, Process, Timeline};

impl Rounds<'_> {
    pub fn run(
        self,
        first_trial: u64,
        workspace: &mut Workspace,
        timeline: &Timeline,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let mut block = Block {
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
            if take(&mut block.stage) > 0 {
                block.solved = self.solve(0, first_trial, block.workspace)?;
            }
            (block.pass, block.steps) = (*pass, 0);
            block.draw_state(0);
            timeline.follow(pass, &mut block, observer)?;
        }
        Ok(())
    }
}

impl Block<'_> {
    /// Each R, with the δ that it serves and their places in `out`.
    fn served<'o>(
        &self,
        out: &'o mut [Lanes],
    ) -> impl Iterator<Item = ((&Recurrence, &[f64]), &'o mut [Lanes])> {
        let (rests, deltas) = (self.workspace.rests(), self.pass.deltas);
        let each = deltas.len() / rests.len();
        rests.iter().zip(deltas.chunks(each)).zip(out.chunks_mut(each))
    }

    fn measure(&self, norm: Norm, deltas: &[f64], [noise, rest]: [&[Lanes]; 2], out: &mut [Lanes]) {
        let cpu = self.prepared().operator.cpu;
        match (norm, self.pass.form) {
            (Norm::Max, Form::Separate) => out[0] = norms::peak(cpu, rest),
            (Norm::Rms, Form::Separate) => out[0] = rms::of(cpu, rest),
            (Norm::Max, _) => norms::superposed(cpu, deltas, noise, rest, out),
            (Norm::Rms, _) => rms::superposed(cpu, deltas, noise, rest, out),
        }
    }
}

impl Process for Block<'_> {
    fn advance(&mut self, round: u64) -> Advance {
        self.round(round);
        if self.engine.momentum > 0.0 && self.pass.form == Form::Separate {
            self.mend();
        }
        if round.is_multiple_of(FLUSH_EVERY) {
            self.tidy();
        }
        Advance::Done
    }

    /// Draws are addressed by round, so N can go on from any earlier value of its own.
    fn skip(&mut self, round: u64, stop: u64) -> u64 {
        let skipped = match self.engine.horizons[self.stage] {
            Horizon::Rounds(remembered)
                if self.workspace.rests().iter().all(|rest| rest.is_gone) =>
            {
                (stop - round).saturating_sub(remembered)
            }
            _ => 0,
        };
        self.count_steps(skipped);
        round + skipped
    }

    fn errors(&self, norm: Norm, out: &mut [Lanes]) {
        let (noise, mut shifted) = (&self.workspace.noise.outputs, Vec::new());
        for ((rest, deltas), out) in self.served(out) {
            shifted.clone_from(&self.solved.offset);
            self.prepared()
                .operator
                .cpu
                .map(&mut shifted, |i, k, offset| offset + rest.outputs[i][k]);
            self.measure(
                norm,
                deltas,
                [noise, if shifted.is_empty() { &rest.outputs } else { &shifted }],
                out,
            );
        }
    }

    fn memory_errors(&self, out: &mut [Lanes]) {
        let mut room = out.to_vec();
        out.fill(Lanes::ZERO);
        for ((rest, deltas), out) in self.served(out) {
            let (parts, part) = (
                self.workspace.noise.parts().into_iter().zip(rest.parts()),
                &mut room[..out.len()],
            );
            for (noise, rest) in parts.filter(|(_, rest)| !rest.is_empty()) {
                self.measure(Norm::Max, deltas, [noise, rest], part);
                out.iter_mut().zip(&*part).for_each(|(out, part)| *out = norms::larger(out, part));
            }
        }
    }

    fn corrupt(&mut self, index: usize, fault: &ScheduledFault) {
        self.strike(index, fault);
    }

    fn change(&mut self, round: u64) -> Result<()> {
        self.enter_next_stage(round)
    }

    fn mend(&mut self) -> bool {
        self.prepared().guard.as_ref().inspect(|guard| self.apply_guard(guard)).is_some()
    }

    fn steps(&self) -> u64 {
        self.steps
    }

    fn solution_size(&self) -> Lanes {
        norms::peak(self.prepared().operator.cpu, &self.workspace.origin)
    }

    fn units(&self) -> Option<&Lanes> {
        self.solved.units.as_ref()
    }

    fn each_node(&self, visit: &mut dyn FnMut(NodeState)) {
        let (Workspace { noise, origin, .. }, rest, delta) =
            (&*self.workspace, &self.workspace.rests()[0], self.pass.deltas[0]);
        for (row, &node) in self.prepared().nodes.iter().enumerate() {
            let offset = self.solved.offset.get(row).map_or(0.0, |offset| offset[0]);
            let noise =
                if self.pass.form != Form::Separate { noise.outputs[row][0] * delta } else { 0.0 };
            visit(NodeState {
                node: node as usize,
                solution: -origin[row][0] - offset,
                error: noise + (offset + rest.outputs[row][0]),
            });
        }
    }
}
