//! Notices a marker of gaps, such as −999, among the readings of one quantity.

/// The distinct values that are kept at each end.
const KEPT: usize = 4;

#[derive(Clone, Default)]
pub struct Extremes {
    /// The lowest and the highest distinct values, ascending, each with how often it came.
    values: Vec<(f64, u64)>,
    pub count: u64,
    reported: Vec<f64>,
}

/// As in −99, 999 and −9999.9.
fn is_nines(value: f64) -> bool {
    let text = value.abs().to_string();
    text.bytes().all(|byte| b"9.".contains(&byte)) && (value <= -99.0 || value >= 999.0)
}

impl Extremes {
    #[inline]
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        let is_inside = self.values.len() == 2 * KEPT
            && value > self.values[KEPT - 1].0
            && value < self.values[KEPT].0;
        if !is_inside {
            self.add_extreme(value);
        }
    }

    fn add_extreme(&mut self, value: f64) {
        let place = self.values.partition_point(|&(other, _)| other < value);
        match self.values.get_mut(place) {
            Some((other, count)) if *other == value => *count += 1,
            _ => self.values.insert(place, (value, 1)),
        }
        if self.values.len() > 2 * KEPT {
            self.values.remove(KEPT);
        }
    }

    /// The least value and the greatest.
    pub fn range(&self) -> Option<[f64; 2]> {
        Some([self.values.first()?.0, self.values.last()?.0])
    }

    /// The values that seem to be markers and have not been returned before, each with its count.
    ///
    /// A marker lies far outside all the others. It is repeated, unless it is all nines. With `nines_only`,
    /// there are too few readings yet to judge any other.
    pub fn new_markers(&mut self, nines_only: bool) -> Vec<(f64, u64)> {
        let mut found = Vec::new();
        for &(value, count) in &self.values {
            let others = self.values.iter().map(|&(other, _)| other);
            let others: Vec<f64> =
                others.filter(|&other| other != value && !is_nines(other)).collect();
            let Some((&low, &high)) = others.first().zip(others.last()) else { continue };
            let gap = (low - value).max(value - high);
            let is_marker = if is_nines(value) {
                gap > 0.5 * (high - low)
            } else {
                !nines_only && count > 1 && others.len() > 2 && gap > 2.0 * (high - low)
            };
            if is_marker && !self.reported.contains(&value) {
                found.push((value, count));
            }
        }
        self.reported.extend(found.iter().map(|&(value, _)| value));
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn markers(values: &[f64]) -> Vec<(f64, u64)> {
        let mut extremes = Extremes::default();
        for &value in values {
            extremes.add(value);
        }
        extremes.new_markers(false)
    }

    #[test]
    fn a_marker_is_far_out_and_repeated_or_all_nines() {
        let usual: Vec<f64> = (0..50).map(|k| 15.0 + f64::from(k * 7 % 50) / 5.0).collect();
        let with = |more: &[f64]| markers(&[&usual, more].concat());
        assert_eq!(with(&[-999.0, 9999.9]), [(-999.0, 1), (9999.9, 1)]);
        assert_eq!(with(&[-127.0, -127.0]), [(-127.0, 2)]);
        assert_eq!(with(&[-127.0]), []);
        assert_eq!(with(&[30.0, 30.0]), []);
        assert_eq!(markers(&[999.0, 1001.0, 1004.5, 1013.0, 999.0]), []);
    }
}
