//! All of a node's state, with no socket and no clock: datagrams and readings in, outputs and datagrams out.

use super::link::{Challenges, Link};
use super::sensor::Sensor;
use super::setup::Setup;
use super::wire::{Message, NodeId, Rubbish, SharedKey};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Presence {
    Silent,
    /// It is heard, but has no output to give, and so counts as crashed too.
    Empty,
    Heard,
}

pub struct Station {
    id: NodeId,
    key: SharedKey,
    neighbours: Vec<NodeId>,
    /// How many of the first neighbours it listens to.
    sources: usize,
    relays: bool,
    timeout_periods: u64,
    pub challenges: Challenges,
    /// One for each neighbour.
    pub links: Vec<Link>,
    pub sensor: Sensor,
    /// What its messages carry.
    pub value: Option<f64>,
}

impl Station {
    pub fn new(setup: &Setup, key: SharedKey, timeout_periods: u64) -> Self {
        Self {
            id: NodeId::of(&setup.name),
            key,
            neighbours: setup.neighbours.iter().map(|name| NodeId::of(name)).collect(),
            sources: setup.constants.sources.len(),
            relays: setup.relays,
            timeout_periods,
            challenges: Challenges::new(timeout_periods),
            links: vec![Link::default(); setup.neighbours.len()],
            sensor: Sensor::new(setup.constants.clone()),
            value: None,
        }
    }

    /// Returns a datagram for each neighbour. `challenge` must be freshly random.
    pub fn begin_period(&mut self, challenge: u64, stamp: u64) -> Vec<Vec<u8>> {
        self.challenges.begin_period(challenge);
        let mut datagrams = Vec::new();
        for (link, &recipient) in self.links.iter_mut().zip(&self.neighbours) {
            link.begin_period();
            datagrams.push(self.key.seal(&Message {
                sender: self.id,
                recipient,
                stamp,
                challenge,
                echoes: link.echoes(),
                value: self.value,
            }));
        }
        datagrams
    }

    /// Returns whether the datagram was fresh.
    pub fn receive(&mut self, datagram: &[u8]) -> Result<bool, Rubbish> {
        let message = self.key.open(datagram)?;
        match self.neighbours.iter().position(|&id| id == message.sender) {
            Some(neighbour) if message.recipient == self.id => {
                Ok(self.links[neighbour].receive(&message, &self.challenges))
            }
            _ => Err(Rubbish::Misdirected),
        }
    }

    /// Returns the new output.
    pub fn end_period(&mut self, reading: Option<f64>) -> Option<f64> {
        let links = self.links[..self.sources].iter();
        let heard: Vec<Option<f64>> =
            links.map(|link| link.current(self.timeout_periods)?.value).collect();
        let output = self.sensor.update(reading, &heard);
        self.value = if reading.is_some() || self.relays { output } else { None };
        output
    }

    /// That of each neighbour that it listens to.
    pub fn presence(&self) -> Vec<Presence> {
        let of_link = |link: &Link| match link.current(self.timeout_periods) {
            None => Presence::Silent,
            Some(last) if last.value.is_none() => Presence::Empty,
            Some(_) => Presence::Heard,
        };
        self.links[..self.sources].iter().map(of_link).collect()
    }
}
