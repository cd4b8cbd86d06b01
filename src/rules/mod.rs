//! What a node may compute in place of the paper's weighted sum.

mod rust_rule;

pub use rust_rule::{JACOBI, NamedRule, Rule, Update};
