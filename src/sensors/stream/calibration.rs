//! Takes the readings through a monitor for each quantity, and corrects each step once its hindsight is in.

use std::collections::VecDeque;

use super::feed::stamp_of;
use super::follow::Processor;
use super::frame::Frame;
use super::host::Host;
use super::journal::{Event, Journal};
use super::learning::Learning;
use super::state::{Body, TrustedSteps};
use super::trainer::{Learned, Trainer};
use super::watch::{News, Watch};
use crate::base::error::{Result, invalid};
use crate::base::wording::{count, listed, quoted, rounded};
use crate::files::output::Staged;
use crate::files::readings::{StepSource, TimeStep};
use crate::files::table::heading;
use crate::numerics::network::Network;
use crate::sensors::calibrate::{AlarmOptions, Corrected, Finding, FittedModel, Flag, Status};
use crate::sensors::track::History;

/// Where the models come from.
pub enum ModelSource<'a> {
    Learned(Learned),
    /// Some steps at the start of the readings.
    Start(Trainer<'a>, TrustedSteps),
}

/// One quantity of the readings.
enum Slot {
    /// A stream has yet to name it.
    Open,
    /// With the quantity's name.
    Watched(String, Box<Watch>),
    /// Nothing was learned of it.
    Passed,
}

pub struct CalibrationOptions<'a> {
    pub network: &'a Network,
    pub names: Vec<String>,
    /// Whether a name that a stream brings later is a new sensor, which hears all the others.
    pub takes_new_sensors: bool,
    pub hindsight: usize,
    pub alarm: AlarmOptions,
    /// The nodes that what was learned is not to be used for.
    pub relearn: Vec<usize>,
}

impl CalibrationOptions<'_> {
    fn neighbours_of(&self, node: usize) -> Vec<usize> {
        if self.takes_new_sensors {
            return (0..self.names.len()).filter(|&other| other != node).collect();
        }
        self.network.system.links().row(node).map(|(other, _)| other).collect()
    }
}

pub struct Calibration<'a> {
    learning: Option<Learning<'a>>,
    /// The watches that no quantity has taken yet.
    learned: Option<Learned>,
    slots: Vec<Slot>,
    /// By quantity: if it is the east component of a direction, the place of the north one.
    norths: Vec<Option<usize>>,
    options: CalibrationOptions<'a>,
    /// The steps that are not yet corrected, each with its number from 0.
    waiting: VecDeque<(Frame, u64)>,
    pub steps: u64,
    /// The newest step's stamp, and its seconds on the clock.
    last_stamp: String,
    last_time: Option<f64>,
    /// Readings that were changed, and gaps that were filled.
    pub changed: u64,
    pub filled: u64,
    pub history: Option<History>,
    corrected: Corrected,
    pub journal: Journal<'a>,
    host: &'a dyn Host,
}

impl<'a> Calibration<'a> {
    pub fn new(
        source: ModelSource<'a>,
        reader: &dyn StepSource,
        options: CalibrationOptions<'a>,
        journal: Journal<'a>,
        host: &'a dyn Host,
    ) -> Result<Self> {
        let mut stream = Self {
            learning: None,
            learned: None,
            slots: reader.quantities().iter().map(|_| Slot::Open).collect(),
            norths: reader.norths().to_vec(),
            options,
            waiting: VecDeque::new(),
            steps: 0,
            last_stamp: String::new(),
            last_time: None,
            changed: 0,
            filled: 0,
            history: None,
            corrected: Corrected::default(),
            journal,
            host,
        };
        match source {
            ModelSource::Learned(learned) => stream.take_on(learned),
            ModelSource::Start(trainer, steps) => {
                stream.learning = Some(Learning::new(trainer, steps, reader))
            }
        }
        stream.assign(reader)?;
        Ok(stream)
    }

    fn take_on(&mut self, mut learned: Learned) {
        for (_, watch) in &mut learned.all {
            watch.prepare(self.names().len(), self.options.alarm);
            for &node in &self.options.relearn {
                watch.monitor.relearn(node);
            }
        }
        self.learned = Some(learned);
    }

    pub fn names(&self) -> &[String] {
        &self.options.names
    }

    /// The trusted steps that have come and those that are wanted, while some are still to come.
    pub fn learning_progress(&self) -> Option<(u64, u64)> {
        self.learning.as_ref().map(Learning::progress)
    }

    /// `names` begins with those that are known.
    fn add_sensors(&mut self, names: &[String]) {
        let new = listed(&names[self.names().len()..]);
        self.host.announce(&format!("a new sensor is learned from its first readings: {new}"));
        self.options.names = names.to_vec();
        self.journal.note_sensors(names);
        for slot in &mut self.slots {
            if let Slot::Watched(_, watch) = slot {
                watch.prepare(names.len(), self.options.alarm);
            }
        }
    }

    /// For a picture.
    pub fn keep_history(&mut self) {
        self.history = Some(History::new((0..self.names().len() * self.slots.len()).collect()));
    }

    /// Gives each quantity that has a name the watch of that name. A lone one serves a lone quantity if either has none.
    fn assign(&mut self, reader: &dyn StepSource) -> Result<()> {
        let Some(Learned { place, all, .. }) = &mut self.learned else { return Ok(()) };
        let names = reader.quantities();
        let is_lone = names.len() == 1;
        let known = listed(all.iter().map(|(name, _)| quoted(name)));
        for (slot, name) in self.slots.iter_mut().zip(&names) {
            if !matches!(slot, Slot::Open) || (name.is_empty() && !is_lone) {
                continue;
            }
            let is_alike = |(other, _): &(String, Watch)| {
                heading(other) == heading(name)
                    || (is_lone && all.len() == 1 && (other.is_empty() || name.is_empty()))
            };
            let same = all.iter().position(|(other, _)| other == name);
            if let Some(found) = same.or_else(|| all.iter().position(is_alike)) {
                let (_, mut watch) = all.remove(found);
                watch.prepare(self.options.names.len(), self.options.alarm);
                watch.begin(self.steps);
                *slot = Slot::Watched(name.clone(), Box::new(watch));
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
        let Frame { step, outputs, flags, .. } = &mut frame;
        outputs.clone_from(&step.readings);
        flags.clear();
        flags.resize(outputs.len(), Flag::Kept);
        if step.is_afterthought {
            return Some(frame);
        }
        let quantities = self.slots.len();
        for (quantity, slot) in self.slots.iter_mut().enumerate() {
            let Slot::Watched(_, watch) = slot else { continue };
            let Some(own_step) = watch.own_step(number) else { continue };
            watch.monitor.corrected(own_step, &mut self.corrected);
            // A step that waited may be from before some sensors came.
            for (place, node) in (quantity..outputs.len()).step_by(quantities).zip(0..) {
                flags[place] = self.corrected.flags[node];
                if !flags[place].is_change() {
                    continue;
                }
                outputs[place] = self.corrected.values[node];
                if step.readings[place].is_nan() {
                    self.filled += 1;
                } else {
                    self.changed += 1;
                }
            }
        }
        round_directions(&self.norths, outputs, flags);
        if let Some(history) = &mut self.history {
            history.add((&stamp_of(step, number + 1), step.clock_time), &step.readings, outputs);
        }
        Some(frame)
    }

    /// By quantity.
    pub fn models(&self) -> Vec<Option<&FittedModel>> {
        let models = self.slots.iter().map(|slot| match slot {
            Slot::Watched(_, watch) => Some(&watch.monitor.fitted),
            Slot::Open | Slot::Passed => None,
        });
        models.collect()
    }

    /// By quantity, then node. Their steps count from the start of the readings.
    pub fn findings(&mut self) -> Vec<Vec<Finding>> {
        let nodes = self.names().len();
        let of = |slot: &mut Slot| match slot {
            Slot::Watched(_, watch) => watch.findings(),
            Slot::Passed => vec![Finding::UNCHECKED; nodes],
            Slot::Open => Vec::new(),
        };
        self.slots.iter_mut().map(of).collect()
    }

    /// The events and the state, to be committed with the other outputs.
    pub fn close_journal(&mut self) -> Result<Vec<Staged>> {
        self.journal.finish(&state_of(
            &self.slots,
            &self.learned,
            &self.learning,
            (&self.last_stamp, self.last_time),
        ))
    }

    /// Tells what the newest step has shown. The state is saved first, so that a fault that was announced is never forgotten.
    fn tell(&mut self) -> Result<()> {
        let mut events = Vec::new();
        for slot in &mut self.slots {
            let Slot::Watched(quantity, watch) = slot else { continue };
            if let Some(outgrowth) = watch.fresh_outgrowth() {
                let of = if quantity.is_empty() { String::new() } else { format!("{quantity}: ") };
                self.host.warn(&format!(
                    "{of}by {}, most sensors stray {} times as far from their neighbours as when they were trusted, so small faults will be missed; trust a longer stretch, or one more like these readings",
                    self.last_stamp,
                    rounded(outgrowth, 2)
                ));
            }
            if self.journal.has_audience() {
                let names = &self.options.names;
                let event = |(node, news): (usize, News)| Event {
                    node: names[node].clone(),
                    quantity: quantity.clone(),
                    news,
                };
                events.extend(watch.news().into_iter().map(event));
            }
        }
        let is_urgent =
            |event: &Event| !matches!(event.news, News::Status(Status::Suspect) | News::Spike);
        if self.journal.is_save_due(events.iter().any(is_urgent)) {
            self.journal.save(&state_of(
                &self.slots,
                &self.learned,
                &self.learning,
                (&self.last_stamp, self.last_time),
            ))?;
        }
        events.iter().try_for_each(|event| self.journal.announce(&self.last_stamp, event))
    }

    fn warn_if_replayed(&self, first: &TimeStep) {
        if let Some(Learned { place, until: Some((stamp, time)), .. }) = &self.learned
            && first.clock_time.is_some_and(|start| start <= *time)
        {
            self.host.warn(&format!(
                "{place} has seen the readings up to {stamp}, and these begin at {}, so some count twice; give only the new ones",
                first.stamp
            ));
        }
    }
}

/// A watch that these readings have no quantity for is kept for those that do.
fn state_of<'s>(
    slots: &'s [Slot],
    learned: &'s Option<Learned>,
    learning: &Option<Learning>,
    (last_stamp, last_time): (&str, Option<f64>),
) -> Body<&'s Watch> {
    let mut watches = Vec::new();
    for slot in slots {
        if let Slot::Watched(name, watch) = slot {
            watches.push((name.clone(), &**watch));
        }
    }
    let idle = learned.iter().flat_map(|learned| &learned.all);
    watches.extend(idle.map(|(name, watch)| (name.clone(), watch)));
    Body {
        watches,
        last_stamp: last_stamp.to_owned(),
        last_time,
        learning: learning.as_ref().map(Learning::to_keep),
    }
}

/// Turns each direction that was changed to a whole tenth of a degree, and gives its components one flag.
fn round_directions(norths: &[Option<usize>], outputs: &mut [f64], flags: &mut [Flag]) {
    for (east, north) in norths.iter().enumerate() {
        let Some(north) = *north else { continue };
        for (outputs, flags) in outputs.chunks_mut(norths.len()).zip(flags.chunks_mut(norths.len()))
        {
            flags[east] = flags[east].max(flags[north]);
            if flags[east].is_change() && (outputs[east] != 0.0 || outputs[north] != 0.0) {
                let tenths = (10.0 * outputs[east].atan2(outputs[north]).to_degrees()).round();
                (outputs[east], outputs[north]) = (tenths / 10.0).to_radians().sin_cos();
            }
        }
    }
}

impl Processor for Calibration<'_> {
    fn is_prepared(&self) -> bool {
        self.learning.is_none() && !self.slots.iter().any(|slot| matches!(slot, Slot::Open))
    }

    fn takes_new_sensors(&self) -> bool {
        self.options.takes_new_sensors && self.learning.is_none() && self.history.is_none()
    }

    /// Learns from the step, and begins the monitors that are due.
    fn prepare(&mut self, step: &TimeStep, reader: &dyn StepSource) -> Result<()> {
        if step.is_afterthought {
            return Ok(());
        }
        if let Some(learning) = self.learning.take_if(|learning| learning.is_complete()) {
            self.take_on(learning.learn(reader)?);
        }
        if let Some(learning) = &mut self.learning {
            learning.add(step, reader);
        }
        if let Some(names) = reader.grown_names().filter(|names| names.len() > self.names().len()) {
            self.add_sensors(names);
        }
        let quantities = self.slots.len();
        let is_new = |(quantity, slot): (usize, &Slot)| {
            matches!(slot, Slot::Open)
                && step.of(quantity, quantities).any(|reading| !reading.is_nan())
        };
        if self.learned.is_some() && self.slots.iter().enumerate().any(is_new) {
            self.assign(reader)?;
        }
        Ok(())
    }

    /// A step is done once its hindsight is in.
    fn add(&mut self, frame: Frame, done: &mut Vec<Frame>) -> Result<()> {
        let step = &frame.step;
        if !step.is_afterthought {
            if self.steps == 0 {
                self.warn_if_replayed(step);
            }
            self.steps += 1;
            self.last_stamp.clear();
            self.last_stamp.push_str(&stamp_of(step, self.steps));
            self.last_time = step.clock_time;
            let quantities = self.slots.len();
            let neighbours_of = |node: usize| self.options.neighbours_of(node);
            for (quantity, slot) in self.slots.iter_mut().enumerate() {
                if let Slot::Watched(_, watch) = slot {
                    watch.monitor.add(
                        step.of(quantity, quantities),
                        &self.last_stamp,
                        &neighbours_of,
                    );
                }
            }
            self.tell()?;
        }
        self.waiting.push_back((frame, self.steps.saturating_sub(1)));
        let reach = self.slots.iter().filter_map(|slot| match slot {
            Slot::Watched(_, watch) => Some(watch.monitor.hindsight()),
            Slot::Open | Slot::Passed => None,
        });
        let late = reach.min().unwrap_or(0).min(self.options.hindsight);
        while self.waiting.len() > late {
            done.extend(self.correct_next());
        }
        Ok(())
    }

    fn finish(&mut self, done: &mut Vec<Frame>) -> Result<()> {
        for slot in &mut self.slots {
            if let Slot::Watched(_, watch) = slot {
                watch.monitor.review();
            }
        }
        while let Some(frame) = self.correct_next() {
            done.push(frame);
        }
        match self.learning_progress() {
            Some((seen, wanted)) if !self.journal.keeps_state() => Err(invalid!(
                "--trust-first {wanted}: the readings end after {}; trust fewer",
                count(seen, "step")
            )),
            _ => self.tell(),
        }
    }
}
