//! The rule language: from the text of a `[rule]` to checked `code`.
//!
//! `tokens` splits a section's text, `syntax` parses it as Python would, and `check` looks up the names
//! and settles whether each value is the node's or an edge's. `operations` says what each operation gives,
//! and `scalar` runs the code for one node. Nothing here knows of networks or schedules.

mod check;
mod code;
mod idle;
mod names;
mod operations;
mod problem;
pub mod scalar;
mod syntax;
mod tokens;

pub use code::{Code, Formula, Given, Operation, Scope, Section, Target, ValueId};
pub use names::check_parameter_name;
pub use operations::{Binary, Reduction, Unary};
pub use problem::Problem;

/// A rule as it is written.
#[derive(Clone, Copy)]
pub struct FormulaText<'a> {
    pub start: &'a str,
    pub send: &'a str,
    pub update: &'a str,
    pub output: &'a str,
    pub params: &'a [(String, f64)],
}

impl FormulaText<'_> {
    pub fn of(&self, section: Section) -> &str {
        match section {
            Section::Start => self.start,
            Section::Send => self.send,
            Section::Update => self.update,
            Section::Output => self.output,
        }
    }

    /// `describe` says where a problem is, for warnings and for those that only some networks bring out.
    pub fn compile(&self, describe: impl Fn(&Problem) -> String) -> Result<Formula, Problem> {
        let mut statements = Vec::new();
        for section in Section::ALL {
            statements.push(syntax::parse(self.of(section), section)?);
        }
        let formula = check::check(&statements, self.params, describe)?;
        Ok(Formula { spelling: [self.bare_text(), self.bare_params()], ..formula })
    }

    /// A line for each section: its statements without comments or white space, each followed by `;`.
    fn bare_text(&self) -> String {
        let mut text = String::new();
        for section in Section::ALL {
            let lines = self.of(section).lines().map(|line| line.split('#').next().unwrap_or(line));
            for statement in
                lines.flat_map(|line| line.split(';')).filter(|part| !part.trim().is_empty())
            {
                text.extend(statement.split_whitespace());
                text.push(';');
            }
            text.push('\n');
        }
        text
    }

    /// A line for each, in the order of their names, with the value's 64 bits.
    fn bare_params(&self) -> String {
        let mut lines: Vec<String> = self
            .params
            .iter()
            .map(|(name, value)| format!("{name} {:016x}\n", value.to_bits()))
            .collect();
        lines.sort();
        lines.concat()
    }
}

#[cfg(test)]
mod tests;
