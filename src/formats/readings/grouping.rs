//! Notices, in bounded memory, a long table whose rows are not grouped by time.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use crate::wording::quoted;

/// Time stamps remembered from the start, and twice over from the recent past.
const REMEMBERED: usize = 100_000;

/// Numbers and ISO dates must keep to one direction. Other stamps must not come back.
#[derive(Default)]
pub struct Grouping {
    hasher: RandomState,
    /// The earliest stamps, older ones and the latest.
    seen: [HashSet<u64>; 3],
    last: String,
    direction: Option<Ordering>,
}

impl Grouping {
    /// Takes the stamp of each new step; the error is the cause.
    pub fn admit(&mut self, stamp: &str) -> Result<(), String> {
        let hash = self.hasher.hash_one(stamp);
        let order = compare(stamp, &self.last).filter(|order| order.is_ne());
        let cause = if self.seen.iter().any(|seen| seen.contains(&hash)) {
            "comes back after other times".to_owned()
        } else if order.is_some_and(|order| order != *self.direction.get_or_insert(order)) {
            format!("is out of order after {}", quoted(&self.last))
        } else {
            let set = if self.seen[0].len() < REMEMBERED { 0 } else { 2 };
            if self.seen[2].len() == REMEMBERED {
                self.seen.swap(1, 2);
                self.seen[2].clear();
            }
            self.seen[set].insert(hash);
            stamp.clone_into(&mut self.last);
            return Ok(());
        };
        Err(format!(
            "time {} {cause}: a long table must be grouped by time; sort its rows by time",
            quoted(stamp)
        ))
    }

    pub fn runs_backwards(&self) -> bool {
        self.direction == Some(Ordering::Less)
    }
}

/// `None` for stamps whose order is not plain from their text.
fn compare(a: &str, b: &str) -> Option<Ordering> {
    if let (Ok(a), Ok(b)) = (a.parse::<f64>(), b.parse::<f64>()) {
        return a.partial_cmp(&b);
    }
    let is_iso =
        |text: &str| matches!(text.as_bytes(), [b'0'..=b'9', _, _, _, b'-', _, _, b'-', ..]);
    // A change of UTC offset turns the clock back.
    let offset = |text: &str| {
        text.get(10..).and_then(|time| time.find(['+', '-']).map(|at| time[at..].to_owned()))
    };
    (is_iso(a) && is_iso(b) && a.len() == b.len() && offset(a) == offset(b)).then(|| a.cmp(b))
}
