//! A config with its network built: the way in for the library and for every command.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::base::error::{Error, Result, invalid};
use crate::experiment::config::{Config, DEFAULT_RULE, FileTopology, NetworkArrays, Topology};
use crate::experiment::recording;
use crate::files::Notes;
use crate::files::networks::matrix::{self, Use};
use crate::files::networks::{EdgeOptions, edge_list, graph, positions};
use crate::files::table::Choices;
use crate::files::text::{Lines, read_hashed};
use crate::numerics::network::{
    Csr, Graph, Names, Network, Positions, System, WeightRule, geometry,
};
use crate::numerics::theory::{pick_momentum, pick_relaxation};
use crate::sensors::track::{TrackOptions, Tracker};
use crate::simulate::sweep::{Cell, Sweep, Threads};
use crate::simulate::{Plan, Recording, Site, Stage, Tuning};

/// A config, and the system W u = v on the network that it describes.
///
/// With `topology.samples`, [`Self::run`] covers every layout, and all else speaks of the first.
#[derive(Debug)]
pub struct Experiment {
    pub(crate) config: Config,
    pub(crate) network: Arc<Network>,
    /// The SHA-256 of the network's file.
    pub(crate) topology_hash: Option<String>,
    /// That of `input.file`, with its SHA-256.
    pub(crate) recording: Option<Arc<(Recording, String)>>,
    /// Those of the readers.
    pub(crate) notes: Notes,
    /// All of them, once they have been asked for.
    pub(super) warnings: OnceLock<Vec<String>>,
}

impl Experiment {
    /// Generates or reads the network, and checks its system.
    pub fn new(mut config: Config) -> std::result::Result<Self, Error> {
        let mut notes = Notes::default();
        let algorithm = &mut config.scenario.algorithm;
        // The config may be that of another layout, with its picks.
        algorithm.relaxation = if algorithm.auto_relaxation { 1.0 } else { algorithm.relaxation };
        algorithm.momentum = if algorithm.auto_momentum { 0.0 } else { algorithm.momentum };
        let (mut network, topology_hash) = match &config.topology {
            Topology::Generated(generator) => (weigh(generator.build()?, &config)?, None),
            Topology::File { kind, file, choices, decoding } => {
                let read = |lines: Lines| read_network(lines, *kind, choices, &config, &mut notes);
                let (network, hash) = read_hashed(file, *decoding, read)?;
                (network, Some(hash))
            }
            Topology::InMemory { is_matrix, arrays, .. } => {
                (from_arrays(arrays.as_deref(), *is_matrix, &config, &mut notes)?, None)
            }
        };
        pick(&mut network, &mut config).map_err(|error| locate(error, &config))?;
        let mut experiment = Self {
            config,
            network: Arc::new(network),
            topology_hash,
            recording: None,
            notes,
            warnings: OnceLock::new(),
        };
        if let Some(file) = &experiment.config.scenario.motion.recording {
            let names = experiment.node_names();
            experiment.recording =
                Some(recording::read(file, &names, &mut experiment.notes)?.into());
        }
        Ok(experiment)
    }

    /// Whether `config` describes this very system.
    pub(crate) fn suits(&self, config: &Config) -> bool {
        let ours = &self.config;
        let relaxation = config.scenario.algorithm.relaxation;
        // What "auto" stands for depends on all the rest.
        let tuned_alike = match ours.picks().is_empty() && config.picks().is_empty() {
            true => ours.scenario.algorithm.relaxation == relaxation,
            false => ours.resolved == config.resolved && ours.layouts == config.layouts,
        };
        let reads_alike = ours.scenario.motion.recording == config.scenario.motion.recording;
        ours.topology == config.topology
            && reads_alike
            && ours.weights == config.weights
            && tuned_alike
    }

    /// The same network under a config that it [`Self::suits`].
    pub(crate) fn with(&self, config: Config) -> Self {
        let config = if config.picks().is_empty() { config } else { self.config.clone() };
        let network = Arc::clone(&self.network);
        let topology_hash = self.topology_hash.clone();
        Self {
            config,
            network,
            topology_hash,
            recording: self.recording.clone(),
            notes: Notes::default(),
            warnings: OnceLock::new(),
        }
    }

    /// The nodes' names, in the order that a [`Tracker`] takes and gives values.
    pub fn node_names(&self) -> Vec<String> {
        (0..self.network.system.len()).map(|node| self.network.names.get(node)).collect()
    }

    /// Runs the sweep on rayon's current pool. Cells are sorted by δ and then by iterations.
    pub fn run(&self) -> std::result::Result<Vec<Cell>, Error> {
        let Config { trials, scenario, layouts, .. } = &self.config;
        let run = |layout: &Self| {
            layout.sweep(layout.plan(Tuning::default())?, 0..*trials, Threads::All)?.run_whole(&())
        };
        let mut tally = run(self)?;
        if let Some(samples) = layouts.samples {
            tally = tally.into_layout();
            for index in 1..samples {
                tally.merge(&run(&Self::new(self.config.layout(index).0)?)?.into_layout());
            }
        }
        Ok(tally.rows(scenario, *trials))
    }

    /// The algorithm, ready to run on readings one time step at a time.
    pub fn tracker(&self, options: TrackOptions) -> std::result::Result<Tracker<'_>, Error> {
        Tracker::new(&self.network.system, options).map_err(|error| locate(error, &self.config))
    }

    pub(crate) fn site(&self) -> Site<'_> {
        Site {
            recording: self.recording.as_deref().map(|(recording, _)| recording),
            ..site(&self.network, &self.config)
        }
    }

    pub(crate) fn plan(&self, tuning: Tuning) -> Result<Plan<'_>> {
        Plan::new(self.site(), &self.config.scenario, tuning)
            .map_err(|error| locate(error, &self.config))
    }

    pub(crate) fn sweep<'a>(
        &self,
        plan: Plan<'a>,
        trials: Range<u64>,
        threads: Threads,
    ) -> Result<Sweep<'a>> {
        Sweep::new(plan, trials, threads).map_err(|error| locate(error, &self.config))
    }
}

fn site<'a>(network: &'a Network, config: &Config) -> Site<'a> {
    let seed = config.layouts.first_seed;
    Site {
        system: &network.system,
        names: &network.names,
        rule: network.rule,
        recording: None,
        seed,
        trial: 0,
    }
}

/// Puts numbers in place of "auto": first the relaxation, and then the momentum that suits it.
fn pick(network: &mut Network, config: &mut Config) -> Result<()> {
    let choose = |network: &Network,
                  config: &Config,
                  pick: fn(&[&System], _) -> Option<f64>|
     -> Result<_> {
        let stages = site(network, config).stages(&config.scenario)?;
        Ok(pick(&stages.iter().map(Stage::system).collect::<Vec<_>>(), config.scenario.regime()))
    };
    if config.scenario.algorithm.auto_relaxation
        && let Some(relaxation) = choose(network, config, pick_relaxation)?
    {
        network.system = network.system.relaxed(relaxation, &network.names)?;
        config.scenario.algorithm.relaxation = relaxation;
    }
    if config.scenario.algorithm.auto_momentum {
        config.scenario.algorithm.momentum = choose(network, config, pick_momentum)?.unwrap_or(0.0);
    }
    Ok(())
}

/// Lays a fault of the network at the file that describes it.
fn locate(error: Error, config: &Config) -> Error {
    let source = config.source.as_ref().map(|(path, _)| path.as_path());
    match config.topology.file().or(source) {
        Some(file) => error.at(file.display()),
        None => error,
    }
}

fn weigh(graph: Graph, config: &Config) -> Result<Network> {
    let Graph { adjacency, names, positions } = graph;
    let system = config.weights.apply(adjacency, &names).and_then(|(diagonal, links)| {
        System::new(diagonal, links, config.scenario.algorithm.relaxation, &names)
    });
    Ok(Network {
        system: system.map_err(|error| locate(error, config))?,
        names,
        positions,
        rule: Some(config.weights),
    })
}

fn from_arrays(
    arrays: Option<&NetworkArrays>,
    is_matrix: bool,
    config: &Config,
    notes: &mut Notes,
) -> Result<Network> {
    let Some(NetworkArrays { entries, names, .. }) = arrays.cloned() else {
        return Err(invalid!(
            "topology.sha256 stands for a network that a program gave in memory; run that program, or set topology.file"
        ));
    };
    if is_matrix {
        return from_matrix(entries, names, config, notes);
    }
    let adjacency =
        if config.weights.reads_weights() { entries } else { entries.mapped(|_, _, _| 1.0) };
    weigh(Graph { adjacency, names, positions: None }, config)
}

fn from_matrix(entries: Csr, names: Names, config: &Config, notes: &mut Notes) -> Result<Network> {
    if (0..entries.len()).all(|i| entries.get(i, i) == 0.0) {
        let hint = "every row has a zero diagonal, so this is no W; if it is an adjacency matrix, set topology.kind = \"graph\"";
        return Err(locate(Error::Invalid(hint.into()), config));
    }
    if config.weights != DEFAULT_RULE {
        notes.warnings.push("[weights] is ignored, since the matrix is W itself".into());
    }
    let system = System::from_matrix(entries, config.scenario.algorithm.relaxation, &names);
    let system = system.map_err(|error| locate(error, config))?;
    Ok(Network { system, names, positions: None, rule: None })
}

fn read_network(
    lines: Lines,
    kind: FileTopology,
    choices: &Choices,
    config: &Config,
    notes: &mut Notes,
) -> Result<Network> {
    let rule = config.weights;
    let edges = |directed| EdgeOptions {
        directed,
        weighted: rule.reads_weights(),
        loops: rule == WeightRule::Given,
    };
    let placed = |(names, positions), connect: &dyn Fn(&Positions) -> Result<Graph>| {
        let graph = connect(&positions).map_err(|error| locate(error, config))?;
        Ok::<_, Error>(Graph { names, positions: Some(positions), ..graph })
    };
    let graph = match kind {
        FileTopology::WithinRadius { radius, coordinates } => {
            placed(positions::read(lines, choices, coordinates, notes)?, &|at| {
                geometry::within_radius(at, radius)
            })?
        }
        FileTopology::Nearest { nearest, coordinates } => {
            placed(positions::read(lines, choices, coordinates, notes)?, &|at| {
                geometry::nearest(at, nearest)
            })?
        }
        FileTopology::EdgeList { directed } => {
            edge_list::read(lines, edges(Some(directed)), choices, notes)?
        }
        FileTopology::Graph { directed } => graph::read(lines, edges(directed), choices, notes)?,
        FileTopology::Matrix => {
            let (matrix, names) = matrix::read_square(lines, choices, Use::System, notes)?;
            let pattern = matrix.pattern;
            let entries = matrix.to_csr();
            drop(matrix);
            if !pattern {
                return from_matrix(entries, names, config, notes);
            }
            Graph { adjacency: entries, names, positions: None }
        }
    };
    weigh(graph, config)
}
