//! A stage made ready for the engines, and its solution for a block of trials.

use super::guard::Guard;
use super::input::{Draws, draw_block};
use super::scenario::Norm;
use super::stages::Stage;
use crate::error::Result;
use crate::kernel::draws::Streams;
use crate::kernel::{Cpu, Kernel, Lanes, Operator, norms, rms};
use crate::network::System;
use crate::random::{Purpose, salt};
use crate::theory::Reference;

pub struct PreparedStage {
    /// The node of the whole network that each row of the operator stands for.
    pub nodes: Vec<u32>,
    pub operator: Operator,
    pub guard: Option<Guard>,
    reference: Reference,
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

impl PreparedStage {
    /// Refuses a singular system. `order` puts the stage's node `order[k]` in row k.
    pub fn new(
        stage: &Stage,
        order: Option<&[u32]>,
        mut guard: Option<Guard>,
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
            Reference::new(system, &operator).map(|reference| (operator, reference))
        };
        let exact = stage.perturbed.as_ref().map(|_| prepare(&stage.exact)).transpose()?;
        let (operator, reference) = prepare(stage.system())?;
        guard.iter_mut().zip(order).for_each(|(guard, order)| guard.reorder(order));
        Ok(Self { nodes, operator, guard, reference, exact })
    }

    /// Leaves û in the second of the `blocks`, which it sizes. The others are scratch space.
    pub fn solve(
        &self,
        draws: Draws,
        first_trial: u64,
        blocks: [&mut Vec<Lanes>; 3],
    ) -> Result<Solved> {
        let (cpu, n) = (self.operator.cpu, self.nodes.len());
        let [centers, solution, spare] = blocks.map(|block| {
            if block.len() != n {
                *block = Lanes::zeros(n);
            }
            block
        });
        let streams = Streams::new(draws.seed, first_trial, Purpose::Center);
        draw_block(cpu, &streams.keys(0), draws.center, self.operator.salts(), centers);
        self.reference.solve(&self.operator, centers, solution, spare)?;
        let mut offset = Vec::new();
        if let Some((operator, reference)) = &self.exact {
            offset = Lanes::zeros(n);
            reference.solve(operator, centers, &mut offset, spare)?;
        }
        let units = draws.relative.map(|norm| {
            let exact = if offset.is_empty() { &*solution } else { &offset };
            let size =
                if norm == Norm::Max { norms::peak(cpu, exact) } else { rms::of(cpu, exact) };
            Lanes(size.map(|size| size.clamp(f64::MIN_POSITIVE, f64::MAX)))
        });
        cpu.map(&mut offset, |node, lane, exact| solution[node][lane] - exact);
        Ok(Solved { offset, units })
    }

    /// For each row, that of the same node in an `earlier` stage, if it was live then.
    pub fn places_in(&self, earlier: &Self) -> Vec<Option<usize>> {
        let mut places =
            vec![
                None;
                self.nodes.iter().chain(&earlier.nodes).max().map_or(0, |&last| last as usize + 1)
            ];
        earlier
            .nodes
            .iter()
            .enumerate()
            .for_each(|(place, &node)| places[node as usize] = Some(place));
        self.nodes.iter().map(|&node| places[node as usize]).collect()
    }
}
