//! `[topology]` and `[weights]`.

use std::path::{Path, PathBuf};

use serde::{Serialize, Serializer};

use super::section::{NOT_NEGATIVE, POSITIVE, SHARE, Section};
use crate::error::{Result, invalid};
use crate::limits;
use crate::network::{Generator, Rule};

const KINDS: [&str; 13] = [
    "ring",
    "circle",
    "path",
    "star",
    "complete",
    "grid",
    "torus",
    "unit-disc",
    "erdos-renyi",
    "barabasi-albert",
    "positions",
    "edge-list",
    "matrix",
];
pub const DEFAULT_RULE: Rule = Rule::MaxDegree { weighted: false };

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Topology {
    Generated(Generator),
    File {
        #[serde(flatten)]
        kind: FileTopology,
        #[serde(serialize_with = "path_as_text")]
        file: PathBuf,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum FileTopology {
    #[serde(rename = "positions")]
    WithinRadius {
        radius: f64,
    },
    #[serde(rename = "positions")]
    Nearest {
        nearest: usize,
    },
    EdgeList {
        directed: bool,
    },
    Matrix,
}

fn path_as_text<S: Serializer>(path: &Path, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.serialize_str(&path.to_string_lossy())
}

impl Topology {
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::File { file, .. } => Some(file),
            Self::Generated(_) => None,
        }
    }
}

fn size(section: &mut Section, key: &str) -> Result<usize> {
    let count = section.count(key, 1..=limits::NODES as u64)?;
    Ok(section.required(key, count)? as usize)
}

pub fn topology(mut section: Section, seed: u64, folder: &Path) -> Result<Topology> {
    let kind = section.choice("kind", &KINDS)?;
    let kind = section.required("kind", kind)?;
    let seed = section.count("seed", 0..=i64::MAX as u64)?.unwrap_or(seed);
    let topology = if matches!(kind, "positions" | "edge-list" | "matrix") {
        let file = section.text("file")?.filter(|file| !file.is_empty());
        let file = section.required("file", file)?;
        let file = if section.is_overridden("file") { file.into() } else { folder.join(file) };
        Topology::File { kind: from_file(&mut section, kind)?, file }
    } else {
        let generator = generator(&mut section, kind, seed)?;
        generator.check_size().map_err(|error| error.at("[topology]"))?;
        Topology::Generated(generator)
    };
    section.finish("kind", kind)?;
    Ok(topology)
}

fn generator(section: &mut Section, kind: &str, seed: u64) -> Result<Generator> {
    if matches!(kind, "grid" | "torus") {
        let (rows, cols) = (size(section, "rows")?, size(section, "cols")?);
        return Ok(if kind == "grid" {
            Generator::Grid { rows, cols }
        } else {
            Generator::Torus { rows, cols }
        });
    }
    let n = size(section, "n")?;
    Ok(match kind {
        "path" => Generator::Path { n },
        "star" => Generator::Star { n },
        "complete" => Generator::Complete { n },
        "unit-disc" => {
            let length: super::section::Demand =
                (|x| (1e-100..=1e100).contains(&x), "a number above 0 (from 1e-100 to 1e100)");
            let side = section.number("side", length)?.unwrap_or(3.0);
            Generator::UnitDisc {
                n,
                side,
                radius: section.number("radius", length)?.unwrap_or(1.0),
                seed,
            }
        }
        "erdos-renyi" => {
            let p = section.number("p", SHARE)?;
            Generator::ErdosRenyi { n, p: section.required("p", p)?, seed }
        }
        "barabasi-albert" => match size(section, "m")? {
            m if m < n => Generator::BarabasiAlbert { n, m, seed },
            m => {
                return Err(invalid!(
                    "topology.m is {m}, but must be less than topology.n, which is {n}"
                ));
            }
        },
        _ => Generator::Ring { n },
    })
}

fn from_file(section: &mut Section, kind: &str) -> Result<FileTopology> {
    match kind {
        "edge-list" => return Ok(FileTopology::EdgeList { directed: section.flag("directed")? }),
        "matrix" => return Ok(FileTopology::Matrix),
        _ => {}
    }
    let radius =
        section.number("radius", POSITIVE)?.map(|radius| FileTopology::WithinRadius { radius });
    let nearest = section.count("nearest", 1..=limits::NODES as u64)?;
    let nearest = nearest.map(|count| FileTopology::Nearest { nearest: count as usize });
    match (radius, nearest, section.is_overridden("radius"), section.is_overridden("nearest")) {
        (Some(only), None, ..) | (None, Some(only), ..) => Ok(only),
        (Some(newer), Some(_), true, false) | (Some(_), Some(newer), false, true) => Ok(newer),
        _ => Err(invalid!(
            "positions need either topology.radius or topology.nearest; give exactly one"
        )),
    }
}

pub fn weights(mut section: Section, topology: &Topology) -> Result<Rule> {
    let name =
        section.choice("rule", &["max-degree", "laplacian", "given"])?.unwrap_or("max-degree");
    let weighted = section.flag("weighted")?;
    let rule = match name {
        "laplacian" => Rule::Laplacian {
            coupling: section.number("coupling", NOT_NEGATIVE)?.unwrap_or(1.0),
            weighted,
        },
        "given"
            if matches!(topology, Topology::File { kind: FileTopology::EdgeList { .. }, .. }) =>
        {
            Rule::Given
        }
        "given" => {
            return Err(invalid!(
                "weights.rule \"given\" takes its weights from an edge list; set topology.kind = \"edge-list\" or choose another rule"
            ));
        }
        _ => Rule::MaxDegree { weighted },
    };
    section.finish("rule", name)?;
    Ok(rule)
}
