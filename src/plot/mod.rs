//! Heatmaps, curves, networks and time series. Knows nothing of how results were computed.

mod axis;
mod colors;
pub mod curves;
mod figure;
mod font;
mod frame;
pub mod heatmap;
pub mod network;
mod render;
pub mod series;

pub use figure::Figure;
pub use frame::Caption;
pub use render::Format;

/// More would be too small to read.
pub const MOST_PANELS: usize = 12;
