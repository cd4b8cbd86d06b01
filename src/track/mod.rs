//! SS-Iterative on users' own readings. Knows no files.

mod check;
mod extremes;
mod history;
mod silence;
mod summary;
mod tracker;

pub use check::{Blend, Check};
pub use history::History;
pub use summary::Summary;
pub use tracker::{TrackOptions, Tracker};

#[cfg(test)]
mod tests;
