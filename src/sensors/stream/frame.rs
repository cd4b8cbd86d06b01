//! A step with its outputs.

use crate::files::readings::TimeStep;
use crate::sensors::calibrate::Flag;

/// A step on its way through. It is used again, to spare its allocations.
#[derive(Default)]
pub struct Frame {
    pub step: TimeStep,
    /// Laid out as the step's readings.
    pub outputs: Vec<f64>,
    /// Laid out as the outputs, or empty.
    pub flags: Vec<Flag>,
    /// For each quantity, or empty.
    pub distances: Vec<f64>,
}
