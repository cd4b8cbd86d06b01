//! One corruption as it falls on one trial.

use super::faults::{Damage, share_of};
use crate::base::random::{Key, Purpose, Stream};

/// A corruption whose victims' names have been looked up.
#[derive(Clone, Debug)]
pub struct ScheduledFault {
    pub round: u64,
    pub aim: Aim,
    pub kind: Damage,
    pub magnitude: f64,
}

#[derive(Clone, Debug)]
pub enum Aim {
    /// Drawn for each trial, among the live nodes.
    Fraction(f64),
    /// The nodes with these salts, ascending.
    Salts(Vec<u32>),
}

pub struct Strike<'a> {
    fault: &'a ScheduledFault,
    /// Places among the salts.
    pub victims: Vec<usize>,
    key: Key,
}

impl<'a> Strike<'a> {
    /// `index` is the corruption's place in the list.
    pub fn new(
        fault: &'a ScheduledFault,
        index: usize,
        seed: u64,
        trial: u64,
        salts: &[u32],
    ) -> Self {
        let key = |purpose| Stream::new(seed, trial, purpose).key(index as u64);
        let victims = match &fault.aim {
            Aim::Fraction(share) => {
                key(Purpose::Victim).choose(salts, share_of(salts.len(), *share))
            }
            Aim::Salts(named) => {
                (0..salts.len()).filter(|&node| named.binary_search(&salts[node]).is_ok()).collect()
            }
        };
        Self { fault, victims, key: key(Purpose::Damage) }
    }

    /// For each of so many nodes, whether it is a victim.
    pub fn marks(&self, nodes: usize) -> Vec<bool> {
        let mut is_struck = vec![false; nodes];
        for &node in &self.victims {
            is_struck[node] = true;
        }
        is_struck
    }

    /// The new error of a value that should be `exact`.
    pub fn apply(&self, salt: u32, error: f64, exact: f64) -> f64 {
        match self.fault.kind {
            Damage::Random => self.fault.magnitude * self.key.signed(salt) - exact,
            Damage::Nan => f64::NAN,
            Damage::BitFlip => {
                let bit = 1 << (self.key.word(salt) >> 26);
                f64::from_bits((exact + error).to_bits() ^ bit) - exact
            }
        }
    }
}
