//! Our axes as plotters' coordinates.
//!
//! plotters' own logarithmic axis has no place for 0, gives no ticks below 10⁻¹⁶ or within one
//! decade, and does not finish on a span of hundreds of decades. Results have all of these.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

use super::axis::{Axis, Tick};

/// A place along an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Value(f64),
    /// From 0 to 1 along it. The edge of a cell, or of a frame, need not have a value.
    Share(f64),
}

#[derive(Clone, Copy)]
pub struct TickedAxis<'a> {
    pub axis: &'a Axis,
    pub ticks: &'a [Tick],
}

impl Ranged for TickedAxis<'_> {
    type FormatOption = DefaultFormatting;
    type ValueType = Place;

    /// What lies beyond the axis is put at its end.
    fn map(&self, place: &Place, (start, end): (i32, i32)) -> i32 {
        let share = match *place {
            Place::Value(value) => self.axis.at(value),
            Place::Share(share) => share,
        };
        start + (share.clamp(0.0, 1.0) * f64::from(end - start)).round() as i32
    }

    /// The major ticks. Minor ones get no line in the grid.
    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<Place> {
        if hint.weight().allow_light_points() {
            return Vec::new();
        }
        self.ticks.iter().filter(|tick| tick.is_major()).map(|tick| Place::Share(tick.at)).collect()
    }

    fn range(&self) -> Range<Place> {
        Place::Share(0.0)..Place::Share(1.0)
    }
}
