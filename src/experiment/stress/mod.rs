//! Which faults does a rule survive? Each cell of the card is an ordinary point of a study.
//!
//! `faults` has the settings of each row, `study` makes and runs the configs, `search` decides how long
//! each cell runs, `trend` reads a verdict from its errors, and `card` holds the outcome.

mod card;
mod faults;
mod library;
mod search;
mod study;
mod trend;

pub use card::{Card, CardCell, Verdict};
pub use search::{StressOptions, config_of_cells, stress};
