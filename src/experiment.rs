//! A config with its network built: the way in for the library and for every command.

use std::ops::Range;

use crate::config::{Config, DEFAULT_RULE, FileTopology, Topology};
use crate::error::{Error, Result};
use crate::formats::networks::matrix_market::{self, Expect};
use crate::formats::networks::{edge_list, positions};
use crate::formats::text::{Lines, read_hashed};
use crate::network::{Graph, Names, Network, Rule, System, geometry};
use crate::simulate::{Plan, Tuning};
use crate::sweep::{Cell, Sweep};
use crate::theory::{Analysis, Convergence, Effort};
use crate::track::{TrackOptions, Tracker};

/// A config, and the system W u = v on the network that it describes.
#[derive(Debug)]
pub struct Experiment {
    pub(crate) config: Config,
    pub(crate) network: Network,
    /// The SHA-256 of the network's file.
    pub(crate) topology_hash: Option<String>,
    warnings: Vec<String>,
}

impl Experiment {
    /// Generates or reads the network, and checks its system.
    pub fn new(config: Config) -> std::result::Result<Self, Error> {
        let mut warnings = Vec::new();
        let (network, topology_hash) = match &config.topology {
            Topology::Generated(generator) => (weigh(generator.build()?, &config)?, None),
            Topology::File { kind, file } => {
                let (network, hash) =
                    read_hashed(file, |lines| read_network(lines, *kind, &config, &mut warnings))?;
                (network, Some(hash))
            }
        };
        Ok(Self { config, network, topology_hash, warnings })
    }

    /// The nodes' names, in the order that a [`Tracker`] takes and gives values.
    pub fn node_names(&self) -> Vec<String> {
        (0..self.network.system.len()).map(|node| self.network.names.get(node)).collect()
    }

    /// Anything in the input that was skipped or ignored.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Runs the sweep on rayon's current pool. Cells are sorted by δ and then by iterations.
    pub fn run(&self) -> std::result::Result<Vec<Cell>, Error> {
        let sweep = self.sweep(self.plan(Tuning::default())?, 0..self.config.trials)?;
        Ok(sweep.run_whole(&())?.rows(&self.config.scenario))
    }

    /// What theory says of the network under the config's schedule and loss, without simulating.
    pub fn analyze(&self) -> Analysis {
        let (system, regime) = (&self.network.system, self.config.scenario.regime());
        let effort = Effort::usual(system);
        Analysis::of(&self.network, &Convergence::of(system, regime, &effort), &effort)
    }

    /// The algorithm, ready to run on readings one time step at a time.
    pub fn tracker(&self, options: TrackOptions) -> std::result::Result<Tracker<'_>, Error> {
        Tracker::new(&self.network.system, options).map_err(|error| locate(error, &self.config))
    }

    pub(crate) fn plan(&self, tuning: Tuning) -> Result<Plan<'_>> {
        Plan::new(&self.network.system, &self.config.scenario, tuning)
            .map_err(|error| locate(error, &self.config))
    }

    pub(crate) fn sweep<'a>(&self, plan: Plan<'a>, trials: Range<u64>) -> Result<Sweep<'a>> {
        Sweep::new(plan, trials).map_err(|error| locate(error, &self.config))
    }
}

/// Lays a fault of the network at the file that describes it.
fn locate(error: Error, config: &Config) -> Error {
    match config.input_files().last() {
        Some(file) => error.at(file.display()),
        None => error,
    }
}

fn weigh(graph: Graph, config: &Config) -> Result<Network> {
    let Graph { adjacency, names, positions } = graph;
    let system = config.weights.apply(adjacency, &names).and_then(|(diagonal, links)| {
        System::new(diagonal, links, config.scenario.algorithm.relaxation, &names)
    });
    Ok(Network { system: system.map_err(|error| locate(error, config))?, names, positions })
}

fn read_network(
    lines: Lines,
    kind: FileTopology,
    config: &Config,
    warnings: &mut Vec<String>,
) -> Result<Network> {
    let rule = config.weights;
    let graph = match kind {
        FileTopology::WithinRadius { radius } => {
            placed(lines, config, warnings, |positions| geometry::within_radius(positions, radius))?
        }
        FileTopology::Nearest { nearest } => {
            placed(lines, config, warnings, |positions| geometry::nearest(positions, nearest))?
        }
        FileTopology::EdgeList { directed } => {
            let options = edge_list::Options {
                directed,
                weighted: rule.reads_weights(),
                loops: rule == Rule::Given,
            };
            edge_list::read(lines, options, warnings)?
        }
        FileTopology::Matrix => {
            let matrix = matrix_market::read(lines, Expect::Square)?;
            let (names, pattern, entries) =
                (Names::Numbers { first: 1 }, matrix.pattern, matrix.to_csr());
            drop(matrix);
            if !pattern {
                if rule != DEFAULT_RULE {
                    warnings.push("[weights] is ignored, since the matrix file is W itself".into());
                }
                let system =
                    System::from_matrix(entries, config.scenario.algorithm.relaxation, &names);
                return Ok(Network {
                    system: system.map_err(|error| locate(error, config))?,
                    names,
                    positions: None,
                });
            }
            Graph { adjacency: entries, names, positions: None }
        }
    };
    weigh(graph, config)
}

fn placed(
    lines: Lines,
    config: &Config,
    warnings: &mut Vec<String>,
    connect: impl FnOnce(&crate::network::Positions) -> Result<Graph>,
) -> Result<Graph> {
    let (names, positions) = positions::read(lines, warnings)?;
    let graph = connect(&positions).map_err(|error| locate(error, config))?;
    Ok(Graph { names, positions: Some(positions), ..graph })
}
