//! What corruptions, changes and the guard do to a block.

use std::mem::take;

use super::block::Block;
use super::engine::Update;
use super::workspace::{Recurrence, Workspace, rests};
use crate::error::Result;
use crate::kernel::{Edges, LANES, Lanes};
use crate::random::own_salt;
use crate::simulate::faults::Damage;
use crate::simulate::guard::Guard;
use crate::simulate::pass::Form;
use crate::simulate::strike::{ScheduledFault, Strike};

/// The place of `held` among [`Recurrence::parts`].
const HELD: usize = 2;

impl Block<'_> {
    fn fork(&mut self) {
        if self.pass.form == Form::Forking && self.workspace.forks.is_empty() {
            self.workspace.forks = vec![self.workspace.rest.clone(); self.pass.deltas.len()];
        }
    }

    /// What N is multiplied by beside the R in this place.
    fn noise_scale(&self, place: usize) -> f64 {
        if self.pass.form == Form::Forking { self.pass.deltas[place] } else { 0.0 }
    }

    /// Where nodes take turns, gives each edge its register again.
    fn hold_registers(&mut self) {
        let Update::InTurn(_) = self.engine.update else { return };
        let Workspace { noise, rest, forks, .. } = self.workspace;
        for Recurrence { outputs, previous, held, .. } in
            rests(rest, forks).iter_mut().chain([noise])
        {
            let (written, edges) = (take(previous), &self.engine.edges[self.stage].all);
            let written = if written.is_empty() { &*outputs } else { &written };
            if held.is_empty() {
                held.extend(edges.iter().map(|edge| written[edge.sender as usize]));
            }
        }
    }

    pub fn strike(&mut self, index: usize, fault: &ScheduledFault) {
        self.hold_registers();
        if fault.kind == Damage::BitFlip {
            self.fork();
        }
        let (seed, salts) = (self.engine.draws.seed, self.prepared().operator.salts());
        let scales: Vec<f64> =
            (0..self.pass.deltas.len()).map(|place| self.noise_scale(place)).collect();
        let Workspace { noise, rest, forks, origin, .. } = self.workspace;
        let rests = rests(rest, forks);
        for (lane, trial) in (0..LANES).zip(self.first_trial..) {
            let strike = Strike::new(fault, index, seed, trial, salts);
            // A part of the state, a place in it, that place's salt and the node whose value it holds.
            let mut damage = |part: usize, place: usize, salt: u32, owner: usize| {
                let Some(noise) =
                    noise.parts_mut()[part].get_mut(place).map(|noise| take(&mut noise[lane]))
                else {
                    return;
                };
                for (rest, &scale) in rests.iter_mut().zip(&scales) {
                    let error = &mut rest.parts_mut()[part][place][lane];
                    *error =
                        strike.apply(salt, *error + scaled(scale, noise), -origin[owner][lane]);
                }
            };
            for &node in &strike.victims {
                damage(0, node, salts[node], node);
                damage(1, node, own_salt(salts[node]), node);
            }
            if let Update::InTurn(_) = self.engine.update {
                let mut struck = vec![false; salts.len()];
                strike.victims.iter().for_each(|&node| struck[node] = true);
                for (reader, (first, edges)) in self.engine.edges[self.stage].rows().enumerate() {
                    for (place, edge) in (first..)
                        .zip(edges)
                        .filter(|(_, edge)| struck[reader] || struck[edge.sender as usize])
                    {
                        damage(HELD, place, edge.salt, edge.sender as usize);
                    }
                }
            }
        }
        rests.iter_mut().for_each(|rest| rest.is_gone = false);
    }

    /// Nodes and edges that were there keep their values, which are now measured from the new u.
    pub fn enter_next_stage(&mut self, round: u64) -> Result<()> {
        self.hold_registers();
        let (old, earlier, old_links) =
            (take(self.workspace), self.prepared(), self.system().links());
        self.stage += 1;
        self.solved = self.engine.solve(self.stage, self.first_trial, self.workspace)?;
        self.draw_state(round + 1);
        if !old.forks.is_empty() {
            self.fork();
        }
        let (places, links) = (self.prepared().places_in(earlier), self.system().links());
        let Workspace { noise, rest, forks, input, origin, .. } = self.workspace;
        // A part of the state, a place in it now and before, and those of the node whose value it is.
        let mut carry = |part: usize, [new, was]: [usize; 2], [owner, owner_was]: [usize; 2]| {
            for (rest, before) in rests(rest, forks).iter_mut().zip(old.rests()) {
                let before = before.parts()[part][was];
                rest.parts_mut()[part][new] =
                    Lanes::from_fn(|k| before[k] + (origin[owner][k] - old.origin[owner_was][k]));
            }
            noise.parts_mut()[part][new] = old.noise.parts()[part][was];
        };
        for (node, was) in places.iter().enumerate().filter_map(|(node, was)| Some((node, (*was)?)))
        {
            (0..if old.noise.previous.is_empty() { 1 } else { 2 })
                .for_each(|part| carry(part, [node, was], [node, was]));
            input
                .iter_mut()
                .skip(node)
                .zip(old.input.get(was))
                .for_each(|(input, old)| *input = *old);
        }
        for (edge, (i, j, _)) in
            links.entries().enumerate().take_while(|_| !old.noise.held.is_empty())
        {
            if let Some((was, sender)) =
                places[i].zip(places[j]).and_then(|(i, j)| Some((old_links.place_of(i, j)?, j)))
            {
                carry(HELD, [edge, was], [j, sender]);
            }
        }
        Ok(())
    }

    /// A pass is superposed only if the guard has nothing to do.
    pub fn apply_guard(&mut self, guard: &Guard) {
        if self.pass.form == Form::Superposed
            || (self.pass.form == Form::Forking
                && self.workspace.forks.is_empty()
                && self.is_within(guard))
        {
            return;
        }
        self.fork();
        let (cpu, edges) = (self.prepared().operator.cpu, self.engine.edges.get(self.stage));
        for (index, &delta) in self.pass.deltas.iter().enumerate() {
            let (scale, Workspace { noise, rest, forks, origin, .. }) =
                (self.noise_scale(index), &mut *self.workspace);
            let rest = &mut rests(rest, forks)[index];
            for (part, (values, noise)) in
                rest.parts_mut().into_iter().zip(noise.parts()).enumerate()
            {
                cpu.map(values, |place, lane, value| {
                    let owner = owner(edges, part, place);
                    let noise = scaled(scale, noise[place][lane]);
                    let mended = guard.apply(owner, delta, value + noise, -origin[owner][lane]);
                    if mended == value + noise { value } else { mended - noise }
                });
            }
        }
    }

    /// Whether the guard would change nothing at any δ. Both a value and its limit are linear in δ, so the ends decide.
    fn is_within(&self, guard: &Guard) -> bool {
        let (Workspace { noise, rest, origin, .. }, deltas) = (&*self.workspace, self.pass.deltas);
        let edges = self.engine.edges.get(self.stage);
        let holds = |delta: f64, part: usize| {
            rest.parts()[part].iter().zip(noise.parts()[part]).enumerate().all(
                |(place, (rest, noise))| {
                    let (owner, errors) = (
                        owner(edges, part, place),
                        Lanes::from_fn(|k| rest[k] + scaled(delta, noise[k])),
                    );
                    (0..LANES).all(|k| {
                        guard.apply(owner, delta, errors[k], -origin[owner][k]) == errors[k]
                    })
                },
            )
        };
        (0..=HELD).all(|part| holds(deltas[0], part) && holds(deltas[deltas.len() - 1], part))
    }
}

/// The node whose value a place in a part of the state holds.
fn owner(edges: Option<&Edges>, part: usize, place: usize) -> usize {
    edges.filter(|_| part == HELD).map_or(place, |edges| edges.all[place].sender as usize)
}

/// N plays no part where δ is 0, even if it has overflowed.
fn scaled(delta: f64, noise: f64) -> f64 {
    if delta == 0.0 { 0.0 } else { delta * noise }
}
