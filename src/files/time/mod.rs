//! Dates, times and lengths of time, from text to whole nanoseconds and back. Knows no tables.

mod clock;
mod format;
mod pattern;
pub mod stamps;

pub use clock::{Clock, Moment};
pub use format::{Span, TimeFormat};
