//! The bytes of a datagram, and its authentication. docs/nodes.md gives the two formats, which are promised.

use std::io::Read;
use std::path::Path;

use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256};

use crate::base::error::{Error, Result, invalid};
use crate::base::limits;
use crate::files::text;

/// Of the paper's rule and of rules in Rust, and of formulas.
const OUTPUT_MAGIC: [u8; 8] = *b"ss-iter1";
const FORMULA_MAGIC: [u8; 8] = *b"ss-iter2";
/// Fields have 8 bytes each. Both formats begin with the magic and six more.
const HEAD_FIELDS: usize = 7;
const OUTPUT_FIELDS: usize = HEAD_FIELDS + 2;
/// A formula's numbers come after these.
const FORMULA_FIELDS: usize = HEAD_FIELDS + 5;
const TAG_BYTES: usize = 32;
pub const MOST_DATAGRAM_BYTES: usize = 8 * (FORMULA_FIELDS + limits::MESSAGE_NUMBERS) + TAG_BYTES;

const FEWEST_KEY_BYTES: usize = 16;
const MOST_KEY_BYTES: usize = 4096;
const HOW_TO_MAKE_A_KEY: &str =
    "make one with `head -c 32 /dev/urandom | base64 > key`, and give every node the same";

/// Stands for a node's name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NodeId(u64);

impl NodeId {
    pub fn of(name: &str) -> Self {
        Self(short_hash(name))
    }
}

pub fn short_hash(text: &str) -> u64 {
    field(&Sha256::digest(text), 0)
}

/// The hashes of a formula's text, of its parameters and of the network.
pub type Fingerprint = [u64; 3];

#[derive(Clone, Debug, PartialEq)]
pub enum Payload {
    /// The sender's output, if it has one. It is finite.
    Output(Option<f64>),
    Formula {
        fingerprint: Fingerprint,
        /// The neighbours that the sender hears. `None` while it does not run its rule.
        degree: Option<u64>,
        /// Empty if it sends nothing this time.
        numbers: Vec<f64>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Message {
    pub sender: NodeId,
    pub recipient: NodeId,
    /// The sender's clock. It only orders one sender's messages within a period.
    pub stamp: u64,
    /// A random number, for the recipient to echo.
    pub challenge: u64,
    /// Challenges that the sender has had from the recipient.
    pub echoes: [u64; 2],
    pub payload: Payload,
}

/// Why a datagram was dropped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rubbish {
    Malformed,
    Unauthentic,
    Misdirected,
    /// From this neighbour, which has another `rule` or the like.
    Unlike(usize, &'static str),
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
        let Message { sender, recipient, stamp, challenge, echoes, payload } = message;
        let mut fields = vec![sender.0, recipient.0, *stamp, *challenge, echoes[0], echoes[1]];
        let magic = match payload {
            Payload::Output(value) => {
                fields.extend([u64::from(value.is_some()), value.unwrap_or(0.0).to_bits()]);
                OUTPUT_MAGIC
            }
            Payload::Formula { fingerprint, degree, numbers } => {
                fields.extend(fingerprint);
                fields.extend([u64::from(degree.is_some()), degree.unwrap_or(0)]);
                fields.extend(numbers.iter().map(|number| number.to_bits()));
                FORMULA_MAGIC
            }
        };
        let mut body = magic.to_vec();
        for field in fields {
            body.extend(field.to_be_bytes());
        }
        self.with_tag(body)
    }

    pub fn with_tag(&self, mut body: Vec<u8>) -> Vec<u8> {
        let tag = self.mac(&body).finalize().into_bytes();
        body.extend(tag);
        body
    }

    pub fn open(&self, datagram: &[u8]) -> std::result::Result<Message, Rubbish> {
        let (body, tag) = datagram.split_at(datagram.len().saturating_sub(TAG_BYTES));
        let (words, rest) = body.as_chunks::<8>();
        let fields: Vec<u64> = words.iter().copied().map(u64::from_be_bytes).collect();
        let has_its_length = match words.first() {
            Some(&OUTPUT_MAGIC) => fields.len() == OUTPUT_FIELDS,
            Some(&FORMULA_MAGIC) => {
                fields.len() >= FORMULA_FIELDS && datagram.len() <= MOST_DATAGRAM_BYTES
            }
            _ => false,
        };
        if !has_its_length || !rest.is_empty() {
            return Err(Rubbish::Malformed);
        }
        if self.mac(body).verify_slice(tag).is_err() {
            return Err(Rubbish::Unauthentic);
        }
        Ok(Message {
            sender: NodeId(fields[1]),
            recipient: NodeId(fields[2]),
            stamp: fields[3],
            challenge: fields[4],
            echoes: [fields[5], fields[6]],
            payload: payload_of(&fields[HEAD_FIELDS..]).ok_or(Rubbish::Malformed)?,
        })
    }
}

/// The two formats differ in length.
fn payload_of(fields: &[u64]) -> Option<Payload> {
    Some(match *fields {
        [0, _] => Payload::Output(None),
        [1, bits] if f64::from_bits(bits).is_finite() => {
            Payload::Output(Some(f64::from_bits(bits)))
        }
        [rule, params, network, 0, 0] => Payload::Formula {
            fingerprint: [rule, params, network],
            degree: None,
            numbers: Vec::new(),
        },
        [rule, params, network, 1, degree, ref numbers @ ..] => Payload::Formula {
            fingerprint: [rule, params, network],
            degree: Some(degree),
            numbers: numbers.iter().copied().map(f64::from_bits).collect(),
        },
        _ => return None,
    })
}

fn field(bytes: &[u8], index: usize) -> u64 {
    u64::from_be_bytes(bytes.as_chunks().0[index])
}
