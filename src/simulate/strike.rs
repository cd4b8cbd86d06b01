//! One corruption as it falls on one trial.

use super::faults::{Damage, RecurringCorruption, share_of};
use crate::base::random::{Key, Purpose, Stream, threshold};

/// A corruption whose victims' names have been looked up.
#[derive(Clone, Debug)]
pub struct ScheduledFault {
    pub round: u64,
    pub aim: Aim,
    pub kind: Damage,
    pub magnitude: f64,
}

impl ScheduledFault {
    /// A recurring corruption, as it strikes in one `round`.
    pub fn in_round(corruption: &RecurringCorruption, round: u64) -> Self {
        let RecurringCorruption { rate, kind, magnitude, .. } = *corruption;
        Self { round, aim: Aim::Chance(rate), kind, magnitude }
    }
}

/// A config has fewer corruptions than this.
const DRAWS_IN_A_ROUND: u64 = 1 << 24;

#[derive(Clone, Debug)]
pub enum Aim {
    /// Each live node by itself, in this round alone.
    Chance(f64),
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
        let mut number = index as u64;
        if matches!(fault.aim, Aim::Chance(_)) {
            number += fault.round * DRAWS_IN_A_ROUND;
        }
        let key = |purpose| Stream::new(seed, trial, purpose).key(number);
        let victims = match &fault.aim {
            Aim::Chance(chance) => {
                let key = key(Purpose::Victim);
                let is_struck = |&node: &usize| key.signed(salts[node]) < threshold(*chance);
                (0..salts.len()).filter(is_struck).collect()
            }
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
