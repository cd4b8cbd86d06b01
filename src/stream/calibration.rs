//! Takes the readings through a monitor for each quantity, and corrects each step once its hindsight is in.

use std::collections::VecDeque;

use super::feed::stamp_of;
use super::follow::{Frame, Processor};
use super::host::Host;
use super::trainer::{FittedModels, Trainer, take};
use crate::calibrate::{Finding, FittedModel, Monitor, TrustedSample};

use crate::error::{Result, invalid};
use crate::formats::readings::{Reader, Step};
use crate::formats::table::heading;
use crate::track::History;
use crate::wording::{count, listed, quoted};

/// Where the models come from.
pub enum ModelSource<'a> {
    Learned(FittedModels),
    /// So many steps at the start of the readings.
    Start(Trainer<'a>, u64),
}

/// One quantity of the readings.
enum Slot {
    /// A stream has yet to name it.
    Open,
    /// With the number of the step at which its monitor began.
    Monitored(Box<Monitor>, u64),
    /// Nothing was learned of it.
    Passed,
}

pub struct Calibration<'a> {
    learning: Option<(Trainer<'a>, u64, Vec<TrustedSample>)>,
    models: Option<FittedModels>,
    slots: Vec<Slot>,
    hindsight: usize,
    /// The steps that are not yet corrected, each with its number from 0.
    waiting: VecDeque<(Frame, u64)>,
    pub steps: u64,
    /// Readings that were changed, and gaps that were filled.
    pub changed: u64,
    pub filled: u64,
    pub history: Option<History>,
    pub nodes: usize,
    scratch: Vec<f64>,
    host: &'a dyn Host,
}

impl<'a> Calibration<'a> {
    pub fn new(
        source: ModelSource<'a>,
        reader: &Reader,
        nodes: usize,
        hindsight: usize,
        draws: bool,
        host: &'a dyn Host,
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
            host,
        };
        stream.assign(reader)?;
        Ok(stream)
    }

    /// Gives each quantity that has a name the model of that name. A lone model serves a lone quantity if either has none.
    fn assign(&mut self, reader: &Reader) -> Result<()> {
        let Some(FittedModels { place, all }) = &mut self.models else { return Ok(()) };
        let names = reader.quantities();
        let is_lone = names.len() == 1;
        let known = listed(all.iter().map(|(name, _)| quoted(name)));
        for (slot, name) in self.slots.iter_mut().zip(&names) {
            if !matches!(slot, Slot::Open) || (name.is_empty() && !is_lone) {
                continue;
            }
            let is_alike = |(other, _): &(String, FittedModel)| {
                heading(other) == heading(name)
                    || (is_lone && all.len() == 1 && (other.is_empty() || name.is_empty()))
            };
            let same = all.iter().position(|(other, _)| other == name);
            if let Some(found) = same.or_else(|| all.iter().position(is_alike)) {
                let monitor = Monitor::new(all.remove(found).1);
                self.hindsight = self.hindsight.min(monitor.hindsight());
                *slot = Slot::Monitored(Box::new(monitor), self.steps);
            } else if is_lone {
                return Err(invalid!(
                    "{place} has {known}, and the readings have {}; head them alike, or pick one with --value-columns",
                    quoted(name)
                ));
            } else {
                let name = quoted(name);
                self.host
                    .warn(&format!("{place} has no {name}, so that is passed through unchecked"));
                *slot = Slot::Passed;
            }
        }
        Ok(())
    }

    fn correct_next(&mut self) -> Option<Frame> {
        let (mut frame, number) = self.waiting.pop_front()?;
        let Frame { step, outputs, .. } = &mut frame;
        outputs.clone_from(&step.readings);
        if step.is_afterthought {
            return Some(frame);
        }
        let quantities = self.slots.len();
        for (quantity, slot) in self.slots.iter_mut().enumerate() {
            if let Slot::Monitored(monitor, began) = slot
                && number >= *began
            {
                monitor.corrected(number - *began, &mut self.scratch);
                let of_quantity = outputs[quantity..].iter_mut().step_by(quantities);
                for (output, value) in of_quantity.zip(&self.scratch) {
                    *output = *value;
                }
            }
        }
        for (reading, output) in step.readings.iter().zip(&*outputs) {
            if reading == output || !output.is_finite() {
                continue;
            }
            if reading.is_nan() {
                self.filled += 1;
            } else {
                self.changed += 1;
            }
        }
        if let Some(history) = &mut self.history {
            history.add((&stamp_of(step, number + 1), step.clock_time), &step.readings, outputs);
        }
        Some(frame)
    }

    pub fn models(&self) -> impl Iterator<Item = &FittedModel> {
        self.slots.iter().filter_map(|slot| {
            if let Slot::Monitored(monitor, _) = slot { Some(&monitor.fitted) } else { None }
        })
    }

    /// By quantity, then node. Their steps count from the start of the readings.
    pub fn findings(&mut self) -> Vec<Vec<Finding>> {
        let nodes = self.nodes;
        let of = |slot: &mut Slot| match slot {
            Slot::Monitored(monitor, began) => {
                monitor.findings().into_iter().map(|finding| finding.later_by(*began)).collect()
            }
            Slot::Passed => vec![Finding::UNCHECKED; nodes],
            Slot::Open => Vec::new(),
        };
        self.slots.iter_mut().map(of).collect()
    }
}

impl Processor for Calibration<'_> {
    fn is_prepared(&self) -> bool {
        self.learning.is_none() && !self.slots.iter().any(|slot| matches!(slot, Slot::Open))
    }

    /// Learns from the step, and begins the monitors that are due.
    fn prepare(&mut self, step: &Step, reader: &Reader) -> Result<()> {
        if step.is_afterthought {
            return Ok(());
        }
        let complete = self.learning.take_if(|(_, steps, _)| *steps == self.steps);
        if let Some((trainer, _, samples)) = complete {
            self.models = Some(trainer.learn(samples, reader)?);
        }
        if let Some((_, _, samples)) = &mut self.learning {
            take(samples, step);
        }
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

    /// A step is done once its hindsight is in.
    fn add(&mut self, frame: Frame, done: &mut Vec<Frame>) -> Result<()> {
        let step = &frame.step;
        if !step.is_afterthought {
            self.steps += 1;
            let quantities = self.slots.len();
            for (quantity, slot) in self.slots.iter_mut().enumerate() {
                if let Slot::Monitored(monitor, _) = slot {
                    monitor.add(step.of(quantity, quantities), &stamp_of(step, self.steps));
                }
            }
        }
        self.waiting.push_back((frame, self.steps.saturating_sub(1)));
        let late = if self.models().next().is_some() { self.hindsight } else { 0 };
        while self.waiting.len() > late {
            done.extend(self.correct_next());
        }
        Ok(())
    }

    fn finish(&mut self, done: &mut Vec<Frame>) -> Result<()> {
        for slot in &mut self.slots {
            if let Slot::Monitored(monitor, _) = slot {
                monitor.review();
            }
        }
        while let Some(frame) = self.correct_next() {
            done.push(frame);
        }
        match &self.learning {
            None => Ok(()),
            Some((_, steps, _)) => Err(invalid!(
                "--trust-first {steps}: the readings end after {}; trust fewer",
                count(self.steps, "step")
            )),
        }
    }
}
