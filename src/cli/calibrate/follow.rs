//! Reads the steps, has them corrected, and writes them.

use std::cell::RefCell;

use super::stream::{Corrected, Stream};
use crate::cli::readings::Sink;
use crate::cli::{console, interrupt};
use crate::error::{Error, Result};
use crate::formats::readings::{Reader, Shape, Step};

/// Of a file, so many nodes' readings are corrected on another thread while this one writes and reads.
const BATCH_NODES: usize = 1 << 16;

pub fn follow(
    stream: &mut Stream,
    reader: &mut Reader,
    sink: &RefCell<Sink>,
    is_live: bool,
) -> Result<()> {
    let (shape, mut spare) = (Shape::of(reader), Vec::new());
    let write = |done: &mut Vec<Corrected>, spare: &mut Vec<Step>| {
        for (step, outputs) in done.drain(..) {
            sink.borrow_mut().rows.add_step(&shape, &step, &outputs, &[]);
            spare.push(step);
        }
    };
    sink.borrow_mut().rows.add_header(&shape, false);
    let (mut batch, mut done, size) = (Vec::new(), Vec::new(), BATCH_NODES.div_ceil(stream.nodes));
    let mut more = Ok(true);
    while matches!(more, Ok(true)) || !batch.is_empty() {
        if is_live || !stream.is_prepared() {
            more = read(reader, 1, &mut spare, &mut batch);
            if let Some(step) = batch.pop() {
                stream.prepare(&step, reader)?;
                stream.add(step, &mut done);
            }
            write(&mut done, &mut spare);
        } else {
            let (due, mut earlier) = (std::mem::take(&mut batch), std::mem::take(&mut done));
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| due.into_iter().for_each(|step| stream.add(step, &mut done)));
                write(&mut earlier, &mut spare);
                if matches!(more, Ok(true)) {
                    more = read(reader, size, &mut spare, &mut batch);
                }
            });
        }
        if !sink.borrow_mut().keep_up() {
            return Ok(());
        }
    }
    done.extend(stream.rest());
    write(&mut done, &mut spare);
    more.and_then(|_| stream.check_learned())
}

/// Adds up to `count` steps to `batch`, in the room of `spare` ones. Returns whether there may be more.
fn read(
    reader: &mut Reader,
    count: usize,
    spare: &mut Vec<Step>,
    batch: &mut Vec<Step>,
) -> Result<bool> {
    for _ in 0..count {
        let mut step = spare.pop().unwrap_or_default();
        if !reader.read(&mut step)? {
            return Ok(false);
        } else if interrupt::requested() {
            return Err(Error::Interrupted);
        }
        reader.fresh_warnings().iter().for_each(console::warn);
        batch.push(step);
    }
    Ok(true)
}
