//! Takes each step through the tracker, and keeps what the summary and the picture need.

use super::feed::stamp_of;
use super::follow::Processor;
use super::frame::Frame;
use crate::base::error::Result;
use crate::sensors::track::{History, Summary, Tracker};

pub struct Tracking<'a> {
    pub tracker: Tracker<'a>,
    pub summary: Summary,
    /// If there is to be a picture.
    pub history: Option<History>,
    /// The last step's distances from its exact solution, if they are wanted.
    pub distances: Option<Vec<f64>>,
}

impl Processor for Tracking<'_> {
    fn has_distances(&self) -> bool {
        self.distances.is_some()
    }

    fn add(&mut self, mut frame: Frame, done: &mut Vec<Frame>) -> Result<()> {
        let step = &frame.step;
        if !step.is_afterthought {
            let outputs = self.tracker.step(&step.readings)?;
            self.summary.add(&step.readings, outputs);
            if let Some(history) = &mut self.history {
                let stamp = stamp_of(step, self.summary.steps);
                history.add((&stamp, step.clock_time), &step.readings, outputs);
            }
            if let Some(distances) = &mut self.distances {
                *distances = self.tracker.distances()?;
            }
        }
        self.tracker.outputs().clone_into(&mut frame.outputs);
        if let Some(distances) = &self.distances {
            frame.distances.clone_from(distances);
        }
        done.push(frame);
        Ok(())
    }
}
