//! Tables of sensor readings, wide or long, read and written one time step at a time.
//!
//! `header` and `columns` settle a file's layout from its first lines. `survey` then reads it once
//! for what only all of it can show. If its rows are not in order of time they go through `sorter`.
//! `reader` gathers them into steps, `cells` reads and checks their values,
//! and `writer` gives the outputs the same shape.

mod array;
mod cells;
mod check;
mod columns;
mod draft;
mod evidence;
mod extremes;
mod grouping;
mod header;
mod incoming;
mod node_column;
mod options;
mod quantities;
mod reader;
mod roster;
mod skipped;
mod sorter;
mod source;
mod step;
mod survey;
mod time_columns;
mod time_jumps;
mod value_columns;
mod writer;

pub use array::{ArrayOptions, ArrayReader};
pub use incoming::ReadingsInput;
pub use options::ReadingOptions;
pub use reader::Reader;
pub use roster::{MOST_SENSORS, Roster};
pub use step::{StepSource, TimeStep};
pub use writer::{Rows, TableShape};
