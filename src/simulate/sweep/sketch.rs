//! Quantiles in little memory, from counts that merge exactly.
//!
//! A value is counted under its exponent and the first seven bits of its mantissa. A bucket is then
//! at most 1/128 of its lower edge wide, and its middle within 0.4% of any value in it.

use serde::{Deserialize, Serialize};

const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - 1 - 7;

/// A bucket takes the rest of an entry. No run reaches 2⁴⁶ trials.
const COUNT_BITS: u32 = DROPPED_BITS + 1;
const MOST_COUNT: u64 = (1 << COUNT_BITS) - 1;

/// Ascending entries, each a bucket and its count. They are stored as pairs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<(u32, u64)>", into = "Vec<(u32, u64)>")]
pub struct Sketch(Vec<u64>);

impl From<Vec<(u32, u64)>> for Sketch {
    fn from(pairs: Vec<(u32, u64)>) -> Self {
        Self(pairs.into_iter().map(|(bucket, count)| pack(bucket, count)).collect())
    }
}

impl From<Sketch> for Vec<(u32, u64)> {
    fn from(sketch: Sketch) -> Self {
        sketch.pairs().collect()
    }
}

fn pack(bucket: u32, count: u64) -> u64 {
    u64::from(bucket) << COUNT_BITS | count.min(MOST_COUNT)
}

impl Sketch {
    /// About the bytes of a sketch of so many trials. The largest error of many nodes varies less, and fills fewer buckets.
    pub fn bytes(trials: u64, nodes: usize) -> f64 {
        let buckets = 1100.0 / (1.0 + (nodes as f64).ln());
        let filled = 1.0 / (1.0 / trials as f64 + 1.0 / buckets);
        40.0 + 10.0 * filled
    }

    /// `values` holds nothing negative and no NaN.
    pub fn of(values: &[f64]) -> Self {
        let mut sketch = Self(Vec::with_capacity(values.len()));
        for value in values {
            sketch.add((value.abs().to_bits() >> DROPPED_BITS) as u32, 1);
        }
        sketch
    }

    fn pairs(&self) -> impl Iterator<Item = (u32, u64)> + '_ {
        self.0.iter().map(|entry| ((entry >> COUNT_BITS) as u32, entry & MOST_COUNT))
    }

    fn add(&mut self, bucket: u32, count: u64) {
        match self.0.binary_search_by_key(&bucket, |entry| (entry >> COUNT_BITS) as u32) {
            Ok(at) => self.0[at] = pack(bucket, (self.0[at] & MOST_COUNT) + count),
            Err(at) => {
                // There is a sketch for every cell, so none may double its room.
                if self.0.len() == self.0.capacity() {
                    self.0.reserve_exact(8 + self.0.len() / 4);
                }
                self.0.insert(at, pack(bucket, count));
            }
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (bucket, count) in other.pairs() {
            self.add(bucket, count);
        }
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The value at this place, from 0, in ascending order.
    fn at_rank(&self, rank: u64) -> f64 {
        let mut below = 0;
        let found = self.pairs().find(|&(_, count)| {
            below = count.saturating_add(below);
            below > rank
        });
        let edge = found.map_or(0, |(bucket, _)| u64::from(bucket) << DROPPED_BITS);
        match f64::from_bits(edge) {
            exact @ (0.0 | f64::INFINITY) => exact,
            _ => f64::from_bits(edge | 1 << (DROPPED_BITS - 1)),
        }
    }

    /// Between the two nearest of the `count` values, as NumPy and R have it. The `least` and the
    /// `most` of them are known exactly.
    pub fn quantile(&self, share: f64, count: u64, [least, most]: [f64; 2]) -> f64 {
        let place = share * count.saturating_sub(1) as f64;
        let [low, high] = [place.floor(), place.ceil()].map(|rank| match rank as u64 {
            0 => least,
            rank if rank + 1 == count => most,
            rank => self.at_rank(rank).max(least).min(most),
        });
        if low == high { low } else { low + place.fract() * (high - low) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, random};

    #[test]
    fn merged_quantiles_are_within_their_promise_at_any_scale() {
        let mut random = random(1);
        for decades in [0.01, 3.0, 600.0] {
            let mut values: Vec<f64> =
                (0..1001).map(|_| 10f64.powf(decades * (random.unit() - 0.5))).collect();
            let mut sketch = Sketch::default();
            for block in values.chunks(16) {
                sketch.merge(&Sketch::of(block));
            }
            values.sort_by(f64::total_cmp);
            for rank in [0, 1, 250, 500, 990, 1000] {
                let found = sketch.quantile(rank as f64 / 1000.0, 1001, [values[0], values[1000]]);
                assert_close(found, values[rank], 0.004);
            }
        }
    }

    #[test]
    fn zero_and_infinity_stay_what_they_are() {
        let sketch = Sketch::of(&[0.0, 0.0, 1.0, f64::INFINITY, f64::INFINITY]);
        let quantiles =
            [0.25, 0.6, 0.75].map(|share| sketch.quantile(share, 5, [0.0, f64::INFINITY]));
        assert_eq!(quantiles, [0.0, f64::INFINITY, f64::INFINITY]);
    }
}
