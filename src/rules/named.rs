//! A rule as a config names it.

use std::fmt;
use std::sync::Arc;

use super::formula::Formula;
use super::rust_rule::Rule;

/// The name that stands for the paper's rule in `algorithm.rule`.
pub const JACOBI: &str = "jacobi";

#[derive(Clone)]
pub struct NamedRule {
    pub name: String,
    pub body: RuleBody,
}

#[derive(Clone)]
pub enum RuleBody {
    Formula(Arc<Formula>),
    Rust(Arc<dyn Rule>),
    /// Results can be drawn and merged by a program that lacks a rule's Rust code.
    Missing,
}

impl NamedRule {
    pub fn formula(&self) -> Option<&Arc<Formula>> {
        match &self.body {
            RuleBody::Formula(formula) => Some(formula),
            _ => None,
        }
    }

    pub fn rust_code(&self) -> Option<&Arc<dyn Rule>> {
        match &self.body {
            RuleBody::Rust(code) => Some(code),
            _ => None,
        }
    }
}

impl PartialEq for NamedRule {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.formula() == other.formula()
    }
}

impl fmt::Debug for NamedRule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.name)
    }
}
