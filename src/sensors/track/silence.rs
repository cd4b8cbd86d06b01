//! Nodes that have never reported a quantity, and how they follow their neighbours.

use crate::base::error::Result;
use crate::numerics::kernel::Operator;
use crate::numerics::network::{Csr, Entry, Names, System};
use crate::numerics::theory::Reference;

/// The network as one set of silent nodes leaves it.
pub struct Silence {
    pub reported: Vec<bool>,
    /// Silent nodes that no reading can reach. They have no output.
    pub blank: Vec<bool>,
    /// The other silent nodes, each with the weights of the mean that it outputs.
    pub followers: Vec<(usize, Vec<(usize, f64)>)>,
    /// Solves the system in which followers' rows are those means. Built when first needed.
    solver: Option<(Operator, Reference)>,
}

/// Marks every node that hears a marked one, directly or not. `listeners` is by speaker.
fn spread(marked: &mut [bool], listeners: &[&Csr]) {
    let mut open: Vec<usize> = (0..marked.len()).filter(|&node| marked[node]).collect();
    while let Some(speaker) = open.pop() {
        for (listener, _) in listeners.iter().flat_map(|links| links.row(speaker)) {
            if !marked[listener] {
                marked[listener] = true;
                open.push(listener);
            }
        }
    }
}

impl Silence {
    pub fn new(system: &System, reported: Vec<bool>) -> Self {
        let mut informed = reported.clone();
        let mut followers = Vec::new();
        if reported.contains(&false) {
            let speakers = system.links();
            let listeners = &system.links().transposed();
            spread(&mut informed, &[listeners]);
            let hears_a_reading = informed.clone();
            spread(&mut informed, &[listeners, speakers]);
            for node in (0..system.len()).filter(|&node| informed[node] && !reported[node]) {
                let mut mean: Vec<(usize, f64)> = speakers.row(node).collect();
                if !hears_a_reading[node] {
                    // In a directed graph, a node upstream of every reading follows its listeners.
                    mean.extend(listeners.row(node));
                }
                let total: f64 = mean.iter().map(|(_, weight)| weight.abs()).sum();
                for (_, weight) in mean.iter_mut() {
                    *weight = weight.abs() / total;
                }
                followers.push((node, mean));
            }
        }
        Self {
            reported,
            blank: informed.iter().map(|informed| !informed).collect(),
            followers,
            solver: None,
        }
    }

    /// The outputs at which the iteration rests, for inputs that are 0 at silent nodes.
    pub fn exact(&mut self, system: &System, inputs: &[f64]) -> Result<Vec<f64>> {
        let (operator, reference) = match &mut self.solver {
            Some(solver) => solver,
            solver => {
                let own = system.links().entries().filter(|&(i, _, _)| self.reported[i]);
                let means = self
                    .followers
                    .iter()
                    .flat_map(|(i, mean)| mean.iter().map(|&(j, weight)| (*i, j, -weight)));
                let entries: Vec<Entry> =
                    own.chain(means).map(|(i, j, w)| (i as u32, j as u32, w)).collect();
                let diagonal = (0..system.len())
                    .map(|i| if self.reported[i] { system.diagonal()[i] } else { 1.0 });
                let links = Csr::from_entries(system.len(), &entries, |a, b| a + b);
                let resting =
                    System::new(diagonal.collect(), links, 1.0, &Names::Numbers { first: 0 })?;
                let operator = Operator::for_one_block(&resting);
                let reference = Reference::new(&resting, &operator)?;
                solver.insert((operator, reference))
            }
        };
        reference.solve_one(operator, inputs)
    }
}
