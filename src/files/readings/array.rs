//! Readings of one quantity that a program has in memory, given step by step as a table's are.

use serde::Deserialize;

use super::check::{Blend, Check};
use super::quantities::NORTH;
use super::step::{StepSource, TimeStep};
use super::writer::direction;
use crate::base::error::Result;
use crate::base::wording::count;

const DIRECTION: &str = "direction";

/// As the options of these names for a table.
#[derive(Clone, Deserialize)]
pub struct ArrayOptions {
    pub missing: Vec<f64>,
    pub valid: [f64; 2],
    pub angles: bool,
}

pub struct ArrayReader<'a> {
    /// By step, then node. NaN is a gap.
    values: &'a [f64],
    nodes: usize,
    options: &'a ArrayOptions,
    steps_read: usize,
    check: Check,
    rejected: u64,
}

impl<'a> ArrayReader<'a> {
    pub fn new(values: &'a [f64], nodes: usize, options: &'a ArrayOptions) -> Self {
        Self { values, nodes, options, steps_read: 0, check: Check::default(), rejected: 0 }
    }

    pub fn share_read(&self) -> f64 {
        (self.steps_read * self.nodes) as f64 / self.values.len() as f64
    }

    /// One for each node, from `outputs` that are laid out as a step's readings.
    pub fn in_own_unit(&self, outputs: &[f64]) -> Vec<f64> {
        if self.options.angles {
            return outputs.chunks(2).map(|parts| direction(parts[0], parts[1])).collect();
        }
        outputs.to_vec()
    }

    fn checked(&mut self, value: f64) -> f64 {
        let [low, high] = self.options.valid;
        if value.is_nan() || self.options.missing.contains(&value) {
            return f64::NAN;
        }
        if !(low..=high).contains(&value) {
            self.rejected += 1;
            return f64::NAN;
        }
        self.check.extremes.add(value);
        value
    }
}

impl StepSource for ArrayReader<'_> {
    fn quantities(&self) -> Vec<String> {
        if self.options.angles {
            return vec![DIRECTION.into(), format!("{DIRECTION} {NORTH}")];
        }
        vec![String::new()]
    }

    fn norths(&self) -> &[Option<usize>] {
        if self.options.angles { &[Some(1), None] } else { &[None] }
    }

    /// The stamp is the step's number from 0, as in `⟨12⟩`. The caller can put its own time in that place.
    fn read(&mut self, step: &mut TimeStep) -> Result<bool> {
        let Some(row) = self.values.chunks_exact(self.nodes).nth(self.steps_read) else {
            return Ok(false);
        };
        step.stamp = format!("⟨{}⟩", self.steps_read);
        self.steps_read += 1;
        step.readings.clear();
        for &value in row {
            let reading = self.checked(value);
            if self.options.angles {
                let (east, north) = reading.to_radians().sin_cos();
                step.readings.extend([east, north]);
            } else {
                step.readings.push(reading);
            }
        }
        Ok(true)
    }

    fn closing_warnings(&mut self) -> Vec<String> {
        let blend = if self.options.angles { Blend::Vector } else { Blend::Number };
        let mut warnings = self.check.doubts("", blend, true);
        if self.rejected > 0 {
            let rejected = count(self.rejected, "reading");
            warnings.push(format!("{rejected} infinite or outside --valid, taken as gaps"));
        }
        warnings
    }
}
