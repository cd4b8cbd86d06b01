//! SS-Iterative on users' own readings. Knows no files.

mod history;
mod silence;
mod summary;
mod tracker;

pub use history::History;
pub use summary::Summary;
pub use tracker::{TrackOptions, Tracker};

#[cfg(test)]
mod tests;
