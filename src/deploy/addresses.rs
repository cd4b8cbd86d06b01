//! From listed addresses to real ones. Host names are looked up on a thread of their own, since that can take seconds.

use std::io::{self, ErrorKind};
use std::net::{SocketAddr, ToSocketAddrs, UdpSocket};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::wire::SharedKey;
use crate::base::error::{Error, Result, invalid};
use crate::base::wording::quoted;
use crate::files::networks::peers::{Address, Peer, Peers};
use crate::sensors::stream::Host;

/// Between two tries of a name that did not resolve.
const RETRY: Duration = Duration::from_millis(500);
/// A name that did may come to mean another address.
const REFRESH: Duration = Duration::from_secs(60);

pub fn look_up(address: &Address) -> Vec<SocketAddr> {
    let Address::Named { host, port } = address else {
        return Vec::from_iter(address.numeric());
    };
    let mut found = Vec::from_iter((host.as_str(), *port).to_socket_addrs().into_iter().flatten());
    if address.is_loopback() {
        found.retain(|candidate| candidate.ip().is_loopback());
    }
    // Nodes must agree on one of several.
    found.sort_by_key(|candidate| (candidate.ip().is_loopback(), *candidate));
    found
}

/// Listens on the address of `own`. A name is tried for as long as `patience`.
pub fn bind(peers: &Peers, own: &Peer, patience: Duration, host: &dyn Host) -> Result<UdpSocket> {
    let began = Instant::now();
    let mut found = look_up(&own.address);
    if found.is_empty() {
        host.warn(&format!("{} does not resolve yet; trying again", own.address));
    }
    while found.is_empty() && began.elapsed() < patience && !host.should_stop() {
        thread::sleep(RETRY);
        found = look_up(&own.address);
    }
    let preferred = found.iter().find(|address| address.is_ipv6() == peers.has_ipv6());
    let Some(address) = preferred.or(found.first()) else {
        let problem = "does not resolve; correct the name, or list this node's IP address";
        return Err(peers.error(own, format_args!("{} {problem}", own.address)));
    };
    UdpSocket::bind(address).map_err(|error| {
        peers.error(own, format_args!("cannot listen on {address}: {}", why_not(&error)))
    })
}

/// `text` is that of `--listen`. If it has no port, that of `own` is taken.
pub fn bind_as_told(text: &str, own: &Peer, has_key: bool) -> Result<UdpSocket> {
    let (host, port) = match text.rsplit_once(':') {
        Some((host, port)) if !host.contains(':') || host.ends_with(']') => {
            (host, port.parse().ok())
        }
        _ => (text, Some(own.address.port())),
    };
    let host = host.trim_matches(['[', ']']);
    let found =
        port.filter(|&port| port > 0).and_then(|port| (host, port).to_socket_addrs().ok()?.min());
    let Some(address) = found else {
        return Err(invalid!(
            "--listen: {} is no address here; give one such as 0.0.0.0, [::]:7401 or 192.168.1.7:7401",
            quoted(text)
        ));
    };
    if !has_key && !address.ip().to_canonical().is_loopback() {
        return Err(invalid!("--listen: {}", SharedKey::lacking(address)));
    }
    UdpSocket::bind(address)
        .map_err(|error| invalid!("--listen: cannot listen on {address}: {}", why_not(&error)))
}

fn why_not(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::AddrInUse => "the port is in use; stop the program that has it, which may be this node, or list another port".into(),
        ErrorKind::AddrNotAvailable => "it is no address of this machine; check --name, list an address that the machine has, or in a container add --listen 0.0.0.0".into(),
        ErrorKind::PermissionDenied => "that needs privileges; list a port from 1024 up".into(),
        _ => format!("{error}; list another address"),
    }
}

/// Where each neighbour is, once that is known.
#[derive(Clone)]
pub struct AddressBook {
    listed: Vec<Address>,
    is_ipv6: bool,
    known: Arc<Mutex<Vec<Option<SocketAddr>>>>,
}

impl AddressBook {
    /// For a node that listens on `own`, and so can reach only addresses of that family.
    pub fn new(listed: Vec<Address>, own: SocketAddr) -> Result<Self> {
        let known: Vec<Option<SocketAddr>> = listed.iter().map(Address::numeric).collect();
        if let Some(other) = known.iter().flatten().find(|other| other.is_ipv6() != own.is_ipv6()) {
            return Err(invalid!(
                "this node, at {own}, cannot reach {other}; list IPv4 addresses for both, or IPv6 addresses"
            ));
        }
        Ok(Self { listed, is_ipv6: own.is_ipv6(), known: Arc::new(Mutex::new(known)) })
    }

    pub fn get(&self, neighbour: usize) -> Option<SocketAddr> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)[neighbour]
    }

    /// Looks up every address once, and returns those that are still unknown. One that was known stays so.
    pub fn refresh(&self, look_up: impl Fn(&Address) -> Vec<SocketAddr>) -> Vec<&Address> {
        let mut unknown = Vec::new();
        for (neighbour, address) in self.listed.iter().enumerate() {
            let found = look_up(address).into_iter().find(|found| found.is_ipv6() == self.is_ipv6);
            if found.is_some() {
                self.known.lock().unwrap_or_else(PoisonError::into_inner)[neighbour] = found;
            } else if self.get(neighbour).is_none() {
                unknown.push(address);
            }
        }
        unknown
    }

    /// Does so again and again, for as long as the process lives.
    pub fn keep_fresh(&self, host: impl Host + Send + 'static) -> Result<()> {
        if self.listed.iter().all(|address| address.numeric().is_some()) {
            return Ok(());
        }
        let book = self.clone();
        let watch = move || {
            let mut unknown = book.refresh(look_up);
            let family = if book.is_ipv6 { "IPv6" } else { "IPv4" };
            for address in &unknown {
                host.warn(&format!(
                    "{address} does not resolve to an {family} address yet; it will be tried again"
                ));
            }
            loop {
                thread::sleep(if unknown.is_empty() { REFRESH } else { RETRY });
                unknown = book.refresh(look_up);
            }
        };
        thread::Builder::new().spawn(watch).map(drop).map_err(Error::no_thread)
    }
}
