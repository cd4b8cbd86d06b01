//! The state of the algorithm between time steps.

use std::ops::RangeInclusive;

use super::silence::Silence;
use crate::base::error::{Error, Result, invalid};
use crate::numerics::kernel::{Drive, LANES, Lanes, Operator};
use crate::numerics::network::System;
use crate::numerics::theory::Reference;

/// How a [`Tracker`] runs. Start from `TrackOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TrackOptions {
    /// Quantities measured at each node, such as temperature and humidity. Default 1.
    pub quantities: usize,
    /// Rounds in each time step. Default 1.
    pub rounds: u64,
    /// Start at zero, not at the exact solution for the first step.
    pub cold: bool,
    /// Readings outside this range count as gaps. Default ± 10¹⁵.
    pub valid: RangeInclusive<f64>,
    /// The most steps for which a last reading is held. After that the node follows its neighbours,
    /// as if it had never reported. Default `None`, for ever.
    pub hold: Option<u64>,
}

impl Default for TrackOptions {
    fn default() -> Self {
        Self { quantities: 1, rounds: 1, cold: false, valid: -1e15..=1e15, hold: None }
    }
}

/// SS-Iterative, fed one time step of readings at a time. Made by [`crate::Experiment::tracker`].
pub struct Tracker<'a> {
    system: &'a System,
    operator: Operator,
    options: TrackOptions,
    /// Quantities ride in the lanes where `run` has trials.
    blocks: Vec<QuantityBlock>,
    spare: Vec<Lanes>,
    /// For each quantity.
    silences: Vec<Silence>,
    /// Laid out as the outputs: the steps since each reading. Empty unless there is a limit on them.
    ages: Vec<u64>,
    outputs: Vec<f64>,
}

#[derive(Clone)]
struct QuantityBlock {
    /// Each node's last reading; 0 if it has had none.
    inputs: Vec<Lanes>,
    state: Vec<Lanes>,
}

impl<'a> Tracker<'a> {
    pub(crate) fn new(system: &'a System, options: TrackOptions) -> Result<Self> {
        let n = system.len();
        let quantities = options.quantities;
        if quantities == 0 || options.rounds == 0 || options.valid.is_empty() {
            return Err(invalid!(
                "tracking needs at least one quantity, one round and one valid reading"
            ));
        }
        if n.saturating_mul(quantities) > crate::base::limits::NODES {
            return Err(invalid!(
                "{quantities} quantities at {n} nodes is over the limit of {} readings a step",
                crate::base::limits::NODES
            ));
        }
        let operator = Operator::for_one_block(system);
        if system.c1().is_none() {
            Reference::new(system, &operator)?;
        }
        Ok(Self {
            blocks: vec![
                QuantityBlock { inputs: Lanes::zeros(n), state: Lanes::zeros(n) };
                quantities.div_ceil(LANES)
            ],
            spare: Lanes::zeros(n),
            silences: (0..quantities).map(|_| Silence::new(system, vec![false; n])).collect(),
            ages: vec![0; options.hold.map_or(0, |_| n * quantities)],
            outputs: vec![f64::NAN; n * quantities],
            system,
            operator,
            options,
        })
    }

    /// Runs one time step and returns the outputs, laid out as `readings`: by node, then quantity.
    ///
    /// NaN is a gap: the node keeps its last reading for as long as `hold` allows, or follows its neighbours if it has had
    /// none. An output is NaN while no reading has reached the node's part of the network.
    pub fn step(&mut self, readings: &[f64]) -> std::result::Result<&[f64], Error> {
        let quantities = self.options.quantities;
        if readings.len() != self.outputs.len() {
            return Err(invalid!(
                "got {} readings, but a step has {}",
                readings.len(),
                self.outputs.len()
            ));
        }
        for quantity in 0..quantities {
            self.take(quantity, readings[quantity..].iter().step_by(quantities))?;
        }
        for (block, silences) in self.blocks.iter_mut().zip(self.silences.chunks(LANES)) {
            for _ in 0..self.options.rounds {
                self.operator.round(
                    Drive::Given { input: &block.inputs },
                    &block.state,
                    &mut self.spare,
                );
                for (lane, silence) in silences.iter().enumerate() {
                    for (node, mean) in &silence.followers {
                        self.spare[*node][lane] =
                            mean.iter().map(|&(j, weight)| weight * block.state[j][lane]).sum();
                    }
                }
                std::mem::swap(&mut block.state, &mut self.spare);
            }
        }
        for (quantity, silence) in self.silences.iter().enumerate() {
            let outputs = self.outputs[quantity..].iter_mut().step_by(quantities);
            for ((output, lanes), &blank) in
                outputs.zip(&mut self.blocks[quantity / LANES].state).zip(&silence.blank)
            {
                let value = &mut lanes[quantity % LANES];
                *output = if blank { f64::NAN } else { *value };
                if !value.is_finite() {
                    // Only a diverging W gets here. Show it, and let the node start again.
                    *output = f64::INFINITY;
                    *value = 0.0;
                }
            }
        }
        Ok(&self.outputs)
    }

    /// For each quantity, the largest distance between the last step's outputs and the exact
    /// solution for its readings; NaN if there are no outputs yet.
    pub fn distances(&mut self) -> std::result::Result<Vec<f64>, Error> {
        let quantities = self.options.quantities;
        let distance = |quantity| {
            let exact = self.exact(quantity)?;
            let outputs = self.outputs[quantity..].iter().step_by(quantities);
            // `max` drops the NaN of blank nodes, as it should here.
            Ok(outputs
                .zip(exact)
                .fold(f64::NAN, |largest, (output, exact)| largest.max((output - exact).abs())))
        };
        (0..quantities).map(distance).collect()
    }

    /// What the last step returned.
    pub(crate) fn outputs(&self) -> &[f64] {
        &self.outputs
    }

    fn accepts(&self, reading: f64) -> bool {
        reading.is_finite() && self.options.valid.contains(&reading)
    }

    fn exact(&mut self, quantity: usize) -> Result<Vec<f64>> {
        let inputs: Vec<f64> = self.blocks[quantity / LANES]
            .inputs
            .iter()
            .map(|lanes| lanes[quantity % LANES])
            .collect();
        self.silences[quantity].exact(self.system, &inputs)
    }

    /// Stores one quantity's readings. Each part of the network starts at its exact solution
    /// when its first reading arrives.
    fn take<'r>(&mut self, quantity: usize, readings: impl Iterator<Item = &'r f64>) -> Result<()> {
        let block = quantity / LANES;
        let lane = quantity % LANES;
        // The nodes that begin or cease to have a reading.
        let mut changed = Vec::new();
        for (node, &reading) in readings.enumerate() {
            let accepted = self.accepts(reading);
            let reported = self.silences[quantity].reported[node];
            let age = self.ages.get_mut(node * self.options.quantities + quantity).map(|age| {
                *age = if accepted { 0 } else { *age + 1 };
                *age
            });
            let expired = reported && age > self.options.hold;
            if accepted || expired {
                self.blocks[block].inputs[node][lane] = if accepted { reading } else { 0.0 };
                if expired || !reported {
                    changed.push(node);
                }
            }
        }
        if changed.is_empty() {
            return Ok(());
        }
        let mut reported = self.silences[quantity].reported.clone();
        for &node in changed.iter() {
            reported[node] = !reported[node];
        }
        let before =
            std::mem::replace(&mut self.silences[quantity], Silence::new(self.system, reported));
        if !self.options.cold && before.blank != self.silences[quantity].blank {
            for (node, exact) in self
                .exact(quantity)?
                .into_iter()
                .enumerate()
                .filter(|&(node, _)| before.blank[node])
            {
                self.blocks[block].state[node][lane] = exact;
            }
        }
        Ok(())
    }
}
