//! Heatmaps, curves, networks and time series. Knows nothing of how results were computed.
//!
//! `page` lays out the panels. plotters draws the `area` of each, through a `backend` that records
//! shapes in a `figure`. `render` writes that as a file.

pub mod animation;
mod area;
mod axis;
mod backend;
mod calendar;
mod colors;
mod contours;
pub mod curves;
mod faults;
mod figure;
mod font;
mod frame;
pub mod heatmap;
mod marker;
pub mod network;
mod page;
mod ranged;
mod render;
pub mod series;
mod sheet;
pub mod table;

pub use axis::{Scale, Spacing, typeset};
pub use figure::Figure;
pub use font::{lack_of_characters, missing_characters};
pub use page::{Caption, Style};
pub use render::Format;
pub use sheet::{Length, Sheet};

/// More would be too small to read.
pub const MOST_PANELS: usize = 12;
