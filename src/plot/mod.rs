//! Heatmaps, curves, networks and time series. Knows nothing of how results were computed.

pub mod animation;
mod axis;
mod calendar;
mod colors;
mod contours;
pub mod curves;
mod figure;
mod font;
mod frame;
pub mod heatmap;
pub mod network;
mod page;
mod render;
pub mod series;
mod sheet;

pub use axis::{Scale, Spacing, typeset};
pub use figure::Figure;
pub use page::Caption;
pub use render::Format;
pub use sheet::{Length, Sheet};

/// More would be too small to read.
pub const MOST_PANELS: usize = 12;
