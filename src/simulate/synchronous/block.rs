//! A block of trials under way, in one pass.

use std::mem::{swap, take};

use super::engine::{Rounds, Solution, Update};
use super::space::{Recurrence, Space};
use crate::error::Result;
use crate::kernel::draws::Streams;
use crate::kernel::lossy::{LossyRound, Substitute};
use crate::kernel::{Drive, LANES, Lanes, norms, rms};
use crate::network::System;
use crate::random::{Purpose, edge_salt, own_salt};
use crate::simulate::faults::OnLoss;
use crate::simulate::input::{BlockInput, draw_block};
use crate::simulate::pass::{FLUSH_EVERY, Form, Pass, flushed};
use crate::simulate::ready::{Ready, Solved};
use crate::simulate::scenario::Norm;
use crate::simulate::strike::{Blow, Strike};
use crate::simulate::timeline::{NodeState, Observer, Process, Timeline};
use crate::theory::outweighs;

/// R is dropped below this share of δ ‖A‖, where adding it to δ N no longer changes a bit.
const BELOW_ROUNDING: f64 = f64::EPSILON / 512.0;

impl Rounds<'_> {
    pub fn run(
        self,
        first_trial: u64,
        space: &mut Space,
        timeline: &Timeline,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let mut block = Block {
            engine: self,
            stage: 0,
            pass: timeline.passes[0],
            solved: self.solve(0, first_trial, space)?,
            space,
            first_trial,
            dropped: false,
            input: BlockInput::new(self.draws, first_trial),
            losses: Streams::new(self.draws.seed, first_trial, Purpose::Loss),
        };
        for pass in timeline.passes {
            if take(&mut block.stage) > 0 {
                block.solved = self.solve(0, first_trial, block.space)?;
            }
            block.pass = *pass;
            block.draw_state(0);
            timeline.follow(pass, &mut block, observer)?;
        }
        Ok(())
    }

    fn solve(self, stage: usize, first_trial: u64, space: &mut Space) -> Result<Solved> {
        let ready = &self.readies[stage];
        let solved = ready.solve(self.draws, first_trial, space.for_solving())?;
        if self.solution == Solution::Kept {
            space.origin.clone_from(&space.rest.outputs);
            ready.operator.cpu.map(&mut space.origin, |_, _, exact| -exact);
        }
        Ok(solved)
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
    stage: usize,
    pass: Pass<'a>,
    space: &'a mut Space,
    solved: Solved,
    first_trial: u64,
    /// Whether R is zero or too small to matter.
    dropped: bool,
    input: BlockInput,
    losses: Streams,
}

fn refill(block: &mut Vec<Lanes>, length: usize, value: Lanes) {
    block.clear();
    block.resize(length, value);
}

impl<'a> Block<'a> {
    fn ready(&self) -> &'a Ready {
        &self.engine.readies[self.stage]
    }

    /// In the order of the rows only if messages are lost.
    fn system(&self) -> &'a System {
        self.engine.stages[self.stage].system()
    }

    /// Makes all state arbitrary, from the draws of this `number`.
    fn draw_state(&mut self, number: u64) {
        let (Rounds { draws, update, momentum, .. }, operator, links) =
            (self.engine, &self.ready().operator, self.system().links());
        let (cpu, salts, Space { noise, rest, spare, origin, input }) =
            (operator.cpu, operator.salts(), &mut *self.space);
        let keys = |purpose| Streams::new(draws.seed, self.first_trial, purpose).keys(number);
        // Without `origin`, u is where the outputs will go.
        let relative = |values: &mut [Lanes], exact: &[Lanes]| match self.engine.solution {
            Solution::Kept => cpu.map(values, |i, k, value| value + origin[i][k]),
            Solution::Overwritten => cpu.map(values, |i, k, value| value - exact[i][k]),
        };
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
            let salts: Vec<u32> =
                links.entries().map(|(i, j, _)| edge_salt(salts[i], salts[j])).collect();
            [&mut noise.held, &mut rest.held]
                .into_iter()
                .for_each(|block| refill(block, salts.len(), Lanes::ZERO));
            draw_block(cpu, &keys(Purpose::Register), draws.start, &salts, &mut rest.held);
            for (value, (_, sender, _)) in rest.held.iter_mut().zip(links.entries()) {
                *value = Lanes::from_fn(|lane| value[lane] + origin[sender][lane]);
            }
        }
        if update != Update::DrawingInput {
            refill(input, salts.len(), self.input.first());
        }
        self.dropped = false;
    }

    fn update(&mut self, round: u64, part: Part) {
        let (Rounds { update, momentum, .. }, operator, system) =
            (self.engine, &self.ready().operator, self.system());
        let Space { noise, rest, spare, input, origin } = self.space;
        let (Recurrence { outputs, previous, held }, scale) = match part {
            Part::Noise => (noise, 1.0),
            Part::Rest => (rest, 0.0),
            Part::Whole(delta) => (rest, delta),
        };
        // Momentum reads the outputs of the round before as it replaces them.
        let next = if momentum > 0.0 { previous } else { spare };
        match update {
            Update::Lossy { loss, on_loss } => {
                let substitute = match on_loss {
                    OnLoss::Hold => Substitute::Held(held),
                    OnLoss::Drop if part == Part::Noise => Substitute::Zero,
                    OnLoss::Drop => Substitute::Fixed(origin),
                };
                let (keys, input) =
                    (self.losses.keys(round), (scale != 0.0).then_some((&input[..], scale)));
                let lossy =
                    LossyRound { system, salts: operator.salts(), keys, loss, momentum, input };
                lossy.run(operator.cpu, substitute, outputs, next);
            }
            _ if scale == 0.0 => operator.round_with(momentum, Drive::Zero, outputs, next),
            Update::DrawingInput => {
                let keys = &self.input.draws.keys(round);
                operator.round_with(momentum, Drive::Uniform { keys, scale }, outputs, next);
            }
            Update::StoredInput => {
                operator.round_with(momentum, Drive::Given { input, scale }, outputs, next)
            }
        }
        swap(outputs, next);
    }

    fn measure(&self, norm: Norm, noise: &[Lanes], rest: &[Lanes], out: &mut [Lanes]) {
        let (cpu, deltas) = (self.ready().operator.cpu, self.pass.deltas);
        match (norm, self.pass.form) {
            (Norm::Max, Form::Superposed) => norms::superposed(cpu, deltas, noise, rest, out),
            (Norm::Max, Form::Separate) => out[0] = norms::peak(cpu, rest),
            (Norm::Rms, Form::Superposed) => rms::superposed(cpu, deltas, noise, rest, out),
            (Norm::Rms, Form::Separate) => out[0] = rms::of(cpu, rest),
        }
    }

    /// Clears what would turn subnormal, and drops R once no δ can tell.
    fn tidy(&mut self) {
        let (Rounds { update, momentum, .. }, cpu, system) =
            (self.engine, self.ready().operator.cpu, self.system());
        let (rest, deltas) = (&mut self.space.rest, self.pass.deltas);
        rest.parts_mut().into_iter().for_each(|part| cpu.map(part, |_, _, value| flushed(value)));
        let is_noiseless = self.pass.form == Form::Superposed || deltas == [0.0];
        if is_noiseless && !matches!(update, Update::Lossy { .. }) {
            // Unless a round is a contraction, a small R may grow again.
            let shrinks = outweighs(system.norm_b(), momentum);
            let floor = if shrinks { BELOW_ROUNDING * deltas[0] * system.norm_a() } else { 0.0 };
            let is_gone = |part: &Vec<Lanes>| {
                part.is_empty() || norms::peak(cpu, part).iter().all(|&size| size <= floor)
            };
            self.dropped = rest.parts().into_iter().all(is_gone);
        }
    }
}

impl Process for Block<'_> {
    fn advance(&mut self, round: u64) {
        if self.engine.update != Update::DrawingInput && self.pass.deltas != [0.0] {
            self.input.advance(&self.ready().operator, round, &mut self.space.input);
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
            if self.engine.momentum > 0.0 {
                self.mend();
            }
            if round.is_multiple_of(FLUSH_EVERY) {
                self.tidy();
            }
        }
    }

    fn errors(&self, norm: Norm, out: &mut [Lanes]) {
        let Space { noise, rest, .. } = &*self.space;
        if self.solved.offset.is_empty() {
            return self.measure(norm, &noise.outputs, &rest.outputs, out);
        }
        let mut shifted = self.solved.offset.clone();
        self.ready().operator.cpu.map(&mut shifted, |i, k, offset| offset + rest.outputs[i][k]);
        self.measure(norm, &noise.outputs, &shifted, out);
    }

    fn memory_errors(&self, out: &mut [Lanes]) {
        let (Space { noise, rest, .. }, mut part) = (&*self.space, out.to_vec());
        out.fill(Lanes::ZERO);
        for (noise, rest) in
            noise.parts().into_iter().zip(rest.parts()).filter(|(_, rest)| !rest.is_empty())
        {
            self.measure(Norm::Max, noise, rest, &mut part);
            out.iter_mut().zip(&part).for_each(|(out, part)| *out = norms::larger(out, part));
        }
    }

    fn corrupt(&mut self, index: usize, blow: &Blow) {
        let (seed, salts) = (self.engine.draws.seed, self.ready().operator.salts());
        let Space { noise, rest, origin, .. } = self.space;
        for (lane, trial) in (0..LANES).zip(self.first_trial..) {
            let strike = Strike::new(blow, index, seed, trial, salts);
            for &node in &strike.victims {
                let values = [
                    (&mut noise.outputs, &mut rest.outputs, salts[node]),
                    (&mut noise.previous, &mut rest.previous, own_salt(salts[node])),
                ];
                for (noise, rest, salt) in
                    values.into_iter().filter(|(_, rest, _)| !rest.is_empty())
                {
                    rest[node][lane] = strike.apply(salt, rest[node][lane], -origin[node][lane]);
                    noise[node][lane] = 0.0;
                }
            }
        }
        self.dropped = false;
    }

    /// Nodes and edges that were there keep their values, which are now measured from the new u.
    fn change(&mut self, round: u64) -> Result<()> {
        let (old, earlier, old_links) = (take(self.space), self.ready(), self.system().links());
        self.stage += 1;
        self.solved = self.engine.solve(self.stage, self.first_trial, self.space)?;
        self.draw_state(round + 1);
        let (places, links) = (self.ready().places_in(earlier), self.system().links());
        let Space { noise, rest, input, origin, .. } = self.space;
        // A part of the state, a place in it now and before, and those of the node whose value it is.
        let mut carry = |part: usize, [new, was]: [usize; 2], [owner, owner_was]: [usize; 2]| {
            let before = old.rest.parts()[part][was];
            rest.parts_mut()[part][new] =
                Lanes::from_fn(|k| before[k] + (origin[owner][k] - old.origin[owner_was][k]));
            noise.parts_mut()[part][new] = old.noise.parts()[part][was];
        };
        for (node, was) in places.iter().enumerate().filter_map(|(node, was)| Some((node, (*was)?)))
        {
            (0..if old.rest.previous.is_empty() { 1 } else { 2 })
                .for_each(|part| carry(part, [node, was], [node, was]));
            input
                .iter_mut()
                .skip(node)
                .zip(old.input.get(was))
                .for_each(|(input, old)| *input = *old);
        }
        for (edge, (i, j, _)) in
            links.entries().enumerate().take_while(|_| !old.rest.held.is_empty())
        {
            if let Some((was, sender)) =
                places[i].zip(places[j]).and_then(|(i, j)| Some((old_links.place_of(i, j)?, j)))
            {
                carry(2, [edge, was], [j, sender]);
            }
        }
        Ok(())
    }

    fn mend(&mut self) -> bool {
        let (Ready { operator, guard: Some(guard), .. }, links) =
            (self.ready(), self.system().links())
        else {
            return false;
        };
        let (Space { rest, origin, .. }, delta) = (&mut *self.space, self.pass.deltas[0]);
        let mended =
            |node: usize, lane: usize, error| guard.apply(node, delta, error, -origin[node][lane]);
        operator.cpu.map(&mut rest.outputs, mended);
        operator.cpu.map(&mut rest.previous, mended);
        for (value, (_, sender, _)) in rest.held.iter_mut().zip(links.entries()) {
            *value = Lanes::from_fn(|lane| mended(sender, lane, value[lane]));
        }
        true
    }

    fn steps(&self) -> u64 {
        0
    }

    fn solution_size(&self) -> Lanes {
        norms::peak(self.ready().operator.cpu, &self.space.origin)
    }

    fn units(&self) -> Option<&Lanes> {
        self.solved.units.as_ref()
    }

    fn each_node(&self, visit: &mut dyn FnMut(NodeState)) {
        let (Space { noise, rest, origin, .. }, delta) = (&*self.space, self.pass.deltas[0]);
        for (row, &node) in self.ready().nodes.iter().enumerate() {
            let offset = self.solved.offset.get(row).map_or(0.0, |offset| offset[0]);
            let noise = if self.pass.form == Form::Superposed {
                noise.outputs[row][0] * delta
            } else {
                0.0
            };
            visit(NodeState {
                node: node as usize,
                solution: -origin[row][0] - offset,
                error: noise + (offset + rest.outputs[row][0]),
            });
        }
    }
}
