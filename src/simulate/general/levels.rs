//! The evenly spaced values that a message of a few bits can hold.

use super::vector::{Turn, Vector};
use crate::node::Value;
use crate::simulate::guard::{BoxWidth, GuardBox};
use crate::simulate::scenario::{Interval, Rounding};

/// A range may not be narrower, since it is divided by.
const LEAST_RADIUS: f64 = 1e-280;

#[derive(Clone, Copy, Debug)]
pub struct Levels {
    middle: f64,
    /// Half the range's width at δ = 0, and what each unit of δ adds to that.
    radius: f64,
    widening: f64,
    /// What each round adds to it.
    growth: f64,
    /// The steps from the lowest level to the highest.
    steps: f64,
    steps_per_unit: f64,
    step: f64,
    pub rounding: Rounding,
}

impl Levels {
    pub fn over(range: Interval, bits: u32, rounding: Rounding) -> Self {
        let steps = 2f64.powi(bits as i32) - 1.0;
        let radius = range.radius().max(LEAST_RADIUS);
        let step = radius / steps * 2.0;
        Self {
            middle: range.middle(),
            radius,
            widening: 0.0,
            growth: 0.0,
            steps,
            steps_per_unit: steps / 2.0 / radius,
            step,
            rounding,
        }
    }

    pub fn over_box(guard: &GuardBox, bits: u32, rounding: Rounding) -> Self {
        let BoxWidth { half_width, per_delta, per_round } = guard.widest();
        let levels = Self::over(Interval(-half_width, half_width), bits, rounding);
        Self { widening: per_delta, growth: per_round, ..levels }
    }

    /// Where the centres drift, the guard's box grows with them.
    #[inline(always)]
    pub fn in_round(self, round: u64) -> Self {
        if self.growth == 0.0 {
            return self;
        }
        let radius = self.radius + self.growth * round as f64;
        Self {
            radius,
            step: radius / self.steps * 2.0,
            steps_per_unit: self.steps / 2.0 / radius,
            ..self
        }
    }

    /// If they are the same for every δ and take no draw: the same, in a form that shows the compiler so.
    #[inline(always)]
    pub fn as_fixed(self) -> Option<Self> {
        let is_fixed = self.widening == 0.0 && self.rounding == Rounding::Nearest;
        is_fixed.then_some(Self { widening: 0.0, rounding: Rounding::Nearest, ..self })
    }

    pub fn range(&self, delta: f64) -> Interval {
        let radius = self.radius + self.widening * delta;
        Interval(self.middle - radius, self.middle + radius)
    }

    /// The most that rounding moves a value within the range.
    pub fn largest_error(&self, delta: f64) -> f64 {
        let half_step = self.range(delta).radius() / self.steps;
        if self.rounding == Rounding::Nearest { half_step } else { 2.0 * half_step }
    }

    /// The level nearest to `value`, once that is moved by `nudge` steps. A NaN gets the highest.
    #[inline(always)]
    pub fn nearest<T: Turn>(
        &self,
        turn: &T,
        value: T::Vector,
        nudge: Option<T::Vector>,
    ) -> T::Vector {
        let mut lowest = turn.splat(self.middle - self.radius);
        let mut step = turn.splat(self.step);
        let mut place = (value - lowest) * self.steps_per_unit;
        if self.widening > 0.0 {
            let radius = turn.delta() * self.widening + turn.splat(self.radius);
            lowest = turn.splat(self.middle) - radius;
            step = radius * (2.0 / self.steps);
            place = (value - lowest).over(step);
        }
        if let Some(nudge) = nudge {
            place = place + nudge;
        }
        let level = place.capped(turn.splat(self.steps)).higher(turn.splat(0.0)).rounded();
        lowest + level.times(step)
    }
}
