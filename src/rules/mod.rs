//! What a node may compute in place of the paper's weighted sum: a formula, or a user's Rust code.

pub mod formula;
mod goal;
mod named;
mod rust_rule;
pub mod shipped;

pub use goal::Goal;
pub use named::{JACOBI, NamedRule, RuleBody};
pub use rust_rule::{Rule, Update};
