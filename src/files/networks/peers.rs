//! The addresses of real nodes: a table of `node,address`.

use std::collections::HashMap;
use std::fmt::{self, Display};
use std::net::{IpAddr, Ipv6Addr, SocketAddr};
use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::wording::{count, listed, quoted};
use crate::files::notes::Notes;
use crate::files::table::headings::Words;
use crate::files::table::names::{NodeIndex, plain};
use crate::files::table::{FirstLines, Flavor, Layout, Line, Record, Role, Table, find_header};
use crate::files::text::{Lines, error_at};

const NODE: Words = "node name id sensor";
const ADDRESS: Words = "address addr endpoint";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Address {
    Numeric(SocketAddr),
    Named { host: String, port: u16 },
}

impl Address {
    /// The error completes a sentence that begins with the text.
    pub fn parse(text: &str) -> std::result::Result<Self, &'static str> {
        const FORM: &str = "is no address; write host:port, such as 192.168.1.7:7401, [fd00::7]:7401 or attic.local:7401";
        let (host, port) = text.rsplit_once(':').ok_or(FORM)?;
        let Ok(port @ 1..) = port.parse() else {
            return Err("has no valid port; end it with a colon and a number from 1 to 65535");
        };
        if let Ok(address) = text.parse::<SocketAddr>() {
            let ip = address.ip().to_canonical();
            if ip.is_unspecified() || ip.is_multicast() || ip == IpAddr::from([255; 4]) {
                return Err(
                    "is not one machine; list the address at which its neighbours reach the node",
                );
            }
            if let SocketAddr::V6(address) = address
                && address.ip().is_unicast_link_local()
                && address.scope_id() == 0
            {
                return Err("is link-local, and needs its interface, as in [fe80::1%eth0]:7401");
            }
            return Ok(Self::Numeric(address));
        }
        // The system looks the interface up, as it does a name.
        if let Some(scoped) = host.strip_prefix('[').and_then(|host| host.strip_suffix(']'))
            && let Some((ip, interface)) = scoped.split_once('%')
            && ip.parse::<Ipv6Addr>().is_ok_and(|ip| ip.is_unicast_link_local())
            && !interface.is_empty()
        {
            return Ok(Self::Named { host: scoped.into(), port });
        }
        // The system would take a name that ends in a number, such as 0 or 010.1, for some address.
        let last_label = host.trim_end_matches('.').rsplit('.').next().unwrap_or("");
        let is_number =
            last_label.parse::<f64>().is_ok_and(f64::is_finite) || last_label.starts_with("0x");
        let is_name = host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
        if last_label.is_empty() || is_number || !is_name {
            return Err(FORM);
        }
        Ok(Self::Named { host: host.to_lowercase(), port })
    }

    pub fn numeric(&self) -> Option<SocketAddr> {
        match self {
            Self::Numeric(address) => Some(*address),
            Self::Named { .. } => None,
        }
    }

    pub fn port(&self) -> u16 {
        match self {
            Self::Numeric(address) => address.port(),
            Self::Named { port, .. } => *port,
        }
    }

    /// Of a host's name, that is not known.
    fn is_ipv6(&self) -> bool {
        match self {
            Self::Numeric(address) => address.is_ipv6(),
            Self::Named { host, .. } => host.contains(':'),
        }
    }

    /// Of names, only `localhost` is sure to stay so.
    pub fn is_loopback(&self) -> bool {
        match self {
            Self::Numeric(address) => address.ip().to_canonical().is_loopback(),
            Self::Named { host, .. } => host == "localhost",
        }
    }
}

impl Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Numeric(address) => address.fmt(f),
            Self::Named { host, port } if self.is_ipv6() => write!(f, "[{host}]:{port}"),
            Self::Named { host, port } => write!(f, "{host}:{port}"),
        }
    }
}

pub struct Peer {
    /// As the network spells it, if the network has it.
    name: String,
    pub address: Address,
    line: u64,
}

pub struct Peers {
    path: PathBuf,
    pub all: Vec<Peer>,
}

impl Peers {
    /// `names` are the network's.
    pub fn read(path: &Path, names: &[String], notes: &mut Notes) -> Result<Self> {
        let mut table = Table::new(Lines::open(path)?, Flavor::Loose);
        let layout = table.settle(|sample| Ok(Some(layout(sample))), notes)?;
        let name_column = layout.column(Role::Id).unwrap_or(0);
        let address_column = layout.column(Role::Value).unwrap_or(1);
        let index = NodeIndex::new(names);
        let mut all = Vec::new();
        let mut strangers = Vec::new();
        let mut lines_of_names = HashMap::new();
        let mut lines_of_addresses = HashMap::new();
        let mut record = Record::default();
        while table.read(&mut record)? {
            let fail = |message: String| table.error(record.line, message);
            let mut name = plain(record.get(name_column)).into_owned();
            let text = record.get(address_column);
            if name.is_empty() || text.is_empty() {
                return Err(fail(
                    "a field is missing; write node,address, such as attic,192.168.1.7:7401".into(),
                ));
            }
            let address = Address::parse(text)
                .map_err(|problem| fail(format!("{} {problem}", quoted(text))))?;
            match index.find(&name) {
                Some(node) => name.clone_from(&names[node]),
                None => strangers.push(quoted(&name)),
            }
            if let Some(first) = lines_of_names.insert(name.clone(), record.line) {
                let name = quoted(&name);
                return Err(fail(format!(
                    "{name} is repeated from line {first}; give a node one address"
                )));
            }
            if let Some(first) = lines_of_addresses.insert(address.clone(), record.line) {
                return Err(fail(format!(
                    "{address} is repeated from line {first}; give each node its own port"
                )));
            }
            all.push(Peer { name, address, line: record.line });
        }
        if !strangers.is_empty() {
            let message = format!("ignored {}, which the network does not have", listed(strangers));
            table.warn(0, message, notes);
        }
        let columns = [
            count(all.len(), "node"),
            layout.describe_columns("node", &[name_column]),
            layout.describe_columns("address", &[address_column]),
        ];
        table.finish(&layout, &columns, notes);
        Ok(Self { path: path.to_owned(), all })
    }

    /// `role` says who the node is, for the error.
    pub fn find(&self, name: &str, role: &str) -> Result<&Peer> {
        self.all.iter().find(|peer| peer.name == name).ok_or_else(|| {
            let name = quoted(name);
            let fix = "add a line with its name and its host:port";
            error_at(&self.path, 0, format_args!("{role} {name} has no address; {fix}"))
        })
    }

    pub fn has_ipv6(&self) -> bool {
        self.all.iter().any(|peer| peer.address.is_ipv6())
    }

    pub fn error(&self, peer: &Peer, message: impl Display) -> Error {
        error_at(&self.path, peer.line, message)
    }
}

fn layout(sample: &FirstLines) -> Layout {
    let classify = |at: usize, _: Option<&Record>| {
        let record = &sample.records[at];
        if record.fields().any(|field| Address::parse(field).is_ok()) {
            Line::Data
        } else if record.column(NODE).is_some() || record.column(ADDRESS).is_some() {
            Line::KnownHeadings
        } else {
            Line::Title { may_be_data: true }
        }
    };
    let mut layout = sample.layout();
    let header = find_header(&mut layout, None, None, sample.leading(), classify);
    let headed = |words| header.and_then(|header| header.column(words));
    let address = headed(ADDRESS).unwrap_or(usize::from(headed(NODE) != Some(1)));
    let node = headed(NODE).unwrap_or(usize::from(address == 0));
    layout.with([(node, Role::Id), (address, Role::Value)])
}
