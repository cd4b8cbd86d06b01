//! Which values of a section must be computed in every turn, and which of those share a loop.

use super::instruction::{Action, Chain, Place};
use crate::rules::formula::{Binary, Code, Operation, Reduction, Scope, ValueId};

pub struct Task {
    pub value: ValueId,
    pub action: Action,
    pub operands: Vec<ValueId>,
}

/// The values that some result needs and that have no place yet, in order.
pub fn tasks(code: &Code, places: &[Option<Place>]) -> Vec<Task> {
    let mut uses = vec![0; code.values.len()];
    let mut is_wanted = vec![false; code.values.len()];
    for &value in code.values.iter().flat_map(|(operation, _)| operation.operands()) {
        uses[value] += 1;
    }
    for &(_, value) in &code.results {
        uses[value] += 1;
        is_wanted[value] = true;
    }
    let mut tasks = Vec::new();
    for (value, &(operation, scope)) in code.values.iter().enumerate().rev() {
        if !is_wanted[value] || places[value].is_some() {
            continue;
        }
        let is_sum = matches!(operation, Operation::Reduce(Reduction::Sum, _));
        let loop_scope = if is_sum { Scope::Edge } else { scope };
        // Nothing else needs it, and it has as many numbers as the loop has steps.
        let is_passing = |inner: ValueId| {
            inner == value
                || (uses[inner] == 1
                    && places[inner].is_none()
                    && code.values[inner].1 == loop_scope)
        };
        let (chain, operands) =
            chain_to(code, if is_sum { operation.operands()[0] } else { value }, is_passing);
        let task = match operands.len() {
            2.. if is_sum => Task { value, action: Action::SumOfChain(chain), operands },
            3.. => Task { value, action: Action::Chain(chain), operands },
            _ => Task {
                value,
                action: action_of(operation),
                operands: operation.operands().to_vec(),
            },
        };
        for &operand in &task.operands {
            is_wanted[operand] = true;
        }
        tasks.push(task);
    }
    tasks.reverse();
    tasks
}

/// The longest chain of passing values that ends in `last`, and its operands.
fn chain_to(
    code: &Code,
    last: ValueId,
    is_passing: impl Fn(ValueId) -> bool,
) -> (Chain, Vec<ValueId>) {
    let as_step = |value: ValueId, before: usize| match code.values[value].0 {
        Operation::Binary(binary, operands) if is_passing(value) => {
            let step = (0..before).rfind(|&step| Chain::OPERATORS[step].contains(&binary))?;
            Some((step, binary, operands))
        }
        _ => None,
    };
    let mut chain = Chain::default();
    let mut operands = Vec::new();
    let mut first = last;
    let mut before = chain.steps.len();
    while let Some((step, binary, [mut left, mut right])) = as_step(first, before) {
        let commutes = matches!(binary, Binary::Add | Binary::Multiply);
        if commutes && as_step(left, step).is_none() && as_step(right, step).is_some() {
            std::mem::swap(&mut left, &mut right);
        }
        chain.steps[step] = Some(binary);
        operands.push(right);
        first = left;
        before = step;
    }
    operands.push(first);
    operands.reverse();
    (chain, operands)
}

fn action_of(operation: Operation) -> Action {
    match operation {
        Operation::Arbitrary(number) => Action::Arbitrary(number),
        Operation::Random(number) => Action::Random(number),
        Operation::Unary(unary, _) => Action::Unary(unary),
        Operation::Binary(binary, _) => Action::Binary(binary),
        Operation::Choose(_) => Action::Choose,
        Operation::Reduce(reduction, _) => Action::Reduce(reduction),
        Operation::Rank(_) => Action::Rank,
        Operation::Number(_) | Operation::Given(_) | Operation::Memory(_) => {
            unreachable!("these have a place from the start")
        }
    }
}
