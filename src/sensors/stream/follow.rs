//! Reads the steps, has them processed, and writes them.

use std::cell::RefCell;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use super::frame::Frame;
use super::host::Host;
use super::sink::Sink;
use crate::base::error::{Error, Result};
use crate::files::output::{Opening, Output, Staged};
use crate::files::readings::{Reader, StepSource, TableShape, TimeStep};

/// Of a file, so many readings are processed on another thread while this one writes and reads.
const BATCH_READINGS: usize = 1 << 14;
/// Several batches are under way, so that the other thread never waits for this one.
const BATCHES_AHEAD: usize = 4;

pub trait Processor: Send {
    fn has_distances(&self) -> bool {
        false
    }
    /// Whether steps can now be added without [`Processor::prepare`].
    fn is_prepared(&self) -> bool {
        true
    }
    /// Whether a live stream may now bring sensors with new names.
    fn takes_new_sensors(&self) -> bool {
        false
    }
    /// Sees a step that is about to be added, with the reader as it is then.
    fn prepare(&mut self, _step: &TimeStep, _reader: &dyn StepSource) -> Result<()> {
        Ok(())
    }
    /// Puts the frames that now have their outputs at the end of `done`, in order.
    fn add(&mut self, frame: Frame, done: &mut Vec<Frame>) -> Result<()>;
    /// The readings have ended. Puts all frames that are left in `done`, even if it fails.
    fn finish(&mut self, _done: &mut Vec<Frame>) -> Result<()> {
        Ok(())
    }
}

/// Takes all that `reader` has through `processor`. Returns the tables of outputs and of `flags`, to be committed.
pub fn follow(
    processor: &mut dyn Processor,
    reader: &mut Reader,
    sink: &RefCell<Sink>,
    output: &Output,
    flags: Option<&Output>,
    opening: Opening,
    host: &dyn Host,
) -> Result<Vec<Staged>> {
    let is_live = reader.is_live();
    let shape = TableShape::of(reader);
    sink.borrow_mut().open_values(output, opening, &shape, processor.has_distances())?;
    if let Some(flags) = flags {
        sink.borrow_mut().open_flags(flags, opening, &shape)?;
    }
    let mut outcome = Pipeline { reader, sink, host, shape, spare: Vec::new() }.run(processor);
    if is_live && host.should_stop() {
        // Ctrl-C is how a live stream ends, so that still gets its summary and its picture.
        outcome = Ok(());
    }
    let staged = sink.borrow_mut().close(outcome.is_ok())?;
    outcome.map(|()| staged)
}

struct Pipeline<'p, 'r> {
    reader: &'p mut Reader<'r>,
    sink: &'p RefCell<Sink>,
    host: &'p dyn Host,
    shape: TableShape,
    spare: Vec<Frame>,
}

impl Pipeline<'_, '_> {
    /// The steps before a line that cannot be read are still written.
    fn run(&mut self, processor: &mut dyn Processor) -> Result<()> {
        let mut done = Vec::new();
        let mut has_more = Ok(true);
        while matches!(has_more, Ok(true)) {
            if self.reader.is_live() || !processor.is_prepared() {
                self.reader.takes_new_sensors =
                    self.reader.is_live() && processor.takes_new_sensors();
                let mut batch = Vec::new();
                has_more = self.read(1, &mut batch);
                if let Some(frame) = batch.pop() {
                    processor.prepare(&frame.step, self.reader)?;
                    processor.add(frame, &mut done)?;
                }
                self.write(&mut done);
            } else {
                self.run_in_batches(processor, &mut has_more)?;
            }
            if !self.sink.borrow_mut().keep_up() {
                return Ok(());
            }
        }
        let finished = processor.finish(&mut done);
        self.write(&mut done);
        has_more.and(finished)
    }

    /// Goes on until the readings end, which `has_more` then tells of, or until writing fails.
    fn run_in_batches(
        &mut self,
        processor: &mut dyn Processor,
        has_more: &mut Result<bool>,
    ) -> Result<()> {
        thread::scope(|scope| {
            let (to_processor, batches) = channel();
            let (to_writer, processed) = channel();
            let work = move || process_batches(processor, &batches, &to_writer);
            let worker =
                thread::Builder::new().spawn_scoped(scope, work).map_err(Error::no_thread)?;
            let mut under_way = 0;
            loop {
                while under_way < BATCHES_AHEAD && matches!(has_more, Ok(true)) {
                    let mut batch = Vec::new();
                    *has_more = self.read(BATCH_READINGS, &mut batch);
                    // If the processor has failed, joining it says why.
                    let _ = to_processor.send(batch);
                    under_way += 1;
                }
                if under_way == 0 || !self.sink.borrow_mut().keep_up() {
                    break;
                }
                let Ok(mut done) = processed.recv() else { break };
                under_way -= 1;
                self.write(&mut done);
            }
            drop(to_processor);
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    /// Adds steps to `batch` until they hold so many `readings`. Returns whether there may be more.
    fn read(&mut self, readings: usize, batch: &mut Vec<Frame>) -> Result<bool> {
        let mut count = 0;
        while count < readings {
            let mut frame = self.spare.pop().unwrap_or_default();
            if !self.reader.read(&mut frame.step)? {
                return Ok(false);
            }
            if self.host.should_stop() {
                return Err(Error::Interrupted);
            }
            for warning in self.reader.fresh_warnings() {
                self.host.warn(&warning);
            }
            count += frame.step.readings.len().max(1);
            batch.push(frame);
        }
        Ok(true)
    }

    fn write(&mut self, done: &mut Vec<Frame>) {
        let mut sink = self.sink.borrow_mut();
        for frame in done.drain(..) {
            sink.add(&self.shape, &frame);
            self.spare.push(frame);
        }
    }
}

/// Answers each batch with the frames that are then done.
fn process_batches(
    processor: &mut dyn Processor,
    batches: &Receiver<Vec<Frame>>,
    to_writer: &Sender<Vec<Frame>>,
) -> Result<()> {
    for batch in batches {
        let mut done = Vec::with_capacity(batch.len());
        for frame in batch {
            processor.add(frame, &mut done)?;
        }
        let _ = to_writer.send(done);
    }
    Ok(())
}
