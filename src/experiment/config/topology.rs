//! `[topology]` and `[weights]`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::arrays::NetworkArrays;
use super::keys::{self, Key};
use super::kinds::Count;
use super::section::{Choice, Section};
use super::tree::SettingOrigin;
use crate::base::error::{Result, invalid};
use crate::files::networks::Coordinates;
use crate::files::table::Choices;
use crate::files::text::Decoding;
use crate::numerics::network::{Generator, WeightRule};

pub const DEFAULT_RULE: WeightRule = WeightRule::MaxDegree { weighted: false };

#[derive(Clone, Debug, PartialEq)]
pub enum Topology {
    Generated(Generator),
    File {
        kind: FileTopology,
        file: PathBuf,
        choices: Choices,
        decoding: Decoding,
    },
    /// The arrays are `None` in a stored config, which has only their hash.
    InMemory {
        is_matrix: bool,
        sha256: String,
        arrays: Option<Arc<NetworkArrays>>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileTopology {
    WithinRadius {
        radius: f64,
        coordinates: Option<Coordinates>,
    },
    Nearest {
        nearest: usize,
        coordinates: Option<Coordinates>,
    },
    EdgeList {
        directed: bool,
    },
    /// Without `directed`, the file says.
    Graph {
        directed: Option<bool>,
    },
    Matrix,
}

impl Topology {
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::File { file, .. } => Some(file),
            _ => None,
        }
    }

    /// The seed of a random graph.
    pub fn seed(&self) -> Option<u64> {
        match self {
            Self::Generated(generator) => generator.clone().seed_mut().copied(),
            Self::File { .. } | Self::InMemory { .. } => None,
        }
    }

    /// Hands over the arrays, if this topology stands for some.
    pub(super) fn attach(&mut self, given: Option<&Arc<NetworkArrays>>) {
        if let Self::InMemory { arrays, .. } = self {
            *arrays = given.cloned();
        }
    }
}

/// Of all that is drawn once for all trials: a random graph, the errors of the weights, and the victims of crashes and cuts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layouts {
    pub first_seed: u64,
    /// How many times it is drawn, from consecutive seeds, if the config says.
    pub samples: Option<u64>,
}

/// What `kind` and its own keys settle. Seeds and files are the same for every kind.
enum TopologySource {
    Fixed(Generator),
    Random(Box<dyn FnOnce(u64) -> Generator>),
    File(FileTopology),
}

const KINDS: [Choice<TopologySource>; 14] = [
    ("ring", ring),
    ("circle", ring),
    ("path", |s| Ok(TopologySource::Fixed(Generator::Path { n: size(s, &keys::N)? }))),
    ("star", |s| Ok(TopologySource::Fixed(Generator::Star { n: size(s, &keys::N)? }))),
    ("complete", |s| Ok(TopologySource::Fixed(Generator::Complete { n: size(s, &keys::N)? }))),
    ("grid", |s| {
        sides(s).map(|[rows, cols]| TopologySource::Fixed(Generator::Grid { rows, cols }))
    }),
    ("torus", |s| {
        sides(s).map(|[rows, cols]| TopologySource::Fixed(Generator::Torus { rows, cols }))
    }),
    ("unit-disc", unit_disc),
    ("erdos-renyi", erdos_renyi),
    ("barabasi-albert", barabasi_albert),
    ("positions", positions),
    ("edge-list", |s| {
        Ok(TopologySource::File(FileTopology::EdgeList { directed: s.get(&keys::DIRECTED)? }))
    }),
    ("graph", graph),
    ("matrix", |_| Ok(TopologySource::File(FileTopology::Matrix))),
];

/// `has_random_faults` says whether the faults have something to draw for each layout.
pub fn topology(
    section: &mut Section,
    trial_seed: u64,
    folder: &Path,
    has_random_faults: bool,
) -> Result<(Topology, Layouts)> {
    let source = section.choose(&keys::KIND, &KINDS)?;
    let seed = section.take(&keys::LAYOUT_SEED)?.unwrap_or(trial_seed);
    let is_random = matches!(source, TopologySource::Random(_));
    let mut layouts = Layouts { first_seed: trial_seed, samples: None };
    if is_random || has_random_faults {
        layouts.samples = section.optional(&keys::SAMPLES)?;
    }
    // The faults of one fixed graph are drawn from the trials' seed, as stored results were.
    if is_random || layouts.samples.is_some() {
        layouts.first_seed = section.keep(&keys::LAYOUT_SEED, seed);
    }
    let topology = match source {
        TopologySource::Fixed(generator) => Topology::Generated(generator),
        TopologySource::Random(draw) => Topology::Generated(draw(seed)),
        TopologySource::File(
            kind @ (FileTopology::Matrix | FileTopology::Graph { directed: None }),
        ) if section.has(&keys::SHA256) && !section.has(&keys::FILE) => Topology::InMemory {
            is_matrix: kind == FileTopology::Matrix,
            sha256: section.get(&keys::SHA256)?.into_owned(),
            arrays: None,
        },
        TopologySource::File(kind) => {
            let file = section.take(&keys::FILE)?.filter(|file| !file.is_empty());
            let file = PathBuf::from(&*file.ok_or_else(|| section.missing(&keys::FILE))?);
            let file = if section.origin(&keys::FILE) > SettingOrigin::File {
                file
            } else {
                folder.join(file)
            };
            section.keep(&keys::FILE, file.to_string_lossy().into_owned().into());
            let header = section.optional(&keys::HEADER)?;
            let columns = section.optional(&keys::COLUMNS)?;
            let decoding =
                Decoding::new(section.optional(&keys::ENCODING)?.as_deref(), keys::ENCODING.path)?;
            Topology::File {
                kind,
                file,
                choices: Choices { header, columns: columns.unwrap_or_default() },
                decoding,
            }
        }
    };
    if let Topology::Generated(generator) = &topology {
        generator.check_size().map_err(|error| error.at("[topology]"))?;
    }
    section.finish(&keys::KIND)?;
    Ok((topology, layouts))
}

fn size(section: &mut Section, key: &Key<Count>) -> Result<usize> {
    Ok(section.get(key)? as usize)
}

fn sides(section: &mut Section) -> Result<[usize; 2]> {
    Ok([size(section, &keys::ROWS)?, size(section, &keys::COLS)?])
}

fn ring(section: &mut Section) -> Result<TopologySource> {
    section.keep(&keys::KIND, "ring".into());
    Ok(TopologySource::Fixed(Generator::Ring { n: size(section, &keys::N)? }))
}

fn unit_disc(section: &mut Section) -> Result<TopologySource> {
    let n = size(section, &keys::N)?;
    let side = section.get(&keys::SIDE)?;
    let radius = section.get(&Key { kind: keys::LENGTH, default: Some(1.0), ..keys::RADIUS })?;
    Ok(TopologySource::Random(Box::new(move |seed| Generator::UnitDisc { n, side, radius, seed })))
}

fn erdos_renyi(section: &mut Section) -> Result<TopologySource> {
    let n = size(section, &keys::N)?;
    let p = section.get(&keys::P)?;
    Ok(TopologySource::Random(Box::new(move |seed| Generator::ErdosRenyi { n, p, seed })))
}

fn barabasi_albert(section: &mut Section) -> Result<TopologySource> {
    let n = size(section, &keys::N)?;
    let m = size(section, &keys::M)?;
    if m >= n {
        return Err(invalid!("topology.m is {m}, but must be less than topology.n, which is {n}"));
    }
    Ok(TopologySource::Random(Box::new(move |seed| Generator::BarabasiAlbert { n, m, seed })))
}

fn graph(section: &mut Section) -> Result<TopologySource> {
    let directed = section.optional(&Key { default: None, ..keys::DIRECTED })?;
    Ok(TopologySource::File(FileTopology::Graph { directed }))
}

const COORDINATES: [Choice<Coordinates>; 2] =
    [("plane", |_| Ok(Coordinates::Plane)), ("degrees", |_| Ok(Coordinates::Degrees))];

fn positions(section: &mut Section) -> Result<TopologySource> {
    let coordinates = section.choose_if_given(&keys::COORDINATES, &COORDINATES)?;
    Ok(TopologySource::File(match section.one_of(&keys::RADIUS, &keys::NEAREST)? {
        (Some(radius), None) => {
            FileTopology::WithinRadius { radius: section.keep(&keys::RADIUS, radius), coordinates }
        }
        (None, Some(count)) => FileTopology::Nearest {
            nearest: section.keep(&keys::NEAREST, count) as usize,
            coordinates,
        },
        _ => {
            return Err(invalid!(
                "positions need either topology.radius or topology.nearest; give exactly one"
            ));
        }
    }))
}

const RULES: [Choice<WeightRule>; 3] = [
    ("max-degree", |s| Ok(WeightRule::MaxDegree { weighted: s.get(&keys::WEIGHTED)? })),
    ("laplacian", |s| {
        Ok(WeightRule::Laplacian {
            coupling: s.get(&keys::COUPLING)?,
            weighted: s.get(&keys::WEIGHTED)?,
        })
    }),
    ("given", |s| s.take(&keys::WEIGHTED).map(|_| WeightRule::Given)),
];

pub fn weights(section: &mut Section, topology: &Topology) -> Result<WeightRule> {
    let rule = section.choose(&keys::RULE, &RULES)?;
    let listed = matches!(
        topology,
        Topology::File { kind: FileTopology::EdgeList { .. } | FileTopology::Graph { .. }, .. }
            | Topology::InMemory { is_matrix: false, .. }
    );
    if rule == WeightRule::Given && !listed {
        return Err(invalid!(
            "weights.rule \"given\" takes its weights from an edge list; set topology.kind = \"edge-list\" or choose another rule"
        ));
    }
    section.finish(&keys::RULE)?;
    Ok(rule)
}
