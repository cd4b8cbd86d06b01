//! Notices, in bounded memory, a long table whose labels of time come back.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use crate::base::wording::quoted;

/// Time stamps remembered from the start, and twice over from the recent past.
const REMEMBERED: usize = 100_000;

#[derive(Default)]
pub struct Grouping {
    hasher: RandomState,
    /// The earliest stamps, older ones and the latest.
    seen: [HashSet<u64>; 3],
}

impl Grouping {
    /// Takes the label of each new step; the error is the cause.
    pub fn admit(&mut self, stamp: &str) -> Result<(), String> {
        let hash = self.hasher.hash_one(stamp);
        if self.seen.iter().any(|seen| seen.contains(&hash)) {
            return Err(format!(
                "time {} comes back after other times, and such labels cannot be sorted; group the rows by time, or give --time-format",
                quoted(stamp)
            ));
        }
        if self.seen[2].len() == REMEMBERED {
            self.seen.swap(1, 2);
            self.seen[2].clear();
        }
        self.seen[if self.seen[0].len() < REMEMBERED { 0 } else { 2 }].insert(hash);
        Ok(())
    }
}
