//! The bytes of a datagram, and its authentication. docs/nodes.md gives the format, which is promised.

use std::io::Read;
use std::path::Path;

use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256};

use crate::base::error::{Error, Result, invalid};
use crate::files::text;

const MAGIC: [u8; 8] = *b"ss-iter1";
/// The magic and then eight fields, each of 8 bytes.
const BODY_BYTES: usize = 72;
pub const DATAGRAM_BYTES: usize = BODY_BYTES + 32;

const FEWEST_KEY_BYTES: usize = 16;
const MOST_KEY_BYTES: usize = 4096;
const HOW_TO_MAKE_A_KEY: &str =
    "make one with `head -c 32 /dev/urandom | base64 > key`, and give every node the same";

/// Stands for a node's name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NodeId(u64);

impl NodeId {
    pub fn of(name: &str) -> Self {
        Self(field(&Sha256::digest(name), 0))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Message {
    pub sender: NodeId,
    pub recipient: NodeId,
    /// The sender's clock. It only orders one sender's messages within a period.
    pub stamp: u64,
    /// A random number, for the recipient to echo.
    pub challenge: u64,
    /// Challenges that the sender has had from the recipient.
    pub echoes: [u64; 2],
    /// The sender's output, if it has one. It is finite.
    pub value: Option<f64>,
}

/// Why a datagram was dropped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rubbish {
    Malformed,
    Unauthentic,
    Misdirected,
}

/// What the nodes share. The default is the empty key, which only finds damage.
#[derive(Default)]
pub struct SharedKey(Vec<u8>);

impl SharedKey {
    pub fn read(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let mut start = text::open(path)?.take(MOST_KEY_BYTES as u64 + 1);
        start.read_to_end(&mut bytes).map_err(|error| Error::reading(path, error))?;
        if bytes.len() > MOST_KEY_BYTES {
            return Err(invalid!(
                "{}: a key file has at most {MOST_KEY_BYTES} bytes; {HOW_TO_MAKE_A_KEY}",
                path.display()
            ));
        }
        Self::new(bytes.trim_ascii()).map_err(|error| error.at(path.display()))
    }

    pub fn new(bytes: &[u8]) -> Result<Self> {
        if bytes.len() < FEWEST_KEY_BYTES {
            return Err(invalid!(
                "the key is too short: it has {} of the {FEWEST_KEY_BYTES} bytes that it needs; {HOW_TO_MAKE_A_KEY}",
                bytes.len()
            ));
        }
        Ok(Self(bytes.to_vec()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The error for a network that needs a key because of `address`.
    pub fn lacking(address: impl std::fmt::Display) -> String {
        format!(
            "{address} is not a loopback address, so a --key-file is needed; {HOW_TO_MAKE_A_KEY}"
        )
    }

    fn mac(&self, body: &[u8]) -> Hmac<Sha256> {
        let mac = Hmac::<Sha256>::new_from_slice(&self.0).expect("HMAC takes a key of any length");
        mac.chain_update(body)
    }

    pub fn seal(&self, message: &Message) -> Vec<u8> {
        let fields = [
            message.sender.0,
            message.recipient.0,
            message.stamp,
            message.challenge,
            message.echoes[0],
            message.echoes[1],
            u64::from(message.value.is_some()),
            message.value.unwrap_or(0.0).to_bits(),
        ];
        let mut datagram = MAGIC.to_vec();
        for field in fields {
            datagram.extend(field.to_be_bytes());
        }
        let tag = self.mac(&datagram).finalize().into_bytes();
        datagram.extend(tag);
        datagram
    }

    pub fn open(&self, datagram: &[u8]) -> std::result::Result<Message, Rubbish> {
        if datagram.len() != DATAGRAM_BYTES || !datagram.starts_with(&MAGIC) {
            return Err(Rubbish::Malformed);
        }
        let (body, tag) = datagram.split_at(BODY_BYTES);
        if self.mac(body).verify_slice(tag).is_err() {
            return Err(Rubbish::Unauthentic);
        }
        let number = f64::from_bits(field(body, 8));
        let value = match field(body, 7) {
            0 => None,
            1 if number.is_finite() => Some(number),
            _ => return Err(Rubbish::Malformed),
        };
        Ok(Message {
            sender: NodeId(field(body, 1)),
            recipient: NodeId(field(body, 2)),
            stamp: field(body, 3),
            challenge: field(body, 4),
            echoes: [field(body, 5), field(body, 6)],
            value,
        })
    }
}

fn field(bytes: &[u8], index: usize) -> u64 {
    u64::from_be_bytes(bytes.as_chunks().0[index])
}
