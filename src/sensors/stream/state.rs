//! What `calibrate --state` keeps between runs.
//!
//! The file's first line is JSON: the format's version, the sensors, and two SHA-256 hashes, of the network and of
//! the rest of the file. The rest is CBOR, which unlike JSON holds NaN, and gives each field by name.

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::watch::Watch;
use crate::base::error::{Error, Result, invalid};
use crate::base::wording::listed;
use crate::files::text::hex;
use crate::numerics::network::Network;
use crate::sensors::calibrate::TrustedSample;

const KIND: &str = "ss-iter calibration state";
const VERSION: u64 = 1;
const FIX: &str = "name another file, or delete this one to learn afresh";

#[derive(Serialize, Deserialize)]
struct Header {
    kind: String,
    version: u64,
    #[serde(default)]
    nodes: Vec<String>,
    #[serde(default)]
    network: String,
    #[serde(default)]
    checksum: String,
}

/// `W` is a [`Watch`], or a reference to one.
#[derive(Serialize, Deserialize)]
pub struct Body<W> {
    /// By the name of the quantity.
    pub watches: Vec<(String, W)>,
    /// The last step's stamp, and its seconds on the clock if it had a date.
    pub last_stamp: String,
    pub last_time: Option<f64>,
    /// If the run ended among its trusted steps.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub learning: Option<TrustedSteps>,
}

/// Those of a run that ended while it was learning.
#[derive(Clone, Serialize, Deserialize)]
pub struct TrustedSteps {
    pub wanted: u64,
    pub seen: u64,
    /// By the name of the quantity.
    pub samples: Vec<(String, TrustedSample)>,
}

pub struct CalibrationState {
    header: Header,
    pub body: Body<Watch>,
}

/// A network as a state knows it: its sensors, and who hears whom.
#[derive(Clone)]
pub struct Identity {
    nodes: Vec<String>,
    hash: String,
}

impl Identity {
    pub fn of(network: &Network, names: &[String]) -> Self {
        Self::with_links(
            names,
            network.system.links().entries().map(|(node, other, _)| (node, other)),
        )
    }

    /// Where every sensor hears every other.
    pub fn of_complete(names: &[String]) -> Self {
        let pairs =
            (0..names.len()).flat_map(|node| (0..names.len()).map(move |other| (node, other)));
        Self::with_links(names, pairs.filter(|(node, other)| node != other))
    }

    fn with_links(names: &[String], links: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut hasher = Sha256::new();
        for (node, other) in links {
            hasher.update(format!("{node} {other}\n"));
        }
        Self { nodes: names.to_vec(), hash: hex(&hasher.finalize()) }
    }

    pub fn write(&self, body: &Body<&Watch>, out: &mut impl Write) -> io::Result<()> {
        let mut bytes = Vec::new();
        ciborium::into_writer(body, &mut bytes).map_err(io::Error::other)?;
        let header = Header {
            kind: KIND.into(),
            version: VERSION,
            nodes: self.nodes.clone(),
            network: self.hash.clone(),
            checksum: hex(&Sha256::digest(&bytes)),
        };
        serde_json::to_writer(&mut *out, &header)?;
        out.write_all(b"\n")?;
        out.write_all(&bytes)
    }
}

impl CalibrationState {
    /// `None` if there is no such file, or it is empty.
    pub fn read(path: &Path) -> Result<Option<Self>> {
        if path.exists() && !path.is_file() {
            return Err(invalid!("--state: {} is not a file; name one", path.display()));
        }
        match std::fs::read(path) {
            Ok(bytes) if bytes.is_empty() => Ok(None),
            Ok(bytes) => Self::parse(&bytes).map(Some).map_err(|error| error.at(path.display())),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(Error::reading(path, error)),
        }
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        let line = bytes.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        let rest = &bytes[line.len()..];
        let header =
            serde_json::from_slice(line).ok().filter(|header: &Header| header.kind == KIND);
        let header = header.ok_or_else(|| {
            invalid!("this is no state of `calibrate`; name another file for --state")
        })?;
        if header.version != VERSION {
            return Err(invalid!(
                "this state has format {}, and this ss-iter reads format {VERSION}; install a newer one",
                header.version
            ));
        }
        let damaged = || invalid!("this state is damaged or cut short; {FIX}");
        if hex(&Sha256::digest(rest)) != header.checksum {
            return Err(damaged());
        }
        let body: Body<Watch> = ciborium::from_reader(rest).map_err(|_| damaged())?;
        // A watch that had no quantity in the last run has not heard of the sensors that came in it.
        if body.watches.iter().any(|(_, watch)| watch.nodes() > header.nodes.len()) {
            return Err(damaged());
        }
        Ok(Self { header, body })
    }

    pub fn nodes(&self) -> &[String] {
        &self.header.nodes
    }

    /// The network may have new sensors after those of the state. The old ones keep the neighbours that they have learned.
    pub fn check(&self, identity: &Identity) -> Result<()> {
        let reason = if !identity.nodes.starts_with(&self.header.nodes) {
            format!(
                "its sensors are {}, and these are {}",
                listed(self.nodes()),
                listed(&identity.nodes)
            )
        } else if self.header.nodes == identity.nodes && self.header.network != identity.hash {
            "its sensors have other neighbours".to_owned()
        } else {
            return Ok(());
        };
        Err(invalid!("this is the state of another network: {reason}; {FIX}"))
    }
}
