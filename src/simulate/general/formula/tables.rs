//! Works out, once for each stage, the values that follow from the network alone.

use super::instruction::{Place, Storage};
use super::network_facts::NetworkFacts;
use super::settled::Settled;
use crate::rules::formula::scalar::NodeValues;
use crate::rules::formula::{Code, Scope};

pub struct Tables<'a> {
    /// All tables, one after another.
    pub numbers: Vec<f64>,
    facts: &'a NetworkFacts<'a>,
}

/// For each value: whether it is fixed, and something that is not fixed needs it.
pub fn needed(code: &Code, is_fixed: &[bool]) -> Vec<bool> {
    let mut is_needed = vec![false; is_fixed.len()];
    let changing = code.values.iter().zip(is_fixed).filter(|(_, is_fixed)| !**is_fixed);
    let operands = changing.flat_map(|((operation, _), _)| operation.operands());
    for &value in operands.chain(code.results.iter().map(|(_, value)| value)) {
        is_needed[value] = is_fixed[value];
    }
    is_needed
}

impl<'a> Tables<'a> {
    pub fn new(facts: &'a NetworkFacts<'a>) -> Self {
        Self { numbers: Vec::new(), facts }
    }

    /// The place of each value that is [`needed`].
    pub fn add(&mut self, code: &Code, settled: &Settled) -> Vec<Option<Place>> {
        let is_fixed = code.fixed_values(&settled.is_settled);
        let is_needed = needed(code, &is_fixed);
        let mut tables: Vec<(usize, Vec<f64>)> = Vec::new();
        for (value, &(_, scope)) in code.values.iter().enumerate() {
            if is_needed[value] {
                tables.push((value, vec![0.0; self.facts.count(scope)]));
            }
        }
        let mut node_values = NodeValues::default();
        for node in 0..self.facts.count(Scope::Node) {
            let edges = self.facts.edges_in_order(node);
            node_values.compute(code, &is_fixed, edges.len(), |operation, scope, index| {
                let edge = edges.get(index).map_or(0, |&edge| edge as usize);
                settled.read(self.facts, operation, scope, [node, edge])
            });
            for (value, table) in &mut tables {
                if code.values[*value].1 == Scope::Node {
                    table[node] = node_values.get(code, *value, 0);
                    continue;
                }
                for (index, &edge) in edges.iter().enumerate() {
                    table[edge as usize] = node_values.get(code, *value, index);
                }
            }
        }
        let mut places = vec![None; code.values.len()];
        for (value, table) in tables {
            places[value] = Some(self.keep(table, code.values[value].1));
        }
        places
    }

    /// A table whose numbers are all the same is kept as one number.
    pub fn keep(&mut self, mut table: Vec<f64>, scope: Scope) -> Place {
        let mut place =
            Place { storage: Storage::Table, first: self.numbers.len(), scope: Some(scope) };
        if table.iter().all(|number| number.to_bits() == table[0].to_bits()) {
            table.resize(1, 0.0);
            place.scope = None;
        }
        self.numbers.extend(table);
        place
    }
}
