//! A time step of readings, and what gives one after another.

use super::source::ReadingRow;
use crate::base::error::Result;

/// One time step. Used again and again without allocating.
#[derive(Default)]
pub struct TimeStep {
    /// By node, then quantity; NaN for a gap.
    pub readings: Vec<f64>,
    /// How many readings each is the mean of.
    pub(super) counts: Vec<u32>,
    pub stamp: String,
    /// Seconds since 1970 on the file's own clock, if it has dates.
    pub clock_time: Option<f64>,
    /// The last row of each series, and every row of no node. Those past `length` are spare.
    pub(super) rows: Vec<ReadingRow>,
    pub(super) length: usize,
    /// Rows of unknown nodes that came after their step was complete: nothing to compute.
    pub is_afterthought: bool,
}

impl TimeStep {
    /// Each node's reading of one of so many `quantities`.
    pub fn of(&self, quantity: usize, quantities: usize) -> impl Iterator<Item = f64> {
        self.readings[quantity..].iter().step_by(quantities).copied()
    }

    pub(super) fn rows(&self) -> &[ReadingRow] {
        &self.rows[..self.length]
    }
}

/// A table that is being read, or an array in memory.
pub trait StepSource {
    /// Their names. In a stream, those that a column of quantities has yet to give are empty.
    fn quantities(&self) -> Vec<String>;
    /// By quantity: if it is the east component of a direction, the place of the north one.
    fn norths(&self) -> &[Option<usize>];
    /// The nodes' names, if a stream can add to them.
    fn grown_names(&self) -> Option<&[String]> {
        None
    }
    /// Fills `step` with the next one. Returns false at the end.
    fn read(&mut self, step: &mut TimeStep) -> Result<bool>;
    /// What there is to warn of once the readings have ended.
    fn closing_warnings(&mut self) -> Vec<String>;
}
