//! A stage made ready for the engines, and its solution for a block of trials.

use std::borrow::Cow;

use super::guard::GuardBox;
use super::input::{Draws, draw_block};
use super::pass::{Form, Pass};
use super::process::Origin;
use super::scenario::Norm;
use super::stages::Stage;
use crate::base::error::Result;
use crate::base::random::{Purpose, salt};
use crate::numerics::kernel::draws::Streams;
use crate::numerics::kernel::{Cpu, Kernel, LANES, Lanes, Operator, norms, rms};
use crate::numerics::network::System;
use crate::numerics::theory::Reference;
use crate::rules::Goal;

pub struct PreparedStage {
    /// The node of the whole network that each row of the operator stands for.
    pub nodes: Vec<u32>,
    pub operator: Operator,
    pub guard: Option<GuardBox>,
    /// `None` if the goal needs no solution. The centres then stand in for it.
    reference: Option<Reference>,
    /// The true system, if the weights in use are off.
    exact: Option<(Operator, Reference)>,
}

/// What goes with the solution û of the weights in use, which the state is held as a distance from.
pub struct Solved {
    /// û − u. Empty if the weights are exact.
    pub offset: Vec<Lanes>,
    /// The norm of u, if errors are relative to it.
    pub units: Option<Lanes>,
}

impl Solved {
    /// What to add to the errors of values that belong to these `owners`. Empty if that is nothing.
    pub fn offsets(&self, from: Origin, owners: impl Iterator<Item = u32>) -> Vec<Lanes> {
        if from == Origin::RestingPoint || self.offset.is_empty() {
            return Vec::new();
        }
        owners.map(|owner| self.offset[owner as usize]).collect()
    }
}

impl PreparedStage {
    /// Refuses a singular system, if the `goal` is its solution. `order` puts the stage's node `order[k]` in row k.
    pub fn new(
        stage: &Stage,
        goal: Goal,
        order: Option<&[u32]>,
        mut guard: Option<GuardBox>,
        kernel: Kernel,
        cpu: Cpu,
    ) -> Result<Self> {
        let nodes = order.map_or_else(
            || stage.nodes.clone(),
            |order| order.iter().map(|&k| stage.nodes[k as usize]).collect(),
        );
        let prepare = |system: &System| -> Result<_> {
            let reordered = order.map(|order| system.reordered(order));
            let system = reordered.as_ref().unwrap_or(system);
            let operator =
                Operator::new(system, nodes.iter().copied().map(salt).collect(), kernel, cpu);
            let reference = match goal {
                Goal::Solution if stage.may_factorise => Some(Reference::new(system, &operator)?),
                Goal::Solution => Some(Reference::Iteration),
                _ => None,
            };
            Ok((operator, reference))
        };
        let mut exact = None;
        if stage.perturbed.is_some()
            && let (operator, Some(reference)) = prepare(&stage.exact)?
        {
            exact = Some((operator, reference));
        }
        let (operator, reference) = prepare(stage.system())?;
        if let (Some(guard), Some(order)) = (&mut guard, order) {
            guard.reorder(order);
        }
        Ok(Self { nodes, operator, guard, reference, exact })
    }

    /// Leaves v in the first of the `blocks` and û in the second, and sizes them. The third is scratch space.
    pub fn solve(
        &self,
        draws: Draws,
        first_trial: u64,
        blocks: [&mut Vec<Lanes>; 3],
    ) -> Result<Solved> {
        let cpu = self.operator.cpu;
        let n = self.nodes.len();
        let [centers, solution, spare] = blocks.map(|block| {
            if block.len() != n {
                *block = Lanes::zeros(n);
            }
            block
        });
        let streams = Streams::new(draws.seed, first_trial, Purpose::Center);
        draw_block(cpu, &streams.keys(0), draws.center, self.operator.salts(), centers);
        match &self.reference {
            Some(reference) => reference.solve(&self.operator, centers, solution, spare)?,
            None => solution.copy_from_slice(centers),
        }
        let mut offset = Vec::new();
        if let Some((operator, reference)) = &self.exact {
            offset = Lanes::zeros(n);
            reference.solve(operator, centers, &mut offset, spare)?;
        }
        let units = draws.relative.map(|norm| {
            let exact = if offset.is_empty() { &*solution } else { &offset };
            self.units(norm, exact)
        });
        cpu.map(&mut offset, |node, lane, exact| solution[node][lane] - exact);
        Ok(Solved { offset, units })
    }

    /// The true solution for each of some `centers`.
    pub fn solve_each(&self, centers: &[Vec<f64>]) -> Result<Vec<Vec<f64>>> {
        let (operator, reference) = match (&self.exact, &self.reference) {
            (Some((operator, reference)), _) => (operator, reference),
            (None, Some(reference)) => (&self.operator, reference),
            (None, None) => return Ok(centers.to_vec()),
        };
        let n = self.nodes.len();
        let mut solutions = Vec::new();
        for group in centers.chunks(LANES) {
            let side_by_side = |node: usize| Lanes::from_fn(|lane| group[lane % group.len()][node]);
            let block: Vec<Lanes> = (0..n).map(side_by_side).collect();
            let mut solved = Lanes::zeros(n);
            reference.solve(operator, &block, &mut solved, &mut Lanes::zeros(n))?;
            solutions.extend(
                (0..group.len()).map(|lane| solved.iter().map(|lanes| lanes[lane]).collect()),
            );
        }
        Ok(solutions)
    }

    /// For each row, that of the same node in an `earlier` stage, if it was live then.
    pub fn places_in(&self, earlier: &Self) -> Vec<Option<usize>> {
        let last = self.nodes.iter().chain(&earlier.nodes).max().copied().unwrap_or(0);
        let mut places = vec![None; last as usize + 1];
        for (place, &node) in earlier.nodes.iter().enumerate() {
            places[node as usize] = Some(place);
        }
        self.nodes.iter().map(|&node| places[node as usize]).collect()
    }

    /// A pass is superposed only if the guard has nothing to do.
    pub fn guard_for(&self, pass: &Pass) -> Option<&GuardBox> {
        if pass.form == Form::Superposed { None } else { self.guard.as_ref() }
    }

    /// Each trial's norm of a block.
    pub fn norm(&self, norm: Norm, block: &[Lanes]) -> Lanes {
        match norm {
            Norm::Max => norms::peak(self.operator.cpu, block),
            Norm::Rms => rms::of(self.operator.cpu, block),
        }
    }

    /// What errors are divided by, to be relative to this `solution`.
    pub fn units(&self, norm: Norm, solution: &[Lanes]) -> Lanes {
        Lanes(self.norm(norm, solution).map(|size| size.clamp(f64::MIN_POSITIVE, f64::MAX)))
    }

    /// For each δ, the norm of δ `noise` + `rest`.
    pub fn superposed_norms(
        &self,
        norm: Norm,
        deltas: &[f64],
        noise: &[Lanes],
        rest: &[Lanes],
        out: &mut [Lanes],
    ) {
        match norm {
            Norm::Max => norms::superposed(self.operator.cpu, deltas, noise, rest, out),
            Norm::Rms => rms::superposed(self.operator.cpu, deltas, noise, rest, out),
        }
    }

    /// `errors` + `offset`, which may be empty.
    pub fn shifted<'e>(&self, errors: &'e [Lanes], offset: &[Lanes]) -> Cow<'e, [Lanes]> {
        if offset.is_empty() {
            return Cow::Borrowed(errors);
        }
        let mut shifted = offset.to_vec();
        self.operator.cpu.map(&mut shifted, |node, lane, offset| offset + errors[node][lane]);
        Cow::Owned(shifted)
    }
}
