//! Works out, once for each stage, the values that follow from the network alone.

use super::Surroundings;
use super::instruction::{Place, Storage};
use super::neighbourhoods::Neighbourhoods;
use crate::rules::formula::scalar::NodeValues;
use crate::rules::formula::{Code, Given, Operation, Scope};

pub struct Tables<'a> {
    /// All tables, one after another.
    pub numbers: Vec<f64>,
    around: Surroundings<'a>,
    neighbourhoods: &'a Neighbourhoods,
    out_degrees: Vec<u32>,
}

/// For each value: whether it is fixed, and something that is not fixed needs it.
pub fn needed(code: &Code) -> Vec<bool> {
    let is_fixed = code.fixed_values();
    let mut is_needed = vec![false; is_fixed.len()];
    let changing = code.values.iter().zip(&is_fixed).filter(|(_, is_fixed)| !**is_fixed);
    let operands = changing.flat_map(|((operation, _), _)| operation.operands());
    for &value in operands.chain(code.results.iter().map(|(_, value)| value)) {
        is_needed[value] = is_fixed[value];
    }
    is_needed
}

impl<'a> Tables<'a> {
    pub fn new(around: Surroundings<'a>, neighbourhoods: &'a Neighbourhoods) -> Self {
        let mut out_degrees = vec![0; around.salts.len()];
        for edge in around.edges {
            out_degrees[edge.writer as usize] += 1;
        }
        Self { numbers: Vec::new(), around, neighbourhoods, out_degrees }
    }

    /// The place of each value that is [`needed`].
    pub fn add(&mut self, code: &Code) -> Vec<Option<Place>> {
        let is_fixed = code.fixed_values();
        let is_needed = needed(code);
        let mut tables: Vec<(usize, Vec<f64>)> = Vec::new();
        for (value, &(_, scope)) in
            code.values.iter().enumerate().filter(|(value, _)| is_needed[*value])
        {
            let count = if scope == Scope::Edge {
                self.around.edges.len()
            } else {
                self.around.salts.len()
            };
            tables.push((value, vec![0.0; count]));
        }
        let mut node_values = NodeValues::default();
        for node in 0..self.around.salts.len() {
            let edges =
                &self.neighbourhoods.edges_in_order[self.neighbourhoods.edges_of(node..node + 1)];
            node_values.compute(
                code,
                &is_fixed,
                edges.len(),
                |operation, _, index| match operation {
                    Operation::Given(given) => {
                        self.given(given, node, edges.get(index).copied().unwrap_or(0) as usize)
                    }
                    _ => f64::NAN,
                },
            );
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

    fn given(&self, given: Given, node: usize, edge: usize) -> f64 {
        let system = self.around.system;
        let links = system.links();
        let entry = || links.values(node)[edge - links.span(node).start];
        match given {
            Given::Nodes => self.around.whole_size as f64,
            Given::Diagonal => system.diagonal()[node],
            Given::InputWeight => 1.0 / system.diagonal()[node],
            Given::Degree => links.span(node).len() as f64,
            Given::OutDegree => f64::from(self.out_degrees[node]),
            Given::Entry => entry(),
            Given::Weight => -entry() / system.diagonal()[node],
            Given::TheirDegree => links.span(self.around.edges[edge].writer as usize).len() as f64,
            Given::Input | Given::Round | Given::Fresh => f64::NAN,
        }
    }
}
