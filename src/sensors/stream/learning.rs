//! The trusted steps at the start of the readings, which may take several runs to come.

use super::state::TrustedSteps;
use super::trainer::{Learned, Trainer, take};
use crate::base::error::Result;
use crate::files::readings::{StepSource, TimeStep};
use crate::sensors::calibrate::TrustedSample;

pub struct Learning<'a> {
    trainer: Trainer<'a>,
    /// Its samples are those of an earlier run that no quantity has taken up yet.
    steps: TrustedSteps,
    /// By quantity, as this run's reader numbers them.
    names: Vec<String>,
    samples: Vec<TrustedSample>,
}

impl<'a> Learning<'a> {
    pub fn new(trainer: Trainer<'a>, steps: TrustedSteps, reader: &dyn StepSource) -> Self {
        let mut learning =
            Self { samples: trainer.samples(reader), names: Vec::new(), trainer, steps };
        learning.take_up_earlier_samples(reader);
        learning
    }

    /// The steps that have come, and those that are wanted.
    pub fn progress(&self) -> (u64, u64) {
        (self.steps.seen, self.steps.wanted)
    }

    pub fn is_complete(&self) -> bool {
        self.steps.seen >= self.steps.wanted
    }

    pub fn add(&mut self, step: &TimeStep, reader: &dyn StepSource) {
        self.take_up_earlier_samples(reader);
        take(&mut self.samples, step);
        self.steps.seen += 1;
    }

    /// A stream names each quantity with its first reading, so the sample that is replaced has only gaps.
    fn take_up_earlier_samples(&mut self, reader: &dyn StepSource) {
        self.names = reader.quantities();
        let is_lone = self.names.len() == 1 && self.steps.samples.len() == 1;
        for (name, sample) in self.names.iter().zip(&mut self.samples) {
            let is_its_own = |(earlier, _): &(String, _)| {
                earlier == name || (is_lone && (earlier.is_empty() || name.is_empty()))
            };
            if let Some(index) = self.steps.samples.iter().position(is_its_own) {
                *sample = self.steps.samples.remove(index).1;
                sample.grow(self.trainer.names.len());
            }
        }
    }

    pub fn to_keep(&self) -> TrustedSteps {
        let mut steps = self.steps.clone();
        for (name, sample) in self.names.iter().zip(&self.samples) {
            if self.names.len() == 1 || !name.is_empty() {
                steps.samples.push((name.clone(), sample.clone()));
            }
        }
        steps
    }

    pub fn learn(mut self, reader: &dyn StepSource) -> Result<Learned> {
        self.take_up_earlier_samples(reader);
        let mut samples = self.to_keep().samples;
        for (_, sample) in &mut samples {
            sample.grow(self.trainer.names.len());
        }
        self.trainer.learn(samples)
    }
}
