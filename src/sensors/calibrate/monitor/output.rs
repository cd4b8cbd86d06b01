//! What is written for each reading: itself, itself less an offset, or an estimate from the neighbours.

use serde::{Deserialize, Serialize};

use super::Monitor;
use crate::sensors::calibrate::sample::round_to;

/// A gap looks so many steps ahead for the sensor's next residual.
const LOOK_AHEAD: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flag {
    Kept,
    /// It is kept, though its alarm is on.
    Suspect,
    Corrected,
    Replaced,
}

impl Flag {
    /// In the order of their numbers.
    pub const ALL: [Self; 4] = [Self::Kept, Self::Suspect, Self::Corrected, Self::Replaced];

    pub fn is_change(self) -> bool {
        self > Self::Suspect
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Kept => "kept",
            Self::Suspect => "suspect",
            Self::Corrected => "corrected",
            Self::Replaced => "replaced",
        }
    }
}

/// One step's outputs, by node.
#[derive(Default)]
pub struct Corrected {
    /// NaN where nothing is known.
    pub values: Vec<f64>,
    pub flags: Vec<Flag>,
}

/// The residual of a reading that was of use, less any offset.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct KnownResidual {
    step: u64,
    value: f64,
}

impl Monitor {
    /// The readings of a step that is still recalled, corrected by all that is now known. Steps must be asked for in order.
    pub fn corrected(&mut self, step: u64, out: &mut Corrected) {
        self.take_off_offsets(step, out);
        self.estimate_the_rest(step, out);
        let Corrected { values, flags } = out;
        for node in 0..self.fitted.lasting.len() {
            if let Some(offset) = self.fitted.removed(node) {
                values[node] -= offset;
                flags[node] = flags[node].max(Flag::Corrected);
            }
        }
        for node in self.newcomers.unchecked_in(step) {
            flags[node] = Flag::Kept;
        }
        if flags.iter().any(|flag| flag.is_change()) {
            self.confine(step, out);
        }
        let frame = self.recall.at(step);
        for (node, flag) in out.flags.iter().enumerate() {
            if flag.is_change() && !frame.readings[node].is_nan() {
                self.records[node].changed += 1;
            }
        }
    }

    /// A reading that is of no use becomes NaN.
    fn take_off_offsets(&mut self, step: u64, Corrected { values, flags }: &mut Corrected) {
        let frame = self.recall.at(step);
        Self::trusted(frame, &self.episodes, step, values);
        flags.clear();
        for (&value, &reading) in values.iter().zip(&frame.readings) {
            flags.push(if value == reading { Flag::Kept } else { Flag::Corrected });
        }
        for &node in &frame.suspects {
            if flags[node] == Flag::Kept {
                flags[node] = Flag::Suspect;
            }
            if flags[node] == Flag::Suspect && self.alarm_options.replaces_suspects {
                values[node] = f64::NAN;
            }
        }
        for (node, &value) in values.iter().enumerate() {
            let residual = frame.residuals[node] - (frame.readings[node] - value);
            if !residual.is_nan() {
                self.last_residuals[node] = Some(KnownResidual { step, value: residual });
            }
        }
    }

    fn estimate_the_rest(&mut self, step: u64, Corrected { values, flags }: &mut Corrected) {
        self.fitted.model.complete(values, &mut self.missing);
        for &(node, _) in &self.missing {
            values[node] += self.carried(node, step);
            flags[node] = Flag::Replaced;
        }
    }

    /// The residual that a node would most likely have had, from its last one and its next. The pull of each
    /// fades with its distance, as in an autoregressive process.
    fn carried(&self, node: usize, step: u64) -> f64 {
        let Some(baseline) = &self.fitted.baseline[node] else { return 0.0 };
        let pull = |known: Option<KnownResidual>| match known {
            Some(known) => {
                (baseline.persistence.powf(known.step.abs_diff(step) as f64), known.value)
            }
            None => (0.0, 0.0),
        };
        let (back, last) = pull(self.last_residuals[node]);
        let (ahead, next) = pull(self.next_residual(node, step));
        let sum = back * (1.0 - ahead * ahead) * last + ahead * (1.0 - back * back) * next;
        sum / (1.0 - (back * ahead).powi(2))
    }

    fn next_residual(&self, node: usize, step: u64) -> Option<KnownResidual> {
        let is_believed = |&(step, _): &(u64, f64)| {
            !self.alarm_options.replaces_suspects || !self.recall.at(step).suspects.contains(&node)
        };
        let (step, value) =
            self.heard_in(node, step + 1..step + 1 + LOOK_AHEAD).find(is_believed)?;
        Some(KnownResidual { step, value })
    }

    /// Rounds each estimate, and keeps it among values that sensors have really given: those that were trusted, this step's
    /// that are kept, and the reading that it corrects.
    fn confine(&self, step: u64, Corrected { values, flags }: &mut Corrected) {
        let readings = &self.recall.at(step).readings;
        let [mut low, mut high] = self.fitted.range;
        for (&reading, &flag) in readings.iter().zip(&*flags) {
            if !flag.is_change() {
                low = low.min(reading);
                high = high.max(reading);
            }
        }
        for ((value, flag), &reading) in values.iter_mut().zip(flags).zip(readings) {
            if value.is_nan() {
                *flag = if reading.is_nan() { Flag::Kept } else { Flag::Replaced };
            } else if *flag == Flag::Corrected {
                *value = round_to(*value, self.fitted.decimals)
                    .clamp(low.min(reading), high.max(reading));
            } else if *flag == Flag::Replaced {
                *value = round_to(*value, self.fitted.decimals).max(low).min(high);
            }
        }
    }
}
