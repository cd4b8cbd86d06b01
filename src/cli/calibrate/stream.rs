//! Takes the readings through a watch for each quantity, and corrects each step once its hindsight is in.

use std::collections::VecDeque;

use super::trainer::{FittedModels, Trainer, take};
use crate::calibrate::{Finding, FittedModel, Monitor, TrustedSample};
use crate::cli::console;
use crate::cli::readings::stamp_of;
use crate::error::{Result, invalid};
use crate::formats::readings::{Reader, Step};
use crate::formats::table::heading;
use crate::track::History;
use crate::wording::{count, listed, quoted};

/// A step with its outputs, which are laid out as its readings.
pub type Corrected = (Step, Vec<f64>);

/// Where the lessons come from.
pub enum ModelSource<'a> {
    Learned(FittedModels),
    /// So many steps at the start of the readings.
    Start(Trainer<'a>, u64),
}

/// One quantity of the readings.
enum Slot {
    /// A stream has yet to name it.
    Open,
    /// With the number of the step at which its watch began.
    Watched(Box<Monitor>, u64),
    /// Nothing was learned of it.
    Passed,
}

pub struct Stream<'a> {
    learning: Option<(Trainer<'a>, u64, Vec<TrustedSample>)>,
    models: Option<FittedModels>,
    slots: Vec<Slot>,
    hindsight: usize,
    /// The steps that are not yet corrected, each with its number from 0.
    waiting: VecDeque<(Step, u64)>,
    pub steps: u64,
    /// Readings that were changed, and gaps that were filled.
    pub changed: u64,
    pub filled: u64,
    pub history: Option<History>,
    pub nodes: usize,
    scratch: Vec<f64>,
}

impl<'a> Stream<'a> {
    pub fn new(
        source: ModelSource<'a>,
        reader: &Reader,
        nodes: usize,
        hindsight: usize,
        draws: bool,
    ) -> Result<Self> {
        let quantities = reader.quantities().len();
        let (learning, models) = match source {
            ModelSource::Learned(models) => (None, Some(models)),
            ModelSource::Start(trainer, steps) => {
                let samples = trainer.samples(reader);
                (Some((trainer, steps, samples)), None)
            }
        };
        let mut stream = Self {
            learning,
            models,
            slots: (0..quantities).map(|_| Slot::Open).collect(),
            hindsight,
            waiting: VecDeque::new(),
            steps: 0,
            changed: 0,
            filled: 0,
            history: draws.then(|| History::new((0..nodes * quantities).collect())),
            nodes,
            scratch: Vec::new(),
        };
        stream.assign(reader)?;
        Ok(stream)
    }

    /// Gives each quantity that has a name the lesson of that name. A lone lesson serves a lone quantity if either has none.
    fn assign(&mut self, reader: &Reader) -> Result<()> {
        let (Some(FittedModels { place, all }), names) = (&mut self.models, reader.quantities())
        else {
            return Ok(());
        };
        let (lone, known) = (names.len() == 1, listed(all.iter().map(|(name, _)| quoted(name))));
        for (slot, name) in self
            .slots
            .iter_mut()
            .zip(&names)
            .filter(|(slot, name)| matches!(slot, Slot::Open) && (lone || !name.is_empty()))
        {
            let alike = |(other, _): &(String, FittedModel)| {
                heading(other) == heading(name)
                    || (lone && all.len() == 1 && (other.is_empty() || name.is_empty()))
            };
            match all
                .iter()
                .position(|(other, _)| other == name)
                .or_else(|| all.iter().position(alike))
            {
                Some(found) => {
                    let monitor = Monitor::new(all.remove(found).1);
                    self.hindsight = self.hindsight.min(monitor.hindsight());
                    *slot = Slot::Watched(Box::new(monitor), self.steps);
                }
                None if lone => {
                    return Err(invalid!(
                        "{place} has {known}, and the readings have {}; head them alike, or pick one with --value-columns",
                        quoted(name)
                    ));
                }
                None => {
                    console::warn(format_args!(
                        "{place} has no {}, so that is passed through unchecked",
                        quoted(name)
                    ));
                    *slot = Slot::Passed;
                }
            }
        }
        Ok(())
    }

    /// Whether steps can now be added without [`Self::prepare`].
    pub fn is_prepared(&self) -> bool {
        self.learning.is_none() && !self.slots.iter().any(|slot| matches!(slot, Slot::Open))
    }

    /// Learns from a step that is about to be added, and begins the watches that are due.
    pub fn prepare(&mut self, step: &Step, reader: &Reader) -> Result<()> {
        if step.is_afterthought {
            return Ok(());
        }
        if let Some((trainer, _, samples)) =
            self.learning.take_if(|(_, steps, _)| *steps == self.steps)
        {
            self.models = Some(trainer.learn(samples, reader)?);
        }
        self.learning.iter_mut().for_each(|(_, _, samples)| take(samples, step));
        let quantities = self.slots.len();
        let is_new = |(quantity, slot): (usize, &Slot)| {
            matches!(slot, Slot::Open)
                && step.of(quantity, quantities).any(|reading| !reading.is_nan())
        };
        if self.models.is_some() && self.slots.iter().enumerate().any(is_new) {
            self.assign(reader)?;
        }
        Ok(())
    }

    /// Puts the steps whose hindsight is now in at the end of `done`.
    pub fn add(&mut self, step: Step, done: &mut Vec<Corrected>) {
        let quantities = self.slots.len();
        self.steps += u64::from(!step.is_afterthought);
        for (quantity, slot) in self.slots.iter_mut().enumerate().filter(|_| !step.is_afterthought)
        {
            if let Slot::Watched(monitor, _) = slot {
                monitor.add(step.of(quantity, quantities), &stamp_of(&step, self.steps));
            }
        }
        self.waiting.push_back((step, self.steps.saturating_sub(1)));
        let late = if self.models().next().is_some() { self.hindsight } else { 0 };
        while self.waiting.len() > late {
            done.extend(self.correct_next());
        }
    }

    /// The steps that still wait when the readings end.
    pub fn rest(&mut self) -> Vec<Corrected> {
        for slot in &mut self.slots {
            if let Slot::Watched(monitor, _) = slot {
                monitor.review();
            }
        }
        std::iter::from_fn(|| self.correct_next()).collect()
    }

    pub fn check_learned(&self) -> Result<()> {
        let Some((_, steps, _)) = &self.learning else { return Ok(()) };
        Err(invalid!(
            "--trust-first {steps}: the readings end after {}; trust fewer",
            count(self.steps, "step")
        ))
    }

    fn correct_next(&mut self) -> Option<Corrected> {
        let (step, number) = self.waiting.pop_front()?;
        let (quantities, mut outputs) = (self.slots.len(), step.readings.clone());
        for (quantity, slot) in self.slots.iter_mut().enumerate().filter(|_| !step.is_afterthought)
        {
            if let Slot::Watched(monitor, began) = slot
                && number >= *began
            {
                monitor.corrected(number - *began, &mut self.scratch);
                outputs[quantity..]
                    .iter_mut()
                    .step_by(quantities)
                    .zip(&self.scratch)
                    .for_each(|(output, value)| *output = *value);
            }
        }
        for (reading, output) in step
            .readings
            .iter()
            .zip(&outputs)
            .filter(|(reading, output)| reading != output && !output.is_nan())
        {
            *if reading.is_nan() { &mut self.filled } else { &mut self.changed } +=
                u64::from(output.is_finite());
        }
        if let Some(history) = self.history.as_mut().filter(|_| !step.is_afterthought) {
            history.add((&stamp_of(&step, number + 1), step.clock_time), &step.readings, &outputs);
        }
        Some((step, outputs))
    }

    pub fn models(&self) -> impl Iterator<Item = &FittedModel> {
        self.slots.iter().filter_map(|slot| {
            if let Slot::Watched(monitor, _) = slot { Some(&monitor.fitted) } else { None }
        })
    }

    /// By quantity, then node. Their steps count from the start of the readings.
    pub fn findings(&mut self) -> Vec<Vec<Finding>> {
        let nodes = self.nodes;
        let of = |slot: &mut Slot| match slot {
            Slot::Watched(monitor, began) => {
                monitor.findings().into_iter().map(|finding| finding.later_by(*began)).collect()
            }
            Slot::Passed => vec![Finding::UNCHECKED; nodes],
            Slot::Open => Vec::new(),
        };
        self.slots.iter_mut().map(of).collect()
    }
}
