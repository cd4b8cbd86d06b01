//! A stretch of steps in which a sensor is at fault.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::baseline::Baseline;

/// A slope counts in full once it is many standard errors, and not at all below two. From three it is called a drift.
const FAINT_SLOPE: f64 = 2.0;
const CLEAR_SLOPE: f64 = 3.0;
/// The share of its mean by which a drift must have changed.
const LEAST_CHANGE: f64 = 0.25;
/// In standard errors: the offset below which an episode is given up, and the discord at which its jump is.
pub const CLEAR_OFFSET: f64 = 2.5;
const CONTRADICTED: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Status {
    Ok,
    /// There is evidence against it, but no more than against others, or than against a neighbour.
    Suspect,
    Offset,
    Drift,
    Noisy,
    Stuck,
    Silent,
    Unchecked,
}

impl Status {
    pub fn is_fault(self) -> bool {
        !matches!(self, Self::Ok | Self::Suspect | Self::Unchecked)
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
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Trend {
    pub count: f64,
    /// The mean step and the mean residual.
    middle: f64,
    pub mean: f64,
    /// The sums of squares and of products about those.
    squares: f64,
    products: f64,
    /// The sum of the residuals' squares about their mean.
    scatter: f64,
}

impl Trend {
    pub fn through(points: impl Iterator<Item = (u64, f64)>) -> Self {
        Self::default().extended(points)
    }

    pub fn extended(mut self, points: impl Iterator<Item = (u64, f64)>) -> Self {
        for (step, value) in points {
            self.add(step, value);
        }
        self
    }

    /// NaN is no point. None can be taken out again: a recalled residual changes when a neighbour is corrected,
    /// and taking out what was never put in gives a wild slope.
    pub fn add(&mut self, step: u64, value: f64) {
        if value.is_nan() {
            return;
        }
        let along = step as f64 - self.middle;
        self.count += 1.0;
        self.middle += along / self.count;
        let above = value - self.mean;
        self.mean += above / self.count;
        self.scatter += above * (value - self.mean);
        self.squares += along * (step as f64 - self.middle);
        self.products += along * (value - self.mean);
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

    /// The root mean square of the residuals about the line.
    pub fn misfit(&self) -> f64 {
        let [level, whole] = self.explained();
        ((self.scatter + level - whole).max(0.0) / self.count.max(1.0)).sqrt()
    }

    /// The sum of squares that its mean explains, and that which the whole line does.
    pub fn explained(&self) -> [f64; 2] {
        let level = self.count * self.mean.powi(2);
        [level, level + if self.count < 3.0 { 0.0 } else { self.products.powi(2) / self.squares }]
    }
}

/// An offset as it was measured at its beginning, and the standard error of that.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Jump {
    pub size: f64,
    pub error: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Episode {
    pub status: Status,
    /// It ends at `u64::MAX` while it lasts.
    pub steps: Range<u64>,
    /// The stamps of its first step, and of the first after it.
    pub since: String,
    pub until: String,
    /// Of an offset or a drift: the line through its residuals, and through those that are no longer recalled.
    pub line: Trend,
    pub retired: Trend,
    pub jump: Option<Jump>,
    /// What is believed: the offset at the line's middle, and the slope.
    level: f64,
    slope: f64,
}

impl Episode {
    pub fn new(status: Status, from: u64, since: &str, line: Trend) -> Self {
        Self {
            status,
            steps: from..u64::MAX,
            since: since.to_owned(),
            until: String::new(),
            line,
            retired: Trend::default(),
            jump: None,
            level: line.mean,
            slope: 0.0,
        }
    }

    pub fn lasts(&self) -> bool {
        self.steps.end == u64::MAX
    }

    /// Judges the level and the slope again, after the line has changed.
    pub fn refit(&mut self, baseline: &Baseline) {
        let (slope, size) = self.line.slope(baseline);
        self.level = self.line.mean;
        self.slope = slope * (1.0 - (FAINT_SLOPE / size).powi(2)).max(0.0);
        let has_changed = (self.slope * self.line.count).abs() > LEAST_CHANGE * self.level.abs();
        self.status =
            if size > CLEAR_SLOPE && has_changed { Status::Drift } else { Status::Offset };
        let Some(jump) = self.jump else { return };
        let error = baseline.error(self.line.count);
        let discord = (jump.size - self.line.mean).abs() / error.hypot(jump.error);
        if discord > CONTRADICTED || self.status == Status::Drift {
            self.jump = None;
        } else {
            let share = error.powi(2) / (error.powi(2) + jump.error.powi(2));
            self.level += share * (jump.size - self.line.mean);
            self.slope *= 1.0 - share;
        }
    }

    /// Whether the offset is large beside its standard `error`, now or on average.
    pub fn is_clear(&self, step: u64, error: f64) -> bool {
        self.jump.is_some() || self.offset(step).abs().max(self.level.abs()) >= CLEAR_OFFSET * error
    }

    /// The offset: the reading less the true value.
    pub fn offset(&self, step: u64) -> f64 {
        self.level + self.slope * (step as f64 - self.line.middle)
    }

    /// The step at which a drift away from the truth would have been 0, if that is before the episode.
    pub fn origin(&self) -> Option<u64> {
        let grows = self.status == Status::Drift && self.slope * self.line.mean > 0.0;
        Some((self.line.middle - self.line.mean / self.slope).max(0.0) as u64)
            .filter(|&origin| grows && origin < self.steps.start)
    }

    /// The standard error of the offset at its last step. The end of a line is half as sure as its middle.
    pub fn error(&self, baseline: &Baseline) -> f64 {
        let error = baseline.error(self.line.count);
        match self.jump {
            Some(jump) => error * jump.error / error.hypot(jump.error),
            None if self.status == Status::Drift => 2.0 * error,
            None => error,
        }
    }
}

/// What a node's episodes take off its reading in a step; NaN if that reading is of no use.
pub fn correction(episodes: &[Episode], step: u64) -> f64 {
    let due = episodes.iter().filter(|episode| episode.steps.contains(&step));
    due.map(|episode| if episode.status.is_bias() { episode.offset(step) } else { f64::NAN }).sum()
}
