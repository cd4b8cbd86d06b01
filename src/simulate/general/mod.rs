//! The general engine: it runs [`crate::node`] under every schedule, with every feature.
//!
//! A node's turn has three steps. It *sends* its output, the channel *delivers* that on each edge or
//! fails to, and the reader *combines* what it has heard. `messages` has the first two steps and
//! `sums` the third. `rounds` takes them for all nodes at once, and `steps` one register at a time.
//!
//! Every value is a vector of simulations, the lanes: 16 trials at one or two δ in `rounds`, and several δ in `steps`.

mod allowance;
mod conditions;
mod formula;
mod goal;
mod in_place;
mod levels;
mod messages;
mod outboxes;
mod own_rule;
mod pair;
mod paired_turn;
mod round_turn;
pub mod rounds;
mod slots;
mod state;
pub mod steps;
mod sums;
mod terms;
mod vector;
mod wiring;

pub use conditions::Conditions;
pub use levels::Levels;
pub use vector::Pack;
pub use wiring::Wiring;
