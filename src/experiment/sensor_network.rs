//! The sensors of a calibration, and who hears whom.

use std::collections::HashMap;
use std::sync::Arc;

use super::config::{DEFAULT_RULE, Design};
use super::single::Experiment;
use crate::base::error::{Result, invalid};
use crate::base::wording::{count, listed};
use crate::files::Notes;
use crate::files::readings::MOST_SENSORS;
use crate::numerics::network::{Graph, Names, Network, System};

/// Of two that disagree, there is no telling which is at fault.
const LEAST_SENSORS: usize = 3;

pub struct SensorNetwork {
    pub title: String,
    pub network: Arc<Network>,
    pub names: Vec<String>,
}

impl SensorNetwork {
    pub fn of_config(design: &Design, notes: &mut Notes) -> Result<Self> {
        let experiment = Experiment::new(design.config(0)?)?;
        notes.append(experiment.notes.clone());
        let names = experiment.node_names();
        Ok(Self { title: experiment.config.name, network: experiment.network, names })
    }

    /// Puts these sensors first, in this order, if it has them all. Returns whether any has moved.
    pub fn put_first(&mut self, first: &[String]) -> bool {
        let mut others: HashMap<&String, u32> = self.names.iter().zip(0..).collect();
        let Some(mut order) =
            first.iter().map(|name| others.remove(name)).collect::<Option<Vec<u32>>>()
        else {
            return false;
        };
        order.extend(self.names.iter().filter_map(|name| others.get(name)));
        if order.is_sorted() {
            return false;
        }
        self.names = order.iter().map(|&node| self.names[node as usize].clone()).collect();
        self.network = Arc::new(Network {
            system: self.network.system.reordered(&order),
            names: Names::Given(self.names.clone()),
            positions: self.network.positions.as_ref().map(|positions| positions.reordered(&order)),
            rule: self.network.rule,
        });
        true
    }

    /// Each hears all the others. `fix` says how to get more sensors, if there are too few.
    pub fn complete(names: Vec<String>, fix: &str, notes: &mut Notes) -> Result<Self> {
        let n = names.len();
        let sensors = count(n, "sensor");
        if n < LEAST_SENSORS {
            return Err(invalid!(
                "found {sensors} ({}), and it takes {LEAST_SENSORS} to tell which is at fault; {fix}",
                listed(&names)
            ));
        }
        if n > MOST_SENSORS {
            return Err(invalid!(
                "{sensors} are too many to hear each other, the limit being {MOST_SENSORS}; give a network that says who the neighbours are"
            ));
        }
        notes.remarks.push(format!(
            "no config is named, so each of {sensors} hears all the others: {}",
            listed(&names)
        ));
        let pairs = (0..n).flat_map(|node| (0..node).map(move |other| (node, other)));
        let given = Names::Given(names.clone());
        let (diagonal, links) =
            DEFAULT_RULE.apply(Graph::undirected(n, pairs).adjacency, &given)?;
        let system = System::new(diagonal, links, 1.0, &given)?;
        let network = Network { system, names: given, positions: None, rule: Some(DEFAULT_RULE) };
        Ok(Self { title: "calibration".into(), network: Arc::new(network), names })
    }
}
