//! What corruptions, changes and the guard do to a block.

use std::mem::take;

use super::block::FastBlock;
use super::engine::RoundKernel;
use super::workspace::{Part, Recurrence, Workspace};
use crate::base::error::Result;
use crate::base::random::own_salt;
use crate::node::{Guard, Value};
use crate::numerics::kernel::{Edges, LANES, Lanes};
use crate::simulate::faults::Damage;
use crate::simulate::guard::GuardBox;
use crate::simulate::pass::{Form, scaled};
use crate::simulate::strike::{ScheduledFault, Strike};

impl FastBlock<'_> {
    fn fork(&mut self) {
        let rests = &mut self.workspace.rests;
        if self.pass.form == Form::Separate && rests.len() < self.pass.deltas.len() {
            rests.resize(self.pass.deltas.len(), rests[0].clone());
        }
    }

    /// Where nodes take turns, gives each edge its register again.
    fn hold_registers(&mut self) {
        let RoundKernel::InTurn(_) = self.engine.update else { return };
        let edges = &self.engine.edges[self.stage].all;
        let Workspace { noise, rests, .. } = self.workspace;
        for Recurrence { outputs, previous, held, .. } in rests.iter_mut().chain([noise]) {
            let previous = take(previous);
            let written = if previous.is_empty() { &*outputs } else { &previous };
            if held.is_empty() {
                held.extend(edges.iter().map(|edge| written[edge.sender as usize]));
            }
        }
    }

    /// A damaged value moves from N into R. Only a bit flip depends on what the value was.
    pub fn strike(&mut self, index: usize, fault: &ScheduledFault) {
        self.hold_registers();
        if fault.kind == Damage::BitFlip {
            self.fork();
        }
        let salts = self.prepared().operator.salts();
        let Workspace { noise, rests, zeros, .. } = self.workspace;
        for (lane, trial) in (0..LANES).zip(self.first_trial..) {
            let strike = Strike::new(fault, index, self.engine.draws.seed, trial, salts);
            // `owner` is the node whose value the place holds.
            let mut damage = |part: Part, place: usize, salt: u32, owner: usize| {
                let noise = take(&mut noise.part_mut(part)[place][lane]);
                for (rest, &delta) in rests.iter_mut().zip(self.pass.deltas) {
                    let error = &mut rest.part_mut(part)[place][lane];
                    *error = strike.apply(salt, *error + scaled(delta, noise), -zeros[owner][lane]);
                }
            };
            for &node in &strike.victims {
                damage(Part::Outputs, node, salts[node], node);
                if self.engine.momentum > 0.0 {
                    damage(Part::Previous, node, own_salt(salts[node]), node);
                }
            }
            let RoundKernel::InTurn(_) = self.engine.update else { continue };
            let is_struck = strike.marks(salts.len());
            for (reader, (first, edges)) in self.engine.edges[self.stage].rows().enumerate() {
                for (place, edge) in (first..).zip(edges) {
                    if is_struck[reader] || is_struck[edge.sender as usize] {
                        damage(Part::Held, place, edge.salt, edge.sender as usize);
                    }
                }
            }
        }
        for rest in rests {
            rest.is_gone = false;
        }
    }

    /// Nodes and edges that were there keep their values, which are now measured from the new u.
    pub fn enter_next_stage(&mut self, round: u64) -> Result<()> {
        self.hold_registers();
        let old = take(self.workspace);
        let earlier = self.prepared();
        let old_links = self.system().links();
        self.stage += 1;
        self.solved = self.engine.solve(self.stage, self.first_trial, self.workspace)?;
        self.draw_state(round + 1);
        if old.rests.len() > 1 {
            self.fork();
        }
        let places = self.prepared().places_in(earlier);
        let links = self.system().links();
        let Workspace { noise, rests, input, zeros, .. } = self.workspace;
        // Each pair is now and before: a place in the part, and that of the node whose value it holds.
        let mut carry =
            |part: Part, [place, old_place]: [usize; 2], [owner, old_owner]: [usize; 2]| {
                let shift = |lane: usize| zeros[owner][lane] - old.zeros[old_owner][lane];
                for (rest, old_rest) in rests.iter_mut().zip(&old.rests) {
                    let before = old_rest.part(part)[old_place];
                    rest.part_mut(part)[place] = Lanes::from_fn(|lane| before[lane] + shift(lane));
                }
                noise.part_mut(part)[place] = old.noise.part(part)[old_place];
            };
        for (node, &old_node) in places.iter().enumerate() {
            let Some(old_node) = old_node else { continue };
            carry(Part::Outputs, [node, old_node], [node, old_node]);
            if self.engine.momentum > 0.0 {
                carry(Part::Previous, [node, old_node], [node, old_node]);
            }
            if !input.is_empty() {
                input[node] = old.input[old_node];
            }
        }
        if self.engine.update.holds_messages() {
            for (edge, (reader, writer, _)) in links.entries().enumerate() {
                if let (Some(old_reader), Some(old_writer)) = (places[reader], places[writer])
                    && let Some(old_edge) = old_links.place_of(old_reader, old_writer)
                {
                    carry(Part::Held, [edge, old_edge], [writer, old_writer]);
                }
            }
        }
        Ok(())
    }

    pub fn guard_memory(&mut self, guard: &GuardBox) {
        if self.workspace.rests.len() == 1 && self.is_within(guard) {
            return;
        }
        self.fork();
        let cpu = self.prepared().operator.cpu;
        let edges = self.engine.edges.get(self.stage).map(|edges| &**edges);
        let Workspace { noise, rests, zeros, .. } = &mut *self.workspace;
        for (rest, &delta) in rests.iter_mut().zip(self.pass.deltas) {
            for part in Part::ALL {
                let noise = noise.part(part);
                cpu.map(rest.part_mut(part), |place, lane, rest| {
                    let owner = owner(edges, part, place);
                    let noise = scaled(delta, noise[place][lane]);
                    let guard =
                        Guard { zero: zeros[owner][lane], limit: guard.limit(owner, delta) };
                    let guarded = (rest + noise).guarded(guard);
                    if guarded == rest + noise { rest } else { guarded - noise }
                });
            }
        }
    }

    /// Whether the guard would change nothing at any δ. Both a value and its limit are linear in δ, so the ends decide.
    fn is_within(&self, guard: &GuardBox) -> bool {
        let Workspace { noise, rests, zeros, .. } = &*self.workspace;
        let deltas = self.pass.deltas;
        let edges = self.engine.edges.get(self.stage).map(|edges| &**edges);
        for delta in [deltas[0], deltas[deltas.len() - 1]] {
            for part in Part::ALL {
                for (place, (rest, noise)) in
                    rests[0].part(part).iter().zip(noise.part(part)).enumerate()
                {
                    let owner = owner(edges, part, place);
                    let limit = guard.limit(owner, delta);
                    let is_kept = |lane: usize| {
                        let error = rest[lane] + scaled(delta, noise[lane]);
                        error.guarded(Guard { zero: zeros[owner][lane], limit }) == error
                    };
                    if !(0..LANES).all(is_kept) {
                        return false;
                    }
                }
            }
        }
        true
    }
}

/// The node whose value a place in a part of the state holds.
fn owner(edges: Option<&Edges>, part: Part, place: usize) -> usize {
    match edges {
        Some(edges) if part == Part::Held => edges.all[place].sender as usize,
        _ => place,
    }
}
