//! Who lies when.

use super::faults::Lie;

/// Liars whose names have been looked up.
#[derive(Clone, Debug)]
pub struct Liars {
    /// Theirs, ascending.
    pub salts: Vec<u32>,
    /// They lie from the round after `after`, up to and including `until`.
    pub after: u64,
    pub until: u64,
    pub lie: Lie,
}

impl Liars {
    pub fn include(&self, salt: u32) -> bool {
        self.salts.binary_search(&salt).is_ok()
    }

    #[inline(always)]
    pub fn lie_in(&self, round: u64) -> bool {
        self.after < round && round <= self.until
    }
}

/// For each of the nodes with these `salts`, whether it lies in `round`.
pub fn lying(all: &[Liars], salts: impl Iterator<Item = u32>, round: u64) -> Vec<bool> {
    let now: Vec<&Liars> = all.iter().filter(|liars| liars.lie_in(round)).collect();
    salts.map(|salt| now.iter().any(|liars| liars.include(salt))).collect()
}
