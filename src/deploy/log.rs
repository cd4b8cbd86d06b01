//! What a running node says. Nothing that a stranger sends can make it say more than a few lines.

use std::io;
use std::net::SocketAddr;

use super::station::Presence;
use super::wire::Rubbish;
use crate::base::wording::{count, quoted};
use crate::sensors::stream::Host;

pub struct Log<'a> {
    host: &'a dyn Host,
    neighbours: &'a [String],
    /// What was last said of each neighbour, or `None` while it has had no time to be heard.
    said: Vec<Option<Presence>>,
    has_failed_to_send: Vec<bool>,
    kinds_of_rubbish: Vec<Rubbish>,
    fresh: u64,
    stale: u64,
    rubbish: u64,
}

impl<'a> Log<'a> {
    pub fn new(host: &'a dyn Host, neighbours: &'a [String]) -> Self {
        Self {
            host,
            neighbours,
            said: vec![None; neighbours.len()],
            has_failed_to_send: vec![false; neighbours.len()],
            kinds_of_rubbish: Vec::new(),
            fresh: 0,
            stale: 0,
            rubbish: 0,
        }
    }

    /// `is_starting` holds until the first timeout has passed.
    pub fn presence(&mut self, presence: &[Presence], is_starting: bool) {
        for (neighbour, &now) in presence.iter().enumerate() {
            let before = self.said[neighbour];
            if before == Some(now) || (is_starting && before.is_none() && now != Presence::Heard) {
                continue;
            }
            self.said[neighbour] = Some(now);
            let news = match now {
                Presence::Heard if before.is_none() => continue,
                Presence::Heard => "is back, and counts again",
                Presence::Silent => "is silent, and counts as crashed",
                Presence::Empty => "has no output, and counts as crashed",
            };
            self.host
                .announce(&format!("neighbour {} {news}", quoted(&self.neighbours[neighbour])));
        }
    }

    pub fn received(&mut self, outcome: Result<bool, Rubbish>, from: SocketAddr) {
        match outcome {
            Ok(true) => self.fresh += 1,
            Ok(false) => self.stale += 1,
            Err(kind) => self.dropped(kind, from),
        }
    }

    fn dropped(&mut self, kind: Rubbish, from: SocketAddr) {
        self.rubbish += 1;
        if self.kinds_of_rubbish.contains(&kind) {
            return;
        }
        self.kinds_of_rubbish.push(kind);
        let cause = match kind {
            Rubbish::Malformed => "is no valid message",
            Rubbish::Unauthentic => "is damaged or forged, unless its sender has another key",
            Rubbish::Misdirected => {
                "is not from a neighbour to this node; check that all nodes have the same config and peers"
            }
        };
        self.host.warn(&format!(
            "dropped a datagram from {from}, which {cause}; more of its kind are only counted"
        ));
    }

    pub fn failed_to_send(&mut self, neighbour: usize, error: &io::Error) {
        if !self.has_failed_to_send[neighbour] {
            self.has_failed_to_send[neighbour] = true;
            let name = quoted(&self.neighbours[neighbour]);
            self.host.warn(&format!("cannot send to {name}: {error}; trying again in each period"));
        }
    }

    pub fn finish(&self, periods: u64) {
        self.host.say(&format!(
            "stopped after {}; datagrams: {} accepted, {} stale or replayed, {} rubbish",
            count(periods, "period"),
            self.fresh,
            self.stale,
            self.rubbish
        ));
    }
}
