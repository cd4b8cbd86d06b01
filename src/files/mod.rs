//! Files in and out. Text is decoded once (`text`), and split and laid out once (`table`); the
//! folder of each subject builds on those. Knows nothing of what is done with the data.

pub mod networks;
mod notes;
pub mod output;
pub mod readings;
pub mod results;
pub mod table;
pub mod text;
pub mod time;

pub use notes::{Notes, SeenNotes};

#[cfg(test)]
mod tests;
