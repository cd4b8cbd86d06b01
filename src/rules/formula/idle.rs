//! Finds the lines that have no effect. A name that is misspelt on the left of `=` makes one.

use super::code::{Section, Variable};
use super::names::{HEARD, MESSAGE, SENDS};
use super::problem::Problem;
use super::syntax::{Expression, Form, Statement};
use crate::base::wording::{nearest, quoted};

/// Those that set a name which is neither kept, nor sent, nor read by a later line. `statements` has those of each [`Section`].
pub fn idle_statements(statements: &[Vec<Statement>], memory: &[Variable]) -> Vec<Problem> {
    let mut problems = Vec::new();
    for section in [Section::Send, Section::Update] {
        let mut lasting: Vec<&str> = memory.iter().map(|variable| &*variable.name).collect();
        if section == Section::Send {
            lasting.push(SENDS);
        }
        let statements = &statements[section as usize];
        for (index, Statement { name, name_span, .. }) in statements.iter().enumerate() {
            let is_read = statements[index + 1..].iter().any(|later| reads(&later.value, name));
            if is_read || lasting.contains(name) || name.starts_with(MESSAGE) {
                continue;
            }
            let own_names = lasting.iter().copied().filter(|name| !name.starts_with(HEARD));
            let fix = match nearest(name, own_names) {
                Some(meant) => format!("did you mean {}?", quoted(meant)),
                None => "check its spelling, or give it a first value in start to keep it".into(),
            };
            let message = format!("{} is set and never used; {fix}", quoted(name));
            problems.push(Problem::new(section, name_span.clone(), message));
        }
    }
    problems
}

fn reads(expression: &Expression, name: &str) -> bool {
    matches!(expression.form, Form::Name(read) if read == name)
        || expression.operands.iter().any(|operand| reads(operand, name))
}
