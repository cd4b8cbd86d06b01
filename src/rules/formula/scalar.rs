//! Runs a section for one node, on plain numbers. Real nodes run this, and the simulator's evaluator is tested against it.

use super::code::{Code, Operation, Scope, ValueId};
use super::operations::order_of;

/// The values of one node. It is used again from node to node, to spare its allocations.
#[derive(Default)]
pub struct NodeValues {
    /// By value: one number for the node, or one for each edge.
    numbers: Vec<Vec<f64>>,
}

impl NodeValues {
    /// A node's own value is the same at every `edge`.
    pub fn get(&self, code: &Code, value: ValueId, edge: usize) -> f64 {
        match code.values[value].1 {
            Scope::Node => self.numbers[value][0],
            Scope::Edge => self.numbers[value][edge],
        }
    }

    /// Computes the values that are `wanted`, whose operands must be wanted too. The edges are in the
    /// nodes' order. `read` gives what is given, remembered or drawn, at an edge if it is an edge's.
    pub fn compute(
        &mut self,
        code: &Code,
        wanted: &[bool],
        degree: usize,
        mut read: impl FnMut(Operation, Scope, usize) -> f64,
    ) {
        self.numbers.resize(code.values.len(), Vec::new());
        for (value, &(operation, scope)) in code.values.iter().enumerate() {
            if !wanted[value] {
                continue;
            }
            let mut numbers = std::mem::take(&mut self.numbers[value]);
            numbers.clear();
            let at_edges =
                |operand| (0..degree).map(|edge| self.get(code, operand, edge)).collect();
            match operation {
                Operation::Reduce(reduction, operand) => {
                    let mut terms: Vec<f64> = at_edges(operand);
                    numbers.push(reduction.apply(&mut terms));
                }
                Operation::Rank(operand) => {
                    let terms: Vec<f64> = at_edges(operand);
                    numbers = ranks(&terms);
                }
                _ => {
                    let count = if scope == Scope::Node { 1 } else { degree };
                    for edge in 0..count {
                        let number = self.apply(code, operation, edge);
                        numbers.push(number.unwrap_or_else(|| read(operation, scope, edge)));
                    }
                }
            }
            self.numbers[value] = numbers;
        }
    }

    /// `None` for an operation that is no arithmetic at one edge.
    fn apply(&self, code: &Code, operation: Operation, edge: usize) -> Option<f64> {
        let get = |operand| self.get(code, operand, edge);
        Some(match operation {
            Operation::Number(bits) => f64::from_bits(bits),
            Operation::Unary(unary, x) => unary.apply(get(x)),
            Operation::Binary(binary, [a, b]) => binary.apply(get(a), get(b)),
            Operation::Choose([condition, yes, _]) if get(condition) != 0.0 => get(yes),
            Operation::Choose([_, _, no]) => get(no),
            _ => return None,
        })
    }
}

/// 0 for the lowest. Of equal values the earlier is the lower.
pub fn ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| order_of(&values[a], &values[b]));
    let mut ranks = vec![0.0; values.len()];
    for (rank, index) in order.into_iter().enumerate() {
        ranks[index] = rank as f64;
    }
    ranks
}
