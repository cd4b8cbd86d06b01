//! One share of the trials of every point.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::experiment::config::Point;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    /// From 0, and less than `count`.
    pub index: u64,
    pub count: u64,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// The layouts of a point that it runs, and the trials on each. Several layouts are shared out
    /// whole, since the spread between them needs each one's mean.
    pub fn share(self, point: &Point) -> (Range<u64>, Range<u64>) {
        match point.samples {
            Some(samples @ 2..) => (self.part_of(samples), 0..point.trials),
            _ => (0..1, self.part_of(point.trials)),
        }
    }

    /// Over all the layouts of its share.
    pub fn trials(self, point: &Point) -> u64 {
        let (layouts, trials) = self.share(point);
        (layouts.end - layouts.start) * (trials.end - trials.start)
    }

    /// Parts differ by at most one, and some are empty if there are more shards than that.
    fn part_of(self, all: u64) -> Range<u64> {
        let edge = |index| (u128::from(all) * u128::from(index) / u128::from(self.count)) as u64;
        edge(self.index)..edge(self.index + 1)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
