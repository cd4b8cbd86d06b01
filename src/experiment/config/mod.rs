//! TOML or JSON into a validated config. Knows nothing of the command line.

mod arrays;
mod axis;
mod design;
mod faults;
mod keys;
mod kinds;
pub mod labels;
mod motion;
mod rule;
mod rule_copies;
mod rule_texts;
mod scenario;
mod section;
mod setting;
mod single;
pub mod suggestions;
mod topology;
mod tree;
mod variation;

pub use arrays::NetworkArrays;
pub use design::{Design, Point, leaves};
pub use keys::is_key;
pub use setting::Setting;
pub use single::{Config, Picks};
pub use topology::{DEFAULT_RULE, FileTopology, Topology};

#[cfg(test)]
mod tests;
