//! The sensors and their neighbours: from a config, or else from the tables, with each hearing all the others.

use std::sync::Arc;

use crate::base::error::{Result, invalid};
use crate::base::wording::{count, listed};
use crate::cli::console::Console;
use crate::experiment::Experiment;
use crate::experiment::config::{DEFAULT_RULE, Design};
use crate::numerics::network::{Graph, Names, Network, System};
use crate::sensors::stream::{CalibrationState, Feed};

/// Of two that disagree, there is no telling which is at fault.
const LEAST_SENSORS: usize = 3;

pub struct Sensors {
    pub title: String,
    pub network: Arc<Network>,
    pub names: Vec<String>,
}

impl Sensors {
    pub fn of_config(design: &Design, console: Console) -> Result<Self> {
        let experiment = Experiment::new(design.config(0)?)?;
        console.report(&experiment.notes);
        let names = experiment.node_names();
        Ok(Self { title: experiment.config.name, network: experiment.network, names })
    }

    /// Those of the `state` serve if the tables name no others.
    pub fn of_tables(
        feed: &Feed,
        state: Option<&CalibrationState>,
        console: Console,
    ) -> Result<Self> {
        let names = match state {
            Some(state) if feed.is_live => state.nodes().to_vec(),
            Some(state) => {
                let found = feed.sensors()?;
                let are_known = found.iter().all(|name| state.nodes().contains(name));
                if are_known { state.nodes().to_vec() } else { found }
            }
            None => feed.sensors()?,
        };
        let n = names.len();
        if n < LEAST_SENSORS {
            return Err(invalid!(
                "{}: found {} ({}), and it takes {LEAST_SENSORS} to tell which is at fault; if there are more, give --node-column, --names or a config",
                feed.paths[0].display(),
                count(n, "sensor"),
                listed(&names)
            ));
        }
        console.say(format_args!(
            "no config is named, so each of {} hears all the others: {}",
            count(n, "sensor"),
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
