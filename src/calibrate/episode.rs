//! A stretch of steps in which a sensor is at fault.

use std::fmt;
use std::ops::Range;

use super::baseline::Baseline;

/// A slope counts in full once it is many standard errors, and not at all below two. From three it is called a drift.
const FAINT_SLOPE: f64 = 2.0;
const CLEAR_SLOPE: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Ok,
    Offset,
    Drift,
    Noisy,
    Stuck,
    Silent,
    Unchecked,
}

impl Status {
    pub fn is_fault(self) -> bool {
        !matches!(self, Self::Ok | Self::Unchecked)
    }

    /// Whether the readings are still of use, once something is taken off them.
    pub fn is_bias(self) -> bool {
        matches!(self, Self::Offset | Self::Drift)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// The least-squares line through residuals, by step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Line {
    pub count: f64,
    /// The mean step and the mean residual.
    middle: f64,
    pub mean: f64,
    /// The sums of squares and of products about those.
    squares: f64,
    products: f64,
}

impl Line {
    pub fn through(points: impl Iterator<Item = (u64, f64)>) -> Self {
        let mut line = Self::default();
        for (step, value) in points {
            line.add(step, value, 1.0);
        }
        line
    }

    /// A `weight` of −1 takes the point out again. NaN is no point.
    pub fn add(&mut self, step: u64, value: f64, weight: f64) {
        if value.is_nan() || self.count + weight <= 0.0 {
            return;
        }
        let along = step as f64 - self.middle;
        self.count += weight;
        self.middle += weight * along / self.count;
        self.mean += weight * (value - self.mean) / self.count;
        self.squares += weight * along * (step as f64 - self.middle);
        self.products += weight * along * (value - self.mean);
    }

    /// The slope, and its size in standard errors.
    fn slope(&self, baseline: &Baseline) -> (f64, f64) {
        if self.count < 3.0 {
            return (0.0, 0.0);
        }
        // Residuals wander more in the long run than a short stretch shows, so the level's own error counts too.
        let variance = baseline.spread.powi(2)
            * self.count
            * (baseline.share_left(self.count + 2.0 * baseline.memory)
                + baseline.share_left(baseline.steps));
        let slope = self.products / self.squares;
        (slope, slope.abs() * (self.squares / variance).sqrt())
    }

    /// The sum of squares that its mean explains, and that which the whole line does.
    pub fn explained(&self) -> [f64; 2] {
        let level = self.count * self.mean.powi(2);
        [level, level + if self.count < 3.0 { 0.0 } else { self.products.powi(2) / self.squares }]
    }
}

#[derive(Clone, Debug)]
pub struct Episode {
    pub status: Status,
    /// It ends at `u64::MAX` while it lasts.
    pub steps: Range<u64>,
    /// The stamps of its first step, and of the first after it.
    pub since: String,
    pub until: String,
    /// Of an offset or a drift: the residuals, and the part of their slope that is believed.
    pub line: Line,
    pub slope: f64,
}

impl Episode {
    pub fn new(status: Status, from: u64, since: &str, line: Line) -> Self {
        Self {
            status,
            steps: from..u64::MAX,
            since: since.to_owned(),
            until: String::new(),
            line,
            slope: 0.0,
        }
    }

    pub fn lasts(&self) -> bool {
        self.steps.end == u64::MAX
    }

    /// Judges the slope again, after the line has changed.
    pub fn refit(&mut self, baseline: &Baseline) {
        let (slope, size) = self.line.slope(baseline);
        self.slope = slope * (1.0 - (FAINT_SLOPE / size).powi(2)).max(0.0);
        self.status = if size > CLEAR_SLOPE { Status::Drift } else { Status::Offset };
    }

    /// The offset: the reading less the true value.
    pub fn offset(&self, step: u64) -> f64 {
        self.line.mean + self.slope * (step as f64 - self.line.middle)
    }

    /// The step at which a drift away from the truth would have been 0, if that is before the episode.
    pub fn origin(&self) -> Option<u64> {
        let grows = self.status == Status::Drift && self.slope * self.line.mean > 0.0;
        Some((self.line.middle - self.line.mean / self.slope).max(0.0) as u64)
            .filter(|&origin| grows && origin < self.steps.start)
    }

    /// The standard error of the offset at its last step. The end of a line is half as sure as its middle.
    pub fn error(&self, baseline: &Baseline) -> f64 {
        baseline.error(self.line.count) * if self.status == Status::Drift { 2.0 } else { 1.0 }
    }
}

/// What a node's episodes take off its reading in a step; NaN if that reading is of no use.
pub fn correction(episodes: &[Episode], step: u64) -> f64 {
    let due = episodes.iter().filter(|episode| episode.steps.contains(&step));
    due.map(|episode| if episode.status.is_bias() { episode.offset(step) } else { f64::NAN }).sum()
}
