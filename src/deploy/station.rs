//! All of a node's state, with no socket and no clock: datagrams and readings in, outputs and datagrams out.

use super::formula_node::{FormulaNode, Heard};
use super::link::{Challenges, Link};
use super::sensor::Sensor;
use super::setup::Setup;
use super::wire::{Message, NodeId, Payload, Rubbish, SharedKey};

/// In the order of a fingerprint.
const DIFFERENCES: [&str; 3] = ["another rule", "other parameters", "another network"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Presence {
    Silent,
    /// It is heard, but has no output to give, and so counts as crashed too.
    Empty,
    Heard,
}

pub enum Method {
    /// The paper's rule, or one in Rust. Each message is the `output`, if there is one to give.
    Sum {
        sensor: Sensor,
        relays: bool,
        output: Option<f64>,
    },
    Formula(Box<FormulaNode>),
}

pub struct Station {
    id: NodeId,
    key: SharedKey,
    neighbours: Vec<NodeId>,
    /// How many of the first neighbours it listens to.
    sources: usize,
    timeout_periods: u64,
    pub challenges: Challenges,
    /// For each neighbour: its link, and what it last said. A formula's numbers are taken out once they are used.
    pub links: Vec<Link>,
    pub last_said: Vec<Payload>,
    pub method: Method,
}

impl Station {
    /// `seed` is that of a formula's draws.
    pub fn new(setup: &Setup, key: SharedKey, timeout_periods: u64, seed: u64) -> Self {
        let method = match &setup.formula {
            Some(formula) => {
                Method::Formula(Box::new(FormulaNode::new(formula.clone(), &setup.constants, seed)))
            }
            None => Method::Sum {
                sensor: Sensor::new(setup.constants.clone()),
                relays: setup.relays,
                output: None,
            },
        };
        Self {
            id: NodeId::of(&setup.name),
            key,
            neighbours: setup.neighbours.iter().map(|name| NodeId::of(name)).collect(),
            sources: setup.constants.sources.len(),
            timeout_periods,
            challenges: Challenges::new(timeout_periods),
            links: vec![Link::default(); setup.neighbours.len()],
            last_said: vec![Payload::Output(None); setup.neighbours.len()],
            method,
        }
    }

    /// Returns a datagram for each neighbour. `challenge` must be freshly random.
    pub fn begin_period(&mut self, challenge: u64, stamp: u64) -> Vec<Vec<u8>> {
        self.challenges.begin_period(challenge);
        let payloads = match &mut self.method {
            Method::Sum { output, .. } => vec![Payload::Output(*output); self.links.len()],
            Method::Formula(node) => {
                let messages = node.send().into_iter();
                let fingerprint = node.setup.fingerprint;
                messages
                    .map(|numbers| Payload::Formula { fingerprint, degree: node.degree(), numbers })
                    .collect()
            }
        };
        let mut datagrams = Vec::new();
        for ((link, &recipient), payload) in
            self.links.iter_mut().zip(&self.neighbours).zip(payloads)
        {
            link.begin_period();
            let echoes = link.echoes();
            datagrams.push(self.key.seal(&Message {
                sender: self.id,
                recipient,
                stamp,
                challenge,
                echoes,
                payload,
            }));
        }
        datagrams
    }

    /// Returns the neighbour that it is from, if the datagram was fresh.
    pub fn receive(&mut self, datagram: &[u8]) -> Result<Option<usize>, Rubbish> {
        let mut message = self.key.open(datagram)?;
        let neighbour = match self.neighbours.iter().position(|&id| id == message.sender) {
            Some(neighbour) if message.recipient == self.id => neighbour,
            _ => return Err(Rubbish::Misdirected),
        };
        self.check_likeness(&message.payload, neighbour)?;
        if !self.links[neighbour].receive(&message, &self.challenges) {
            return Ok(None);
        }
        // A datagram with no message does not displace one that is still unread.
        if let Payload::Formula { numbers, degree: Some(_), .. } = &mut message.payload
            && let Payload::Formula { numbers: unread, .. } = &mut self.last_said[neighbour]
            && numbers.is_empty()
        {
            std::mem::swap(numbers, unread);
        }
        self.last_said[neighbour] = message.payload;
        Ok(Some(neighbour))
    }

    fn check_likeness(&self, payload: &Payload, neighbour: usize) -> Result<(), Rubbish> {
        match (&self.method, payload) {
            (Method::Sum { .. }, Payload::Output(_)) => Ok(()),
            (Method::Formula(node), Payload::Formula { fingerprint, numbers, .. }) => {
                if let Some(part) = (0..DIFFERENCES.len())
                    .find(|&part| fingerprint[part] != node.setup.fingerprint[part])
                {
                    return Err(Rubbish::Unlike(neighbour, DIFFERENCES[part]));
                }
                let is_whole =
                    numbers.is_empty() || numbers.len() == node.setup.formula.heard.len();
                if is_whole { Ok(()) } else { Err(Rubbish::Malformed) }
            }
            _ => Err(Rubbish::Unlike(neighbour, DIFFERENCES[0])),
        }
    }

    /// Returns the new output.
    pub fn end_period(&mut self, reading: Option<f64>) -> Option<f64> {
        let alive = self.links.iter().map(|link| link.is_alive(self.timeout_periods));
        let said = self.last_said.iter_mut().zip(alive);
        match &mut self.method {
            Method::Sum { sensor, relays, output } => {
                let value = |(payload, is_alive): (&mut Payload, bool)| match *payload {
                    Payload::Output(value) if is_alive => value,
                    _ => None,
                };
                let new =
                    sensor.update(reading, &Vec::from_iter(said.take(self.sources).map(value)));
                *output = if reading.is_some() || *relays { new } else { None };
                new
            }
            Method::Formula(node) => {
                let heard = |(payload, is_alive): (&mut Payload, bool)| match payload {
                    Payload::Formula { degree, numbers, .. } if is_alive => Heard {
                        degree: *degree,
                        mail: Some(std::mem::take(numbers)).filter(|mail| !mail.is_empty()),
                    },
                    _ => Heard::default(),
                };
                node.update(reading, said.map(heard).collect())
            }
        }
    }

    /// That of each neighbour that it listens to.
    pub fn presence(&self) -> Vec<Presence> {
        let of_neighbour = |neighbour: usize| match self.last_said[neighbour] {
            _ if !self.links[neighbour].is_alive(self.timeout_periods) => Presence::Silent,
            Payload::Output(None) | Payload::Formula { degree: None, .. } => Presence::Empty,
            _ => Presence::Heard,
        };
        (0..self.sources).map(of_neighbour).collect()
    }
}
